"""The minutes of each UTC day in which a series has readings. Outages are found from these."""

from collections.abc import Collection

import numpy as np
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import BIT

from app.common.clock import MICROS_PER_DAY, Ints
from app.store.database import metadata

_PER_DAY = 1440
_MINUTE = MICROS_PER_DAY // _PER_DAY

minutes_heard = sa.Table(
    "minutes_heard",
    metadata,
    sa.Column("series_key", sa.ForeignKey("series.key"), primary_key=True),
    sa.Column("day", sa.Integer, primary_key=True),
    sa.Column("minutes", BIT(_PER_DAY), nullable=False),
)

_ADD = sa.text(f"""
    INSERT INTO minutes_heard AS h (series_key, day, minutes)
    SELECT :key, day, CAST('x' || substr(:digits, {_PER_DAY // 4} * CAST(n - 1 AS int) + 1,
                                         {_PER_DAY // 4}) AS bit({_PER_DAY}))
    FROM unnest(CAST(:days AS int[])) WITH ORDINALITY given(day, n)
    ON CONFLICT (series_key, day) DO UPDATE SET minutes = h.minutes | excluded.minutes
""")
_OF_ANY = sa.text("""
    SELECT day, substr(varbit_send(bit_or(minutes)), 5) FROM minutes_heard
    WHERE series_key = ANY(:keys) AND day >= :day GROUP BY day ORDER BY day
""")
_LACKING = sa.text("""
    SELECT DISTINCT p.id FROM series s JOIN plants p ON p.key = s.plant_key
    WHERE s.count > 0 AND NOT EXISTS (
        SELECT FROM minutes_heard h JOIN series o ON o.key = h.series_key
        WHERE o.plant_key = p.key)
""")
_DAYS_AT_ONCE = 50


def add(tx: sa.Connection, key: int, times: Ints) -> None:
    days, rows = np.unique(times // MICROS_PER_DAY, return_inverse=True)
    bits = np.zeros((len(days), _PER_DAY), bool)
    bits[rows, times % MICROS_PER_DAY // _MINUTE] = True
    for place in range(0, len(days), _DAYS_AT_ONCE):
        part = slice(place, place + _DAYS_AT_ONCE)
        digits = np.packbits(bits[part]).tobytes().hex()
        tx.execute(_ADD, {"key": key, "days": days[part].tolist(), "digits": digits})


def forget(tx: sa.Connection, key: int, first_day: int, last_day: int) -> None:
    c = minutes_heard.c
    tx.execute(
        minutes_heard.delete().where(c.series_key == key, c.day.between(first_day, last_day))
    )


def since(tx: sa.Connection, keys: Collection[int], time: int) -> Ints:
    """The start of each minute in which any of the series has a reading, from a time's day on."""
    found = tx.execute(_OF_ANY, {"keys": list(keys), "day": time // MICROS_PER_DAY}).all()
    days = np.array([day for day, _ in found], np.int64)
    bits = np.unpackbits(np.frombuffer(b"".join(minutes for _, minutes in found), np.uint8))
    rows, minutes = np.nonzero(bits.reshape(-1, _PER_DAY))
    return days[rows] * MICROS_PER_DAY + minutes * _MINUTE


def plants_without(tx: sa.Connection) -> list[str]:
    """The ids of plants whose readings were stored before these minutes were kept."""
    return list(tx.scalars(_LACKING))
