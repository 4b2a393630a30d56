"""Readings, as arrays. A value that is replaced moves to `former_readings`.

`stated` is the quality that the source or a person gave. `quality` is the one in force, which is
suspect where a check has a `doubt`. A `reviewed` reading is one that a person stands for.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Self

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from app.common.clock import Floats, Ints, from_micros, to_micros
from app.plant.doubts import Doubt
from app.plant.readings import Codes, Quality, Series
from app.store import packed, series
from app.store.database import metadata
from app.store.plants import StoredPlant

readings = sa.Table(
    "readings",
    metadata,
    sa.Column("time", sa.DateTime(timezone=True), primary_key=True),
    sa.Column("value", sa.Double, nullable=False),
    sa.Column("arrival_id", sa.BigInteger, nullable=False),
    sa.Column("series_key", sa.Integer, primary_key=True),
    sa.Column("stated", sa.SmallInteger, nullable=False),
    sa.Column("quality", sa.SmallInteger, nullable=False),
    sa.Column("doubt", sa.SmallInteger, nullable=False),
    sa.Column("reviewed", sa.Boolean, nullable=False),
)
former_readings = sa.Table(
    "former_readings",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("series_key", sa.ForeignKey("series.key"), nullable=False),
    sa.Column("time", sa.DateTime(timezone=True), nullable=False),
    sa.Column("value", sa.Double, nullable=False),
    sa.Column("quality", sa.SmallInteger, nullable=False),
    sa.Column("arrival_id", sa.BigInteger, nullable=False),
    sa.Column("stated", sa.SmallInteger),
)

PAGE = 50_000
"""The most readings that are worked on at once."""

FAST_CLOCK = timedelta(hours=1)
"""A reading that is further ahead of the present than this is from the future."""

_SAME = 1e-13  # a value that was written with 15 digits and read back is the same value

# Which readings `before` and `after` count.
COMPARABLE = f"stated NOT IN ({Quality.SUSPECT}, {Quality.BAD}) AND doubt <> {Doubt.RANGE}"
USABLE = f"quality NOT IN ({Quality.SUSPECT}, {Quality.BAD})"
COUNTING = f"stated = {Quality.GOOD} AND value > 0"

_PACKED = np.dtype([("time", ">i8"), ("value", ">f8"), ("labels", ">i4")])
_SELECT = """
    SELECT string_agg(timestamptz_send(time) || float8send(value)
        || int4send(stated + 16 * quality + 256 * doubt + 65536 * CAST(reviewed AS int)), '')
    FROM (SELECT * FROM readings WHERE series_key = %s AND {where} LIMIT %s) page
"""


@dataclass(frozen=True)
class Rows:
    """Stored readings of one series, in time order."""

    times: Ints
    values: Floats
    stated: Codes
    quality: Codes
    doubts: Codes
    reviewed: NDArray[np.bool_]

    @classmethod
    def of(cls, new: Series, *, reviewed: bool = False) -> Self:
        """Readings as they would be stored, before any check."""
        none = np.zeros(len(new), np.int8)
        return cls(
            new.times, new.values, new.quality, new.quality, none, np.full(len(new), reviewed)
        )

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, which: Any) -> Self:
        return type(self)(*(column[which] for column in vars(self).values()))

    def __add__(self, later: Self) -> Self:
        pairs = zip(vars(self).values(), vars(later).values(), strict=True)
        return type(self)(*map(np.concatenate, pairs))

    def differ_from(self, again: Series) -> NDArray[np.bool_]:
        """`again` has the same times."""
        same = np.isclose(again.values, self.values, rtol=_SAME, atol=0)
        differs: NDArray[np.bool_] = ~same | (again.quality != self.stated)
        return differs

    @property
    def as_stated(self) -> Series:
        return Series(self.times, self.values, self.stated)

    @property
    def as_checked(self) -> Series:
        return Series(self.times, self.values, self.quality)


def horizon() -> int:
    """Readings that are timed after this are from the future, and wait for their time."""
    return to_micros(datetime.now(UTC) + FAST_CLOCK)


def _fetch(tx: sa.Connection, key: int, where: str, *times: int, limit: int | None) -> Rows:
    with packed.cursor(tx) as cursor:
        cursor.execute(_SELECT.format(where=where), [key, *map(from_micros, times), limit])
        found = np.frombuffer(cursor.fetchall()[0][0] or b"", _PACKED)
    found = found[np.argsort(found["time"], kind="stable")]
    labels = found["labels"]
    stated, quality, doubts = ((labels >> shift & 15).astype(np.int8) for shift in (0, 4, 8))
    values = found["value"].astype(np.float64)
    return Rows(found["time"] + packed.EPOCH, values, stated, quality, doubts, labels >= 65536)


def between(tx: sa.Connection, key: int, start: int, end: int, limit: int | None = PAGE) -> Rows:
    """The first readings from `start` on that are before `end`."""
    return _fetch(tx, key, "time >= %s AND time < %s ORDER BY time", start, end, limit=limit)


def before(tx: sa.Connection, key: int, time: int, limit: int, which: str = "true") -> Rows:
    return _fetch(tx, key, f"time < %s AND {which} ORDER BY time DESC", time, limit=limit)


def after(tx: sa.Connection, key: int, time: int, limit: int, which: str = "true") -> Rows:
    return _fetch(tx, key, f"time > %s AND {which} ORDER BY time", time, limit=limit)


def prefer_indexes(tx: sa.Connection) -> None:
    """Rows that this transaction wrote have no statistics, which misleads the planner."""
    settings = ("enable_seqscan", "enable_bitmapscan", "jit")
    tx.execute(sa.select(*(sa.func.set_config(name, "off", True) for name in settings)))


def insert(tx: sa.Connection, key: int, new: Rows, arrival: int) -> None:
    packed.copy_in(
        tx,
        "readings",
        len(new),
        series_key=(">i4", key),
        time=(">i8", new.times - packed.EPOCH),
        value=(">f8", new.values),
        stated=(">i2", new.stated),
        quality=(">i2", new.quality),
        doubt=(">i2", new.doubts),
        arrival_id=(">i8", arrival),
        reviewed=("?", new.reviewed),
    )


_MATCHING = """
    r.series_key = %(key)s AND r.time BETWEEN %(first)s AND %(last)s AND r.time = given.time
