"""Where warnings are sent. Only an admin of every plant sees or sets this."""

import base64
import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from pydantic import AnyHttpUrl, ValidationError
from sqlalchemy import Connection

from app.common.errors import Conflict, Forbidden, NotFound, Refusal
from app.common.language import Language
from app.common.text import Text
from app.services.access import Actor, Database
from app.services.accounts.people import checked_access
from app.services.alerting import deliveries
from app.services.alerting.deliveries import Delivery
from app.store import outbox, plants

SECRET_PREFIX = "whsec_"
_ATOM = r"[\w!#$%&'*+/?^`{|}~-]+"
_EMAIL = re.compile(rf"{_ATOM}(\.{_ATOM})*@[a-z0-9-]+(\.[a-z0-9-]+)*", re.ASCII | re.IGNORECASE)
_LONGEST_EMAIL, _LONGEST_URL = 254, 2000
_RECENT = 30


@dataclass(frozen=True)
class Destination:
    """`failure` is that of the newest message that was tried, if it has not arrived."""

    key: int
    channel: str
    address: str
    plants: list[str] | None
    waiting: int
    given_up: int
    sent_at: datetime | None
    failure: Text | None


@dataclass(frozen=True)
class Overview:
    destinations: list[Destination]
    deliveries: list[Delivery]  # the last few, newest first
    plant_names: dict[str, str]


def _require_admin(actor: Actor) -> None:
    if not actor.may("admin") or actor.plants is not None:
        raise Forbidden("Only an admin of every plant can see or set where warnings are sent.")


def read(db: Database, actor: Actor) -> Overview:
    _require_admin(actor)
    with db.snapshot() as tx:
        return Overview(
            [Destination(**row) for row in outbox.in_use(tx)],
            [deliveries.read(row) for row in outbox.recent(tx, _RECENT)],
            {stored.id: stored.plant.name for stored in plants.every(tx)},
        )


def _add(
    db: Database, actor: Actor, allowed: Sequence[str] | None, **destination: str | None
) -> None:
    with db.transaction() as tx:
        _, allowed = checked_access(tx, actor, "viewer", allowed)
        if not outbox.add_destination(tx, plants=allowed, added_by=actor.name, **destination):
            raise Conflict(
                "Warnings are sent there already. To change its plants, remove it first."
            )


def add_email(
    db: Database,
    actor: Actor,
    address: str,
    allowed: Sequence[str] | None = None,
    language: Language = "en",
) -> None:
    """`allowed` is None for every plant."""
    _require_admin(actor)
    if len(address := address.strip()) > _LONGEST_EMAIL or not _EMAIL.fullmatch(address):
        raise Refusal("Write one e-mail address, such as shift@example.org.")
    _add(db, actor, allowed, channel="email", address=address, language=language)


def add_webhook(
    db: Database,
    actor: Actor,
    url: str,
    allowed: Sequence[str] | None = None,
    language: Language = "en",
) -> str:
    """Gives the secret that its messages are signed with, which is not shown again."""
    _require_admin(actor)
    try:
        parsed = AnyHttpUrl(url := url.strip())
    except ValidationError:
        parsed = None
    if parsed is None or len(str(parsed)) > _LONGEST_URL or not url.isprintable():
        raise Refusal("Write the webhook's whole address, starting with https:// or http://.")
    if parsed.username or parsed.password:
        raise Refusal("Leave the name and password out of the address: each message is signed.")
    secret = SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    _add(
        db, actor, allowed, channel="webhook", address=str(parsed), secret=secret, language=language
    )
    return secret


def _open(tx: Connection, actor: Actor, key: int) -> int:
    _require_admin(actor)
    if not any(row["key"] == key for row in outbox.in_use(tx)):
        raise NotFound("Warnings are not sent there. It may have been removed.")
    return key


def remove(db: Database, actor: Actor, key: int) -> None:
    """Its messages that are still waiting are not sent."""
    with db.transaction() as tx:
        outbox.remove_destination(tx, _open(tx, actor, key), actor.name)


def send_test(db: Database, actor: Actor, key: int) -> None:
    with db.transaction() as tx:
        outbox.post_test(tx, _open(tx, actor, key))


def try_again(db: Database, actor: Actor, key: int) -> None:
    """Every message that has not arrived, those that were given up too."""
    with db.transaction() as tx:
        outbox.try_again(tx, _open(tx, actor, key))
