"""The local days, counted from 1970, on which the clarifier's balance casts doubt on a signal."""

from collections.abc import Mapping

import numpy as np
import sqlalchemy as sa

from app.common.clock import Floats, Grid, from_micros
from app.plant.doubts import Doubt
from app.plant.readings import Quality
from app.store.database import metadata
from app.store.plants import StoredPlant

imbalances = sa.Table(
    "imbalances",
    metadata,
    sa.Column("plant_key", sa.ForeignKey("plants.key"), primary_key=True),
    sa.Column("day", sa.Integer, primary_key=True),
    sa.Column("signal", sa.Text, nullable=False),
)

_DAILY_MEANS = sa.text(f"""
    SELECT width_bucket(time, :starts) - 1, avg(value) FROM readings
    WHERE series_key = :key AND time >= :start AND time < :end
      AND (quality NOT IN ({Quality.SUSPECT}, {Quality.BAD}) OR doubt = {Doubt.BALANCE})
      AND abs(value) < 1e100
    GROUP BY 1
""")


def daily_means(tx: sa.Connection, key: int, days: Grid, first: int, end: int) -> Floats:
    """Of the readings that nothing but the balance doubts; NaN for a day with none."""
    starts = [from_micros(start) for start in days.starts(first, end + 1)]
    means = np.full(end - first, np.nan)
    given = {"key": key, "starts": starts, "start": starts[0], "end": starts[-1]}
    for day, mean in tx.execute(_DAILY_MEANS, given):
        means[day] = mean
    return means


def load(tx: sa.Connection, stored: StoredPlant) -> dict[int, str]:
    c = imbalances.c
    rows = tx.execute(sa.select(c.day, c.signal).where(c.plant_key == stored.key))
    return {row.day: row.signal for row in rows}


def replace(tx: sa.Connection, stored: StoredPlant, blamed: Mapping[int, str]) -> None:
    tx.execute(imbalances.delete().where(imbalances.c.plant_key == stored.key))
    if rows := [{"plant_key": stored.key, "day": d, "signal": s} for d, s in blamed.items()]:
        tx.execute(imbalances.insert(), rows)