"""
_KEEP_FORMER = f"""
    INSERT INTO former_readings (series_key, time, value, stated, quality, arrival_id)
    SELECT r.series_key, r.time, r.value, r.stated, r.quality, r.arrival_id
    FROM readings r, unnest(%(times)b) given(time) WHERE {_MATCHING}
"""
_REPLACE = f"""
    UPDATE readings r SET value = given.value, stated = given.stated, quality = given.stated,
        doubt = 0, arrival_id = %(arrival)s, reviewed = %(reviewed)s
    FROM unnest(%(times)b, %(values)b, %(stated)b) given(time, value, stated) WHERE {_MATCHING}
"""
_RELABEL = f"""
    UPDATE readings r SET quality = given.quality, doubt = given.doubt
    FROM unnest(%(times)b, %(quality)b, %(doubts)b) given(time, quality, doubt) WHERE {_MATCHING}
"""


def _change(tx: sa.Connection, statement: str, key: int, times: Ints, **given: Any) -> None:
    moments = [from_micros(time) for time in times.tolist()]
    where = {"key": key, "times": moments, "first": moments[0], "last": moments[-1]}
    with packed.cursor(tx) as cursor:
        cursor.execute(statement, where | given, prepare=False)


def replace(tx: sa.Connection, key: int, new: Series, arrival: int, *, reviewed: bool) -> None:
    _change(tx, _KEEP_FORMER, key, new.times)
    given = {"values": new.values.tolist(), "stated": new.quality.tolist()}
    _change(tx, _REPLACE, key, new.times, arrival=arrival, reviewed=reviewed, **given)


def relabel(tx: sa.Connection, key: int, times: Ints, quality: Codes, doubts: Codes) -> None:
    _change(tx, _RELABEL, key, times, quality=quality.tolist(), doubts=doubts.tolist())


def _now_held(tx: sa.Connection, held: series.Summary) -> series.Summary | None:
    if to_micros(held.last_time) <= horizon():
        return held
    if not len(last := before(tx, held.key, horizon() + 1, 1)):
        return None
    time, value, quality = from_micros(last.times[0]), float(last.values[0]), int(last.quality[0])
    return series.Summary(held.key, held.signal, held.count, held.first_time, time, value, quality)


def so_far(
    tx: sa.Connection, stored: StoredPlant, *, total: bool = False
) -> dict[str, series.Summary]:
    """Like `series.summaries`, but no series ends with a reading from the future."""
    every = series.summaries(tx, stored, total=total).items()
    return {signal: found for signal, held in every if (found := _now_held(tx, held))}


def newest_sql(plant_key: str, which: str = "true") -> str:
    """An expression for the time of a plant's newest reading.

    It passes over readings from the future, and those that a person has marked bad.
    """
    limit = f"now() + interval '{FAST_CLOCK.total_seconds()} seconds'"
    return f"""(
        SELECT max(CASE WHEN last_time <= {limit} AND last_quality <> {Quality.BAD} THEN last_time
            ELSE (SELECT time FROM readings WHERE series_key = series.key AND time <= {limit}
                  AND NOT (reviewed AND stated = {Quality.BAD}) ORDER BY time DESC LIMIT 1) END)
        FROM series WHERE series.plant_key = {plant_key} AND NOT total AND {which})"""


_NEWEST = sa.text("SELECT " + newest_sql(":plant", "signal = ANY(:signals)"))


def span(tx: sa.Connection, stored: StoredPlant) -> tuple[datetime, datetime] | None:
    """The times of the plant's first and newest readings, up to the present."""
    if not (held := so_far(tx, stored)):
        return None
    first = min(s.first_time for s in held.values())
    return first, tx.scalar(_NEWEST, {"plant": stored.key, "signals": list(held)}) or first


def latest(tx: sa.Connection, stored: StoredPlant) -> dict[str, tuple[datetime, float, Quality]]:
    """Each signal's newest reading."""
    held = so_far(tx, stored).values()
    return {s.signal: (s.last_time, s.last_value, Quality(s.last_quality)) for s in held}
