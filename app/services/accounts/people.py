"""Accounts, tokens and signing in."""

import hashlib
import secrets
import unicodedata
from collections.abc import Sequence
from datetime import timedelta
from functools import cache
from typing import cast

from pwdlib import PasswordHash
from sqlalchemy import Connection

from app.common.errors import Conflict, Forbidden, NotFound, Refusal, Unauthenticated
from app.common.text import Text, text
from app.plant.catalogue import suggestion
from app.services.access import (
    COMMAND_LINE,
    ROLES,
    WORKER,
    Actor,
    Database,
    Preferences,
    Role,
    open_plant,
)
from app.store import people, trains

SIGN_IN_LASTS = timedelta(hours=14)  # a long shift and its hand-over
SHORTEST_PASSWORD = 8
LONGEST_NAME = 64

_THROTTLE_WINDOW = timedelta(minutes=10)
_TRIES_FOR_A_NAME, _TRIES_FOR_AN_ADDRESS = 10, 100

_passwords = PasswordHash.recommended()


def _digest(secret: str) -> str:
    """Tokens are long and random, so a fast hash keeps them safe."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).strip()


def _checked(
    tx: Connection, actor: Actor, name: str, role: str, plants: Sequence[str] | None
) -> tuple[str, str, list[str] | None]:
    require_full_admin(actor)
    name = _plain(name)
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
        raise Refusal(
            "A name needs 1 to {longest_name} printable characters.", longest_name=LONGEST_NAME
        )
    if name in (COMMAND_LINE.name, WORKER.name):
        raise Refusal('The log uses "{name}" for Flocwise itself. Choose another name.', name=name)
    return name, *checked_access(tx, actor, role, plants)


def checked_access(
    tx: Connection, actor: Actor, role: str, plants: Sequence[str] | None
) -> tuple[str, list[str] | None]:
    """A role and plants as they are stored. None stands for every plant."""
    if role not in ROLES:
        raise Refusal('"{role}" is not a role. {hint}', role=role, hint=suggestion(role, ROLES))
    if plants is None:
        return role, None
    if not plants:
        raise Refusal("Choose at least one plant, or allow every plant.")
    return role, sorted({open_plant(tx, actor, plant, whole=True).id for plant in plants})


def require_full_admin(actor: Actor) -> None:
    actor.require("admin")
    if actor.plants is not None:
        raise Forbidden("Only an admin of every plant can manage people and tokens.")


def _hashed(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise Refusal(
            "A password needs at least {shortest_password} characters.",
            shortest_password=SHORTEST_PASSWORD,
        )
    return _passwords.hash(password)


def add_user(
    db: Database,
    actor: Actor,
    name: str,
    role: str,
    password: str,
    plants: Sequence[str] | None = None,
) -> None:
    with db.transaction() as tx:
        if not people.add_user(tx, *_checked(tx, actor, name, role, plants), _hashed(password)):
            raise Conflict('There is already a user "{name}".', name=name)


def set_password(db: Database, actor: Actor, name: str, password: str) -> None:
    require_full_admin(actor)
    with db.transaction() as tx:
        if not people.set_password(tx, _plain(name), _hashed(password)):
            raise NotFound('There is no user "{name}".', name=name)


def add_token(
    db: Database, actor: Actor, name: str, role: str, plants: Sequence[str] | None = None
) -> str:
    """The token, which cannot be shown again."""
    token = f"flw_{secrets.token_urlsafe(32)}"
    with db.transaction() as tx:
        people.add_token(tx, *_checked(tx, actor, name, role, plants), _digest(token))
    return token


def revoke_tokens(db: Database, actor: Actor, name: str) -> int:
    require_full_admin(actor)
    with db.transaction() as tx:
        if not (count := people.revoke_tokens(tx, _plain(name))):
            raise NotFound('There is no token "{name}" in use.', name=name)
        return count


def any_user(db: Database) -> bool:
    with db.transaction() as tx:
        return people.any_user(tx)


@cache
def _decoy_hash() -> str:
    return _passwords.hash(secrets.token_hex())


def _proven(db: Database, name: str, password: str, address: str) -> int | None:
    """The user's key if the password is theirs. Wrong ones are counted, and throttled."""
    name = _plain(name).replace("\0", "")[: LONGEST_NAME + 1]
    with db.transaction() as tx:
        for_name, for_any = people.recent_attempts(tx, name, address, _THROTTLE_WINDOW)
        if for_name >= _TRIES_FOR_A_NAME or for_any >= _TRIES_FOR_AN_ADDRESS:
            raise Unauthenticated("Too many failed sign-ins. Wait ten minutes and try again.")
        people.note_attempt(tx, name, address)
        found = people.credentials(tx, name)
    # An unknown name takes as long as a wrong password, so timing does not tell them apart.
    if not _passwords.verify(password, found[1] if found else _decoy_hash()) or not found:
        return None
    with db.transaction() as tx:
        people.forget_attempts(tx, name, address)
    return found[0]


def _new_sign_in(tx: Connection, user_key: int) -> str:
    secret = secrets.token_urlsafe(32)
    people.start_sign_in(tx, user_key, _digest(secret), SIGN_IN_LASTS)
    return secret


def sign_in(db: Database, name: str, password: str, address: str) -> str:
    """The secret for a browser's cookie. `address` is the client's, for throttling."""
    if (key := _proven(db, name, password, address)) is None:
        raise Unauthenticated("The name or the password is wrong.")
    with db.transaction() as tx:
        return _new_sign_in(tx, key)


def change_own_password(
    db: Database, actor: Actor, old: str, new: str, repeated: str, address: str
) -> str:
    """Ends all of the user's sign-ins, and gives the secret of a new one."""
    if new != repeated:
        raise Refusal("The new password was not typed the same twice.")
    hashed = _hashed(new)
    if (key := _proven(db, actor.name, old, address)) is None:
        raise Refusal("The current password is wrong.")
    with db.transaction() as tx:
        people.set_password(tx, actor.name, hashed)
        return _new_sign_in(tx, key)


def set_own_preferences(db: Database, actor: Actor, preferences: Preferences) -> None:
    with db.transaction() as tx:
        people.set_preferences(tx, actor.name, preferences.model_dump(mode="json"))


def sign_out(db: Database, secret: str) -> None:
    with db.transaction() as tx:
        people.end_sign_in(tx, _digest(secret))


def signed_in(db: Database, secret: str) -> Actor:
    with db.transaction() as tx:
        return _actor(tx, people.by_sign_in(tx, _digest(secret)), text("Sign in to go on."))


def token_holder(db: Database, token: str) -> Actor:
    with db.glance() as tx:
        return _actor(
            tx, people.by_token(tx, _digest(token)), text("The token is wrong or revoked.")
        )


def _actor(tx: Connection, account: people.Account | None, otherwise: Text) -> Actor:
    if account is None:
        raise Unauthenticated(otherwise)
    plants = None
    if account.plants is not None:
        plants = frozenset([*account.plants, *trains.ids_of(tx, account.plants)])
    preferences = Preferences.model_validate(account.preferences)
    return Actor(account.name, cast(Role, account.role), plants, preferences)
