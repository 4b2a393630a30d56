"""Warnings as they stand, and their events, which are only added."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from app.store.database import metadata
from app.store.plants import StoredPlant

warnings = sa.Table(
    "warnings",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("plant_key", sa.ForeignKey("plants.key"), nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("subject", sa.Text, nullable=False),
    sa.Column("wording", JSONB, nullable=False),  # at the last look, as is the level
    sa.Column("level", sa.Text, nullable=False),
    sa.Column("raised_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("told", sa.Boolean, nullable=False),  # false for one that has been shelved all along
    sa.Column("mailed", sa.Boolean, nullable=False),  # false while a finding's e-mail stands for it
    sa.Column("acknowledged", sa.Boolean, nullable=False),
    sa.Column("shelved_until", sa.DateTime(timezone=True)),
    sa.Column("cleared_at", sa.DateTime(timezone=True)),
)
events = sa.Table(
    "warning_events",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("warning_id", sa.ForeignKey("warnings.id"), nullable=False),
    sa.Column("action", sa.Text, nullable=False),
    sa.Column("wording", JSONB, nullable=False),
    sa.Column("until", sa.DateTime(timezone=True)),
    sa.Column("reason", sa.Text),
    sa.Column("made_by", sa.Text),  # null for what Flocwise did itself
    sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
)

Row = sa.Row[Any]
_c = warnings.c


def add(tx: sa.Connection, stored: StoredPlant, **columns: Any) -> Row:
    new = warnings.insert().values(plant_key=stored.key, **columns)
    return tx.execute(new.returning(warnings)).one()


def change(tx: sa.Connection, warning_id: int, **columns: Any) -> Row:
    changed = warnings.update().where(_c.id == warning_id).values(**columns)
    return tx.execute(changed.returning(warnings)).one()


def find(tx: sa.Connection, stored: StoredPlant, warning_id: int) -> Row | None:
    query = warnings.select().where(_c.plant_key == stored.key, _c.id == warning_id)
    return tx.execute(query).first()


def standing(tx: sa.Connection, plant_keys: Sequence[int]) -> Sequence[Row]:
    query = warnings.select().where(_c.plant_key.in_(plant_keys), _c.cleared_at.is_(None))
    return tx.execute(query.order_by(_c.id)).all()


def cleared(
    tx: sa.Connection, stored: StoredPlant, before: int | None, limit: int
) -> Sequence[Row]:
    """Newest first."""
    query = warnings.select().where(_c.plant_key == stored.key, _c.cleared_at.is_not(None))
    if before is not None:
        query = query.where(_c.id < before)
    return tx.execute(query.order_by(_c.id.desc()).limit(limit)).all()


def last_shelving(
    tx: sa.Connection, stored: StoredPlant, kind: str, subject: str, now: datetime
) -> Row | None:
    """The event that shelved the last warning of the same thing, if that has not run out."""
    same = sa.select(sa.func.max(_c.id)).filter_by(plant_key=stored.key, kind=kind, subject=subject)
    query = sa.select(events).join(warnings).where(events.c.action == "shelved")
    query = query.where(_c.id == same.correlate(None).scalar_subquery(), _c.shelved_until > now)
    return tx.execute(query.order_by(events.c.id.desc()).limit(1)).first()


def add_event(tx: sa.Connection, warning: Row, action: str, **columns: Any) -> int:
    new = events.insert().values(
        warning_id=warning.id, action=action, wording=warning.wording, **columns
    )
    return int(tx.execute(new.returning(events.c.id)).scalar_one())


def events_of(tx: sa.Connection, warning_ids: Sequence[int]) -> Sequence[Row]:
    query = events.select().where(events.c.warning_id.in_(warning_ids))
    return tx.execute(query.order_by(events.c.id)).all()
