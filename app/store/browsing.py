"""Readings for people and clients to look at: pages, exports, doubts and former values."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import sqlalchemy as sa

from app.common.clock import Ints, from_micros
from app.plant.doubts import Doubt
from app.plant.readings import Codes, Quality
from app.store import packed
from app.store.arrivals import arrivals
from app.store.readings import former_readings, readings
from app.store.series import Summary

# Spelt out, so that PostgreSQL sees that the index of doubted readings applies.
_UNUSED = f"quality IN ({Quality.SUSPECT}, {Quality.BAD})"
_BATCH = 20_000

TICK = timedelta(microseconds=1)


class Reading(NamedTuple):
    time: datetime
    signal: str
    value: float
    quality: Quality
    doubt: Doubt
    reviewed: bool


class Version(NamedTuple):
    """A value that a reading has or had, and how it came to have it."""

    value: float
    quality: Quality
    source: str
    reason: str | None
    made_by: str
    made_at: datetime
    taken_back_by: str | None


def _within(start: datetime | None, end: datetime | None) -> list[sa.ColumnElement[bool]]:
    time = readings.c.time
    return [*([time >= start] if start else []), *([time < end] if end else [])]


def page(
    tx: sa.Connection,
    held: Summary,
    start: datetime | None,
    end: datetime | None,
    *,
    limit: int,
    newest_first: bool = False,
    only_unused: bool = False,
) -> list[Reading]:
    c = readings.c
    query = sa.select(c.time, c.value, c.quality, c.doubt, c.reviewed)
    query = query.where(c.series_key == held.key, *_within(start, end))
    if only_unused:
        query = query.where(sa.text(_UNUSED))
    rows = tx.execute(query.order_by(c.time.desc() if newest_first else c.time).limit(limit))
    return [
        Reading(time, held.signal, value, Quality(quality), Doubt(doubt), reviewed)
        for time, value, quality, doubt, reviewed in rows
    ]


def stream(
    tx: sa.Connection, held: Sequence[Summary], start: datetime | None, end: datetime | None
) -> Iterator[Sequence[sa.Row[Any, Any, Any, Any]]]:
    """Batches of time, signal, value and quality, in order of time and signal."""
    c = readings.c
    if not (names := {one.key: one.signal for one in held}):
        return
    signal = sa.case(names, value=c.series_key)
    query = sa.select(c.time, signal, c.value, c.quality)
    query = query.where(c.series_key.in_(names), *_within(start, end))
    query = query.order_by(c.time, signal.collate("C"))
    yield from tx.execute(query.execution_options(yield_per=_BATCH)).partitions()


def doubted(tx: sa.Connection, key: int, first: int, last: int) -> tuple[Ints, Codes]:
    """The times of a stretch's suspect and bad readings, and what the checks doubt in each."""
    query = f"""
        SELECT string_agg(timestamptz_send(time) || int2send(doubt), '') FROM readings
        WHERE series_key = %s AND time BETWEEN %s AND %s AND {_UNUSED}
    """
    with packed.cursor(tx) as cursor:
        content = cursor.execute(query, [key, from_micros(first), from_micros(last)]).fetchall()
    found = np.frombuffer(content[0][0] or b"", [("time", ">i8"), ("doubt", ">i2")])
    return found["time"] + packed.EPOCH, found["doubt"].astype(np.int8)


def versions(tx: sa.Connection, key: int, time: datetime) -> list[Version]:
    """Every value that a reading has had, newest first."""
    a = arrivals.c
    found = []
    for table, order in ((readings, readings.c.time), (former_readings, former_readings.c.id)):
        c = table.c
        origin = a.source, a.reason, a.made_by, a.made_at, a.taken_back_by
        query = sa.select(c.value, c.quality, *origin)
        query = query.join_from(table, arrivals, c.arrival_id == a.id)
        rows = tx.execute(query.where(c.series_key == key, c.time == time).order_by(order.desc()))
        found += [Version(value, Quality(quality), *rest) for value, quality, *rest in rows]
    return found
