"""What an admin does to the users and tokens that exist. Changes hold from the next request."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from sqlalchemy import Connection

from app.common.errors import NotFound, Refusal
from app.services.access import Actor, Database
from app.services.accounts.people import checked_access, require_full_admin
from app.store import people, plants
from app.store.people import Account


@dataclass(frozen=True)
class Directory:
    users: list[Account]
    tokens: list[Account]  # those in use
    sign_ins: dict[int, list[datetime]]  # when each open one began, newest first, by user
    plant_names: dict[str, str]

    def user(self, key: int) -> Account:
        return _found(next((user for user in self.users if user.key == key), None))


def read(db: Database, actor: Actor) -> Directory:
    require_full_admin(actor)
    with db.snapshot() as tx:
        names = {stored.id: stored.plant.name for stored in plants.every(tx)}
        return Directory(
            people.every_user(tx), people.tokens_in_use(tx), people.open_sign_ins(tx), names
        )


def _found(user: Account | None) -> Account:
    if user is None:
        raise NotFound("There is no such user.")
    return user


def _someone_else(tx: Connection, actor: Actor, key: int) -> Account:
    """An admin cannot change their own access, so that they cannot lock everyone out."""
    require_full_admin(actor)
    user = _found(people.find_user(tx, key))
    if user.name == actor.name:
        raise Refusal("You cannot change your own access. Another admin can.")
    return user


def set_access(
    db: Database, actor: Actor, key: int, role: str, allowed: Sequence[str] | None
) -> str:
    """Gives the user's name. `allowed` is None for every plant."""
    with db.transaction() as tx:
        user = _someone_else(tx, actor, key)
        role, allowed = checked_access(tx, actor, role, allowed)
        people.change_user(tx, key, role=role, plants=allowed)
    return user.name


def set_enabled(db: Database, actor: Actor, key: int, enabled: bool) -> str:
    """Gives the user's name. Users are never deleted, as the log names them."""
    with db.transaction() as tx:
        user = _someone_else(tx, actor, key)
        people.change_user(tx, key, revoked_at=None if enabled else datetime.now(UTC))
        if not enabled:
            people.end_sign_ins(tx, key)
    return user.name


def end_sign_ins(db: Database, actor: Actor, key: int) -> str:
    """Gives the user's name."""
    require_full_admin(actor)
    with db.transaction() as tx:
        people.end_sign_ins(tx, key)
        return _found(people.find_user(tx, key)).name


def revoke_token(db: Database, actor: Actor, key: int) -> str:
    """Gives the token's name."""
    require_full_admin(actor)
    with db.transaction() as tx:
        if (name := people.revoke_token(tx, key)) is None:
            raise NotFound("There is no such token in use.")
    return name
