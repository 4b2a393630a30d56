"""What the warning rules remember of each plant, when they look next, and what they ask."""

from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB, insert

from app.store.arrivals import arrivals
from app.store.database import metadata
from app.store.decisions import decisions
from app.store.plants import StoredPlant, plants
from app.store.runs import recommendations

watches = sa.Table(
    "watches",
    metadata,
    sa.Column("plant_key", sa.ForeignKey("plants.key"), primary_key=True),
    sa.Column("memory", JSONB, nullable=False),  # by family of rules
    sa.Column("next_look", sa.DateTime(timezone=True), nullable=False),
)


def lock(tx: sa.Connection, stored: StoredPlant) -> sa.Row[Any]:
    """The plant's row, made if it is new. Whoever changes the plant's warnings holds it."""
    new = insert(watches).values(plant_key=stored.key)
    same = new.on_conflict_do_update(index_elements=["plant_key"], set_={"plant_key": stored.key})
    return tx.execute(same.returning(watches)).one()


def save(tx: sa.Connection, stored: StoredPlant, **columns: Any) -> None:
    tx.execute(watches.update().where(watches.c.plant_key == stored.key).values(**columns))


def memory_of(tx: sa.Connection, stored: StoredPlant) -> dict[str, Any]:
    return tx.scalar(sa.select(watches.c.memory).filter_by(plant_key=stored.key)) or {}


def due(tx: sa.Connection, now: datetime) -> list[str]:
    query = sa.select(plants.c.id).outerjoin(watches).where(~plants.c.removed)
    return list(tx.scalars(query.where(sa.func.coalesce(watches.c.next_look, now) <= now)))


def arrival_times(tx: sa.Connection, stored: StoredPlant, limit: int) -> list[datetime]:
    """When readings last came in, oldest first. What comes for a plant reaches its trains."""
    whole = sa.select(plants.c.whole_key).where(plants.c.key == stored.key)
    query = sa.select(arrivals.c.made_at).order_by(arrivals.c.id.desc()).limit(limit)
    keys = [stored.key, tx.scalar(whole)] if stored.plant.train else [stored.key]
    return sorted(t for key in keys for t in tx.scalars(query.filter_by(plant_key=key)))[-limit:]


def undecided_since(tx: sa.Connection, stored: StoredPlant) -> datetime | None:
    """When the first advice after the last decided one was given, if there is any."""
    last = sa.select(decisions.c.recommendation_id).filter_by(plant_key=stored.key)
    decided = tx.scalar(last.order_by(decisions.c.id.desc()).limit(1)) or 0
    c = recommendations.c
    query = sa.select(c.made_at).where(c.plant_key == stored.key, c.id > decided)
    since: datetime | None = tx.scalar(query.order_by(c.id).limit(1))
    return since
