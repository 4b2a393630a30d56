"""Who is asking, and what they may do. Handlers take their handle on the database from here."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal, get_args

from sqlalchemy import Connection, select

from app.common.errors import Conflict, Forbidden, NotFound, Refusal
from app.common.language import Language
from app.common.text import Frozen, Label, either, text
from app.common.units import System
from app.plant.catalogue import suggestion
from app.settings import Settings
from app.store import database, heard, plants
from app.store.database import Database
from app.store.plants import StoredPlant

__all__ = [
    "COMMAND_LINE",
    "ROLES",
    "WORKER",
    "Actor",
    "Database",
    "Preferences",
    "Role",
    "StoredPlant",
    "check_health",
    "open_database",
    "open_plant",
]

Role = Literal["viewer", "operator", "engineer", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)


class Preferences(Frozen):
    """How a user wants pages to be shown."""

    units: System | None = None  # None: each plant's own
    language: Language | None = None  # None: the browser's


@dataclass(frozen=True)
class Actor:
    """Each role may do all that the ones before it may. `plants` is None for every plant.

    Otherwise it has the trains of those plants too.
    """

    name: str
    role: Role
    plants: frozenset[str] | None = None
    preferences: Preferences = field(default_factory=Preferences)

    def may(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    def sees(self, plant_id: str) -> bool:
        return self.plants is None or plant_id in self.plants

    def require(self, role: Role) -> None:
        if not self.may(role):
            raise Forbidden(
                "This needs the role {role}, and {name} has {other_role}.",
                role=Label(role),
                name=self.name,
                other_role=Label(self.role),
            )


# Whoever can run a command can read the database itself, so neither is held back.
COMMAND_LINE = Actor("command line", "admin")
WORKER = Actor("worker", "admin")


def open_plant(
    tx: Connection, actor: Actor, plant_id: str, role: Role = "viewer", *, whole: bool = False
) -> StoredPlant:
    """The plant, if the actor has the role. One that they may not see does not exist for them.

    A plant with trains has no one sludge, so it opens only for what is about the `whole` of it.
    """
    stored = plants.find(tx, plant_id) if actor.sees(plant_id) and "\0" not in plant_id else None
    if stored is None:
        known = [other.id for other in plants.every(tx) if actor.sees(other.id)]
        hint = (
            suggestion(plant_id, known[:20])
            if known
            else text("Add one with `flocwise plant add`.")
        )
        raise NotFound('There is no plant "{plant_id}". {hint}', plant_id=plant_id, hint=hint)
    require_use(actor, stored, role)
    if stored.plant.trains and not whole:
        raise Refusal(
            '"{plant_id}" has trains, each with a sludge of its own. Name one: {trains}.',
            plant_id=plant_id,
            trains=either(*(train.id for train in stored.plant.trains.values())),
        )
    return stored


def require_use(actor: Actor, stored: StoredPlant, role: Role) -> None:
    actor.require(role)
    if stored.removed and role != "viewer":
        raise Conflict(
            '"{plant_id}" is no longer in the plant file of "{whole}", so it can only be read.',
            plant_id=stored.id,
            whole=stored.whole_id,
        )


def check_health(db: Database) -> None:
    """Raises `Unavailable` unless the database answers."""
    with db.transaction() as tx:
        tx.execute(select(1))


@contextmanager
def open_database(settings: Settings) -> Iterator[Database]:
    with database.open_database(settings) as db:
        bring_up_to_date(db)
        yield db


def bring_up_to_date(db: Database) -> None:
    """What a migration leaves to the program, after an upgrade or a restore."""
    with db.glance() as tx:
        behind = heard.plants_without(tx)
    if behind:
        from app.services.data.labelling import catch_up

        catch_up(db, behind)
