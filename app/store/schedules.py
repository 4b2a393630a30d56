"""What has changed at each plant since its last live run: the worker's list of things to do."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from datetime import UTC, datetime, timedelta
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB, insert

from app.store.database import metadata
from app.store.plants import StoredPlant, plants
from app.store.readings import newest_sql

schedules = sa.Table(
    "schedules",
    metadata,
    sa.Column("plant_key", sa.ForeignKey("plants.key"), primary_key=True),
    sa.Column("newest_reading", sa.DateTime(timezone=True)),
    sa.Column("heard", JSONB, nullable=False),
    sa.Column("changes", sa.BigInteger, nullable=False),
    sa.Column("urgent_change", sa.BigInteger, nullable=False),
    sa.Column("served_change", sa.BigInteger, nullable=False),
    sa.Column("served_step", sa.DateTime(timezone=True)),
    sa.Column("served_at", sa.DateTime(timezone=True)),
    sa.Column("failure", sa.Text),
)

# A signal that was silent for this long is a lab sample or a probe that is back.
_PAUSED = timedelta(hours=23), timedelta(days=4)
_SILENCE = timedelta(hours=2)


@dataclass(frozen=True)
class Schedule:
    """Changes are counted. One that is urgent does not wait for the step to end."""

    newest_reading: datetime | None = None
    changes: int = 0
    urgent_change: int = 0
    served_change: int = 0
    served_step: datetime | None = None
    served_at: datetime | None = None
    failure: str | None = None


# The stored `newest_reading` is only a bound: it may be of the future, or have been taken back.
_NEWEST = sa.literal_column(newest_sql("schedules.plant_key"), sa.DateTime(timezone=True))
_COLUMNS = [_NEWEST.label("newest"), *(schedules.c[field.name] for field in fields(Schedule)[1:])]


def load(tx: sa.Connection, stored: StoredPlant) -> Schedule:
    row = tx.execute(sa.select(*_COLUMNS).where(schedules.c.plant_key == stored.key)).first()
    return Schedule(*row) if row else Schedule()


def unsettled(tx: sa.Connection) -> dict[str, Schedule]:
    """The plants with changes, or with readings in or after the step of their last run.

    Also those whose last run is a few days old: they may have sat out a weekend without wasting.
    """
    c = schedules.c
    query = sa.select(plants.c.id, *_COLUMNS).join_from(schedules, plants)
    paused = (sa.func.now() - c.served_step).between(*_PAUSED)
    rows = tx.execute(
        query.where((c.changes > c.served_change) | (c.newest_reading >= c.served_step) | paused)
    )
    return {row.id: Schedule(*row[1:]) for row in rows}


def _locked(tx: sa.Connection, stored: StoredPlant) -> sa.Row[Any]:
    """The plant's row, made if it is new."""
    new = insert(schedules).values(plant_key=stored.key)
    same = new.on_conflict_do_update(index_elements=["plant_key"], set_={"plant_key": stored.key})
    return tx.execute(same.returning(schedules)).one()


def _update(tx: sa.Connection, stored: StoredPlant, **values: Any) -> None:
    tx.execute(schedules.update().where(schedules.c.plant_key == stored.key).values(**values))


def note_readings(
    tx: sa.Connection,
    stored: StoredPlant,
    signals: Iterable[str],
    newest_time: datetime,
    *,
    urgent: bool = False,
) -> None:
    """Call it last in a transaction that changed readings, as it holds up the plant's runs.

    Pass `urgent` for what a person entered, corrected or uploaded.
    """
    row, now = _locked(tx, stored), datetime.now(UTC)
    heard = dict.fromkeys(signals, now.timestamp())
    sampled = any(row.heard.get(s, 0) < (now - _SILENCE).timestamp() for s in heard)
    late = row.served_step is not None and newest_time < row.served_step
    _update(
        tx,
        stored,
        newest_reading=max(newest_time, row.newest_reading or newest_time),
        heard=row.heard | heard,
        changes=row.changes + 1,
        urgent_change=row.changes + 1 if urgent or sampled or late else row.urgent_change,
    )


def ask_for_run(tx: sa.Connection, stored: StoredPlant) -> None:
    """For a change that is no reading, such as a new description or a pinned parameter."""
    change = _locked(tx, stored).changes + 1
    _update(tx, stored, changes=change, urgent_change=change)


def note_served(
    tx: sa.Connection, stored: StoredPlant, *, change: int, step: datetime, failure: str | None
) -> None:
    served = max(_locked(tx, stored).served_change, change)
    _update(
        tx, stored, served_change=served, served_step=step, served_at=sa.func.now(), failure=failure
    )
