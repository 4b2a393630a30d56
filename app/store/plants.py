"""Plants and the versions of their descriptions."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from app.common.errors import Conflict
from app.plant.description import Plant
from app.plant.situation import Timeline
from app.store.database import metadata

plants = sa.Table(
    "plants",
    metadata,
    sa.Column("key", sa.Integer, sa.Identity(), primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("simulated", sa.Boolean, nullable=False),
    sa.Column("whole_key", sa.ForeignKey("plants.key")),  # of a train's plant
    sa.Column("removed", sa.Boolean, nullable=False),  # a train that its plant file no longer has
)
plant_versions = sa.Table(
    "plant_versions",
    metadata,
    sa.Column("plant_key", sa.ForeignKey("plants.key"), primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True),
    sa.Column("source", sa.Text, nullable=False),
    sa.Column("description", sa.JSON, nullable=False),  # JSONB would lose the signals' order
    sa.Column("effective_from", sa.DateTime(timezone=True)),
    sa.Column("added_by", sa.Text, nullable=False),
    sa.Column("added_at", sa.DateTime(timezone=True), nullable=False),
)

# What a dated change can change. The rest, such as the step and the signals, holds for all time.
DATED = (
    "tank",
    "clarifier",
    "tanks",
    "clarifiers",
    "sludge",
    "wasting",
    "limits",
    "targets",
    "permit",
    "costs",
    "sbr",
    "biofilm",
    "kinetics",
    "train",
)

_WRITING_READINGS = 1


@dataclass(frozen=True)
class StoredPlant:
    """`plant` is the newest description; `timeline` says which one holds at each step."""

    key: int
    version: int
    plant: Plant
    timeline: Timeline
    simulated: bool
    removed: bool = False

    @property
    def id(self) -> str:
        return self.plant.id

    @property
    def whole_id(self) -> str:
        """Of the plant that a train is part of. Any other plant's is its own."""
        return self.id.rpartition(".")[0] if self.plant.train else self.id


@dataclass(frozen=True)
class Version:
    version: int
    source: str
    effective_from: datetime | None
    added_by: str
    added_at: datetime


# Of each plant's versions, only the newest and those that a dated one follows can still hold.
_HOLDING = sa.text("""
    SELECT p.key, p.simulated, p.removed, v.version, v.effective_from,
           CASE WHEN lead(v.effective_from IS NOT NULL, 1, true)
                     OVER (PARTITION BY p.key ORDER BY v.version) THEN v.description END AS held
    FROM plants p JOIN plant_versions v ON v.plant_key = p.key
    WHERE (CAST(:ids AS text[]) IS NULL OR p.id = ANY(:ids)) AND (:removed OR NOT p.removed)
    ORDER BY p.id, v.version
""")


def every(
    tx: sa.Connection, ids: Sequence[str] | None = None, *, removed: bool = False
) -> list[StoredPlant]:
    """Plants and trains alike. Trains that were `removed` are left out unless asked for."""
    versions: dict[int, list[sa.Row[Any]]] = {}
    for row in tx.execute(
        _HOLDING, {"ids": None if ids is None else list(ids), "removed": removed}
    ):
        versions.setdefault(row.key, []).append(row)
    return [_assemble(rows) for rows in versions.values()]


def find(tx: sa.Connection, plant_id: str) -> StoredPlant | None:
    return next(iter(every(tx, [plant_id], removed=True)), None)


def whole_of(tx: sa.Connection, stored: StoredPlant) -> StoredPlant:
    return every(tx, [stored.whole_id])[0] if stored.plant.train else stored


def trains_of(tx: sa.Connection, stored: StoredPlant) -> list[StoredPlant]:
    ids = [train.id for train in stored.plant.trains.values()]
    return sorted(every(tx, ids), key=lambda train: ids.index(train.id)) if ids else []


def id_of(tx: sa.Connection, key: int) -> str:
    return str(tx.scalar(sa.select(plants.c.id).where(plants.c.key == key)))


def _assemble(rows: Sequence[sa.Row[Any]]) -> StoredPlant:
    """A dated version holds from its date on. An undated one corrects the version before it."""
    newest = Plant.model_validate(rows[-1].held)
    timeline, since = Timeline(newest), None
    for row in rows:
        if row.effective_from and row is not rows[0]:
            since = newest.grid.index(row.effective_from)
        if row.held is None:
            continue
        plant = newest
        if row is not rows[-1]:
            then = Plant.model_validate(row.held)
            plant = newest.model_copy(update={key: getattr(then, key) for key in DATED})
        if since is None:
            timeline = Timeline(plant)
        else:
            before = tuple(change for change in timeline.changes if change[0] < since)
            timeline = Timeline(timeline.original, (*before, (since, plant)))
    timeline = timeline.with_outages()
    last = rows[-1]
    return StoredPlant(last.key, last.version, newest, timeline, last.simulated, last.removed)


def register(tx: sa.Connection, plant_id: str, *, simulated: bool) -> None:
    """Makes sure that a plant has a key, and waits for others who are changing it."""
    tx.execute(insert(plants).values(id=plant_id, simulated=simulated).on_conflict_do_nothing())
    tx.execute(
        sa.select(sa.func.pg_advisory_xact_lock(_WRITING_READINGS, plants.c.key)).where(
            plants.c.id == plant_id
        )
    )


def add_version(
    tx: sa.Connection,
    plant: Plant,
    source: str,
    *,
    by: str,
    effective_from: datetime | None,
    version: int | None = None,
) -> StoredPlant:
    """A train's `version` is that of its plant's file."""
    key = tx.scalar(sa.select(plants.c.key).where(plants.c.id == plant.id))
    last = sa.select(sa.func.max(plant_versions.c.version)).where(plant_versions.c.plant_key == key)
    tx.execute(
        plant_versions.insert().values(
            plant_key=key,
            version=version or (tx.scalar(last) or 0) + 1,
            source=source,
            description=plant.model_dump(mode="json"),
            effective_from=effective_from,
            added_by=by,
        )
    )
    return every(tx, [plant.id])[0]


def versions(tx: sa.Connection, stored: StoredPlant) -> list[Version]:
    """Newest first."""
    c = plant_versions.c
    query = sa.select(c.version, c.source, c.effective_from, c.added_by, c.added_at)
    rows = tx.execute(query.where(c.plant_key == stored.key).order_by(c.version.desc()))
    return [Version(*row) for row in rows]


def lock(tx: sa.Connection, stored: StoredPlant) -> StoredPlant:
    """Lets one transaction at a time change a plant's readings or description.

    Returns the plant as it is once the lock is held, as its description may have just changed.
    """
    tx.execute(sa.select(sa.func.pg_advisory_xact_lock(_WRITING_READINGS, stored.key)))
    if (now := find(tx, stored.id)) is None:
        raise Conflict("The train was renamed meanwhile. Try again under its new name.")
    return now
