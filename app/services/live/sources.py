"""Which live sources there are, how each is doing, and which of them a worker is to run."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from app.common.text import Text
from app.plant.description import Plant
from app.plant.sources import Source
from app.plant.whole_sheet import sheet_of
from app.services.access import Actor, Database, open_plant
from app.store import plants, sources
from app.store.sources import Claims

__all__ = ["Assignment", "Claims", "SourceState", "assignments", "states"]

Status = Literal["connected", "connecting", "failing", "no worker"]


@dataclass(frozen=True)
class SourceState:
    name: str
    source: Source
    status: Status
    since: datetime | None = None
    failure: Text | None = None
    stored_at: datetime | None = None
    notes: dict[str, Text] = field(default_factory=dict)  # by tag or file


def states(db: Database, actor: Actor, plant_id: str) -> list[SourceState]:
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id, whole=True)
        rows, held = sources.states(tx, stored.key), sources.held_locks(tx)
    found = []
    for name, source in sheet_of(stored.plant).plant.sources.items():
        row = rows.get(name)
        # The lock tells whether a worker is alive; one that was killed left "connected" behind.
        if sources.lock_number(stored.key, name) not in held:
            found.append(SourceState(name, source, "no worker", stored_at=row and row.stored_at))
        elif row is None:
            found.append(SourceState(name, source, "connecting"))
        else:
            status: Status = (
                "connected" if row.connected else "failing" if row.failure else "connecting"
            )
            found.append(
                SourceState(name, source, status, row.since, row.failure, row.stored_at, row.notes)
            )
    return found


@dataclass(frozen=True)
class Assignment:
    """One source of one plant. Two are equal unless the source would read differently."""

    plant_key: int
    name: str
    settings: str
    plant: Plant = field(compare=False)

    @property
    def source(self) -> Source:
        return self.plant.sources[self.name]

    @property
    def lock(self) -> int:
        return sources.lock_number(self.plant_key, self.name)


def assignments(db: Database) -> set[Assignment]:
    """Every source of every plant, as the newest descriptions have them. One feeds all trains."""
    with db.transaction() as tx:
        every = plants.every(tx)
    sheets = {stored.key: sheet_of(stored.plant).plant for stored in every if stored.plant.sources}
    return {
        Assignment(key, name, _settings(plant, name), plant)
        for key, plant in sheets.items()
        for name in plant.sources
    }


def _settings(plant: Plant, name: str) -> str:
    parts = dict.fromkeys(("signals", "timezone", "step", "files"), True)
    return plant.model_dump_json(include=parts) + plant.sources[name].model_dump_json()
