"""Sends what is in the outbox, and tries again what does not arrive."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID

from sqlalchemy import Row

from app.common.language import Language
from app.common.text import Part, Text, text
from app.plant.description import Plant
from app.services.access import Database
from app.services.alerting.warnings import Event
from app.store import outbox, plants
from app.warnings.verdicts import Wording

_log = logging.getLogger(__name__)

_FIRST_PAUSE, _LONGEST_PAUSE = timedelta(seconds=30), timedelta(hours=1)
_GIVE_UP = timedelta(days=3)
_AT_A_TIME = 20  # to one destination, before the others have their turn


class Undelivered(Exception):
    """The message says why, for an admin."""

    def __init__(self, message: str, /, **parts: Part) -> None:
        self.message = text(message, **parts)
        super().__init__(self.message)


@dataclass(frozen=True)
class News:
    """What happened to a warning."""

    warning_id: int
    plant_id: str
    kind: str
    subject: str
    raised_at: datetime
    event: Event


@dataclass(frozen=True)
class Delivery:
    """`id` is the same at each attempt. A test message has no `news`."""

    id: UUID
    channel: str
    address: str
    language: Language
    news: News | None
    made_at: datetime
    attempts: int
    next_attempt: datetime | None
    sent_at: datetime | None
    failure: Text | None


Send = Callable[[Delivery, Plant | None, str | None], None]  # with its plant and the secret


def read(row: Row[Any]) -> Delivery:
    news = None
    if row.event_id:
        wording = Wording.model_validate(row.wording)
        event = Event(row.action, wording, row.made_at, row.made_by, row.until, row.reason)
        news = News(row.warning_id, row.plant_id, row.kind, row.subject, row.raised_at, event)
    state = row.made_at, row.attempts, row.next_attempt, row.sent_at, row.failure
    return Delivery(row.message_id, row.channel, row.address, row.language, news, *state)


def due(db: Database, now: datetime | None = None) -> list[int]:
    with db.transaction() as tx:
        return outbox.due(tx, now or datetime.now(UTC))


def send_to(db: Database, key: int, send: Send, now: datetime | None = None) -> None:
    """A destination's messages, up to the first that fails.

    A message is locked while it is sent, and so is free again as soon as its worker dies.
    """
    for _ in range(_AT_A_TIME):
        with db.transaction() as tx:
            if (row := outbox.claim(tx, key, at := now or datetime.now(UTC))) is None:
                return
            stored = plants.find(tx, row.plant_id) if row.plant_id else None
            try:
                send(read(row), stored.plant if stored else None, row.secret)
            except Exception as error:
                failure, again = _explain(error, key), _next_attempt(row, at)
                outbox.note_attempt(tx, row.id, failure=failure, next_attempt=again)
                return
            outbox.note_attempt(tx, row.id, failure=None, next_attempt=None, sent_at=at)


def _explain(error: Exception, key: int) -> Text:
    if isinstance(error, Undelivered):
        _log.warning("Not sent to destination %s: %r", key, str(error))
        return error.message
    _log.warning("Not sent to destination %s", key, exc_info=error)
    return text("Flocwise met a fault of its own. See the worker's log.")


def _next_attempt(row: Row[Any], now: datetime) -> datetime | None:
    """A test is tried once: the admin is waiting for its outcome."""
    if row.event_id is None or (row.attempts and now - row.made_at >= _GIVE_UP):
        return None
    return now + min(_FIRST_PAUSE * (1 << min(int(row.attempts), 10)), _LONGEST_PAUSE)
