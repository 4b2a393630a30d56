"""Each finding as it was first given, how long runs went on naming it, and its real cause."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from app.plant.findings import Finding, Upset
from app.plant.readings import Quality
from app.store.arrivals import arrivals
from app.store.database import metadata
from app.store.plants import StoredPlant, whole_of
from app.store.readings import FAST_CLOCK, readings
from app.store.series import series

findings = sa.Table(
    "findings",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("plant_key", sa.ForeignKey("plants.key"), nullable=False),
    sa.Column("cause", sa.Text, nullable=False),
    sa.Column("signal", sa.Text, nullable=False),  # that showed it last
    sa.Column("since", sa.DateTime(timezone=True), nullable=False),
    sa.Column("found_at", sa.DateTime(timezone=True), nullable=False),  # the first run's time
    sa.Column("seen_at", sa.DateTime(timezone=True), nullable=False),  # and the last's
    sa.Column("finding", JSONB, nullable=False),
)
real_causes = sa.Table(
    "real_causes",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("finding_id", sa.ForeignKey("findings.id"), nullable=False),
    sa.Column("cause", sa.Text, nullable=False),
    sa.Column("note", sa.Text, nullable=False),
    sa.Column("made_by", sa.Text, nullable=False),
    sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
)

Row = sa.Row[Any]
_c, _real = findings.c, real_causes.c


def note(tx: sa.Connection, stored: StoredPlant, found: Finding, at: datetime) -> None:
    """Adds a run's finding to the one that it goes on from, if any. The caller locks the runs."""
    same = sa.select(sa.func.max(_c.id)).filter_by(plant_key=stored.key, cause=found.cause)
    if key := tx.scalar(same.where(_c.since <= at, _c.seen_at >= found.since)):
        later = findings.update().where(_c.id == key, _c.seen_at <= at)
        tx.execute(later.values(seen_at=at, signal=found.signal))
        return
    said = {"cause": found.cause, "signal": found.signal, "finding": found.model_dump(mode="json")}
    times = {"since": found.since, "found_at": at, "seen_at": at}
    tx.execute(findings.insert().values(plant_key=stored.key, **said, **times))


def upsets(tx: sa.Connection, stored: StoredPlant) -> tuple[Upset, ...]:
    last = sa.select(_real.cause).where(_real.finding_id == _c.id).order_by(_real.id.desc())
    query = sa.select(
        _c.cause, _c.signal, _c.since, _c.seen_at, _c.found_at, last.limit(1).scalar_subquery()
    )
    step = stored.plant.grid.index
    rows = tx.execute(query.where(_c.plant_key == stored.key).order_by(_c.id))
    return tuple(
        Upset(cause, signal, step(since), step(seen), step(found), really)
        for cause, signal, since, seen, found, really in rows
    )


def _of(stored: StoredPlant) -> sa.Select[Any]:
    return findings.select().where(_c.plant_key == stored.key)


def find(tx: sa.Connection, stored: StoredPlant, finding_id: int) -> Row | None:
    return tx.execute(_of(stored).where(_c.id == finding_id)).first()


def named_by(tx: sa.Connection, stored: StoredPlant, found: Finding) -> Row | None:
    """The one that a run's finding was added to."""
    query = _of(stored).where(_c.cause == found.cause, _c.seen_at >= found.since)
    return tx.execute(query.order_by(_c.since).limit(1)).first()


def recent(
    tx: sa.Connection, stored: StoredPlant, before: int | None, limit: int | None
) -> Sequence[Row]:
    """Newest first."""
    query = _of(stored) if before is None else _of(stored).where(_c.id < before)
    return tx.execute(query.order_by(_c.id.desc()).limit(limit)).all()


def add_real_cause(tx: sa.Connection, finding_id: int, *, cause: str, note: str, by: str) -> None:
    tx.execute(
        real_causes.insert().values(finding_id=finding_id, cause=cause, note=note, made_by=by)
    )


def real_causes_of(tx: sa.Connection, finding_ids: Sequence[int]) -> Sequence[Row]:
    query = real_causes.select().where(_real.finding_id.in_(finding_ids))
    return tx.execute(query.order_by(_real.id)).all()


def samples(
    tx: sa.Connection,
    stored: StoredPlant,
    source: str,
    signals: Sequence[str],
    start: datetime,
    end: datetime,
) -> list[tuple[str, datetime, float]]:
    """The signal, time and value of what came from one source, unless it is marked bad."""
    senders = {stored.key, whole_of(tx, stored).key}  # a train has its plant's lab form too
    its = sa.select(arrivals.c.id).filter_by(source=source).where(arrivals.c.plant_key.in_(senders))
    if not (entries := list(tx.scalars(its.where(arrivals.c.made_at >= start - FAST_CLOCK)))):
        return []
    r = readings.c
    query = sa.select(series.c.signal, r.time, r.value).join(readings, r.series_key == series.c.key)
    query = query.where(series.c.plant_key == stored.key, series.c.signal.in_(signals))
    query = query.where(r.time >= start, r.time < end, r.arrival_id.in_(entries))
    rows = tx.execute(query.where(r.stated == Quality.GOOD.value).order_by(r.time))
    return [(row.signal, row.time, row.value) for row in rows]
