"""Undoes an import in the tables of readings. The caller holds the plant's lock.

Of all the values that a reading has had, the one in force is that of the last arrival which has
not been taken back. An import that brings a stored value again writes no reading, so it notes the
times in `repeated_readings`, and inherits those readings when their own import is taken back.
"""

import zlib
from dataclasses import dataclass

import numpy as np
import sqlalchemy as sa

from app.common.clock import Ints, from_micros, to_micros
from app.store.arrivals import arrivals
from app.store.database import metadata

repeated_readings = sa.Table(
    "repeated_readings",
    metadata,
    sa.Column("series_key", sa.ForeignKey("series.key"), primary_key=True),
    sa.Column("arrival_id", sa.ForeignKey("arrivals.id"), primary_key=True),
    sa.Column("times", sa.LargeBinary, nullable=False),  # the gaps between them, deflated
)

_KEEP = """
    INSERT INTO former_readings (series_key, time, value, stated, quality, arrival_id)
    SELECT series_key, time, value, stated, quality"""
_OWN = "series_key = :key AND arrival_id = :arrival"
_BETWEEN = """series_key = :key AND time BETWEEN :first AND :last
    AND arrival_id > :arrival AND arrival_id <= :heir"""
_MANY = 5_000  # new rows, which would mislead the planner

# The heir repeated this value unless another was in force when the heir came.
_INHERIT = f"""{_KEEP}, :heir FROM former_readings WHERE {_OWN} AND time IN (
    SELECT CAST(unnest(string_to_array(:times, ',')) AS timestamptz)
    EXCEPT SELECT time FROM readings WHERE {_BETWEEN}
    EXCEPT SELECT time FROM former_readings JOIN arrivals a ON a.id = arrival_id
        WHERE {_BETWEEN} AND coalesce(taken_back_at > :came, true))
"""
# Before `stated` was kept, a former value had only its quality: one that was doubted stays so.
_RESTORE = """
    WITH restored AS (
        UPDATE readings r SET value = f.value, stated = f.stated, quality = f.stated, doubt = 0,
            arrival_id = f.arrival_id
        FROM (SELECT DISTINCT ON (time) time, value, coalesce(stated, quality) AS stated, arrival_id
              FROM former_readings f JOIN arrivals a ON a.id = arrival_id
              WHERE series_key = :key AND time BETWEEN :first AND :last AND taken_back_at IS NULL
              ORDER BY time, arrival_id DESC, f.id DESC) f
        WHERE r.series_key = :key AND r.arrival_id = :arrival AND r.time = f.time
        RETURNING f.arrival_id)
    SELECT count(*) FILTER (WHERE arrival_id < :arrival) FROM restored
"""
_EXTENT = f"""
    SELECT min(time), max(time), count(DISTINCT time) FROM former_readings WHERE {_OWN}
"""
_DROP_RATES = f"""
    WITH gone AS (
        DELETE FROM readings WHERE series_key = :key AND NOT reviewed AND time IN (
            SELECT time FROM former_readings f WHERE series_key = :totals AND arrival_id = :arrival
            AND NOT EXISTS (SELECT FROM readings WHERE series_key = :totals AND time = f.time)
            UNION SELECT max(time) FROM readings WHERE series_key = :totals
            HAVING max(time) < :last)
        RETURNING *)
    {_KEEP}, arrival_id FROM gone
"""


@dataclass(frozen=True)
class Undone:
    """Of one series. `left` are the readings that a later arrival or a person stands for."""

    first: int
    last: int
    restored: int
    removed: int
    left: int


def note_repeats(tx: sa.Connection, key: int, arrival: int, times: Ints) -> None:
    gaps = zlib.compress(np.diff(times, prepend=0).astype("<i8").tobytes())
    tx.execute(repeated_readings.insert().values(series_key=key, arrival_id=arrival, times=gaps))


def undo(tx: sa.Connection, key: int, arrival: int) -> Undone | None:
    """For an arrival that is marked as taken back. None if it changed nothing in the series."""
    own = {"key": key, "arrival": arrival}
    if tx.execute(sa.text(f"{_KEEP}, arrival_id FROM readings WHERE {_OWN}"), own).rowcount > _MANY:
        tx.execute(sa.text("ANALYZE (SKIP_LOCKED) former_readings"))
    first, last, count = tx.execute(sa.text(_EXTENT), own).one()
    if not count:
        return None
    _hand_on(tx, key, arrival, to_micros(first), to_micros(last))
    restored = tx.scalar(sa.text(_RESTORE), own | {"first": first, "last": last})
    removed = tx.execute(sa.text(f"DELETE FROM readings WHERE {_OWN}"), own).rowcount
    return Undone(to_micros(first), to_micros(last), restored, removed, count - restored - removed)


def _hand_on(tx: sa.Connection, key: int, arrival: int, first: int, last: int) -> None:
    c, a = repeated_readings.c, arrivals.c
    query = sa.select(a.id, a.made_at, c.times).join_from(repeated_readings, arrivals)
    query = query.where(c.series_key == key, a.id > arrival, a.taken_back_at.is_(None))
    for heir, came, gaps in tx.execute(query.order_by(a.id)).all():
        times = np.frombuffer(zlib.decompress(gaps), "<i8").cumsum()
        if len(times := times[(times >= first) & (times <= last)]):
            moments = ",".join(np.datetime_as_string(times.view("datetime64[us]"), timezone="UTC"))
            given = {"key": key, "arrival": arrival, "heir": heir, "came": came, "times": moments}
            span = {"first": from_micros(times[0]), "last": from_micros(times[-1])}
            tx.execute(sa.text(_INHERIT), given | span)


def drop_rates(tx: sa.Connection, key: int, totals: int, arrival: int, last: int) -> None:
    """Removes the rates of intervals that have lost their start, or their end, with an import."""
    given = {"key": key, "totals": totals, "arrival": arrival, "last": from_micros(last)}
    tx.execute(sa.text(_DROP_RATES), given)
