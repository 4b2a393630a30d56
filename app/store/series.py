"""Each plant's series of readings: one for a signal, and one more for its running total."""

from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from app.store.database import metadata
from app.store.plants import StoredPlant

series = sa.Table(
    "series",
    metadata,
    sa.Column("key", sa.Integer, sa.Identity(), primary_key=True),
    sa.Column("plant_key", sa.ForeignKey("plants.key"), nullable=False),
    sa.Column("signal", sa.Text, nullable=False),
    sa.Column("total", sa.Boolean, nullable=False),
    sa.Column("count", sa.BigInteger, nullable=False),
    sa.Column("first_time", sa.DateTime(timezone=True)),
    sa.Column("last_time", sa.DateTime(timezone=True)),
    sa.Column("last_value", sa.Double),
    sa.Column("last_quality", sa.SmallInteger),
)


@dataclass(frozen=True)
class Summary:
    """What a series holds, kept up to date so that nobody need scan its readings for it."""

    key: int
    signal: str
    count: int
    first_time: datetime
    last_time: datetime
    last_value: float
    last_quality: int


def summaries(tx: sa.Connection, stored: StoredPlant, *, total: bool = False) -> dict[str, Summary]:
    """The series that have readings, of the signals that the plant has now, in its order."""
    c = series.c
    columns = [c[name] for name in Summary.__dataclass_fields__]
    query = sa.select(*columns).where(c.plant_key == stored.key, c.total == total, c.count > 0)
    found = {row.signal: Summary(*row) for row in tx.execute(query)}
    return {signal: found[signal] for signal in stored.plant.stored if signal in found}


def key_of(tx: sa.Connection, stored: StoredPlant, signal: str, *, total: bool = False) -> int:
    """Makes the series if it is new. The caller holds the plant's lock."""
    name = {"plant_key": stored.key, "signal": signal, "total": total}
    key = tx.scalar(sa.select(series.c.key).filter_by(**name))
    return int(key or tx.execute(series.insert().values(name).returning(series.c.key)).scalar_one())


def keys(tx: sa.Connection, stored: StoredPlant) -> dict[tuple[str, bool], int]:
    """Of every series that the plant has had, by its signal and whether it is a total."""
    rows = tx.execute(series.select().filter_by(plant_key=stored.key))
    return {(row.signal, row.total): row.key for row in rows}


_RECOUNT = sa.text("""
    UPDATE series SET
        (count, first_time) = (SELECT count(*), min(time) FROM readings WHERE series_key = :key),
        (last_time, last_value, last_quality) = (
            SELECT time, value, quality FROM readings
            WHERE series_key = :key ORDER BY time DESC LIMIT 1)
    WHERE key = :key
""")


def recount(tx: sa.Connection, key: int) -> None:
    """Call it when readings have been removed."""
    tx.execute(_RECOUNT, {"key": key})


_SUMMARISE = sa.text("""
    UPDATE series SET
        count = count + :added,
        first_time = least(first_time, :first),
        (last_time, last_value, last_quality) = (
            SELECT time, value, quality FROM readings
            WHERE series_key = :key AND time >= :first ORDER BY time DESC LIMIT 1)
    WHERE key = :key
""")


def summarise(tx: sa.Connection, key: int, *, first: datetime, added: int = 0) -> None:
    """Call it when readings have changed, with the time of the first of them."""
    tx.execute(_SUMMARISE, {"key": key, "first": first, "added": added})
