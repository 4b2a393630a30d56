"""A forecast as means of calendar days, which is what a permit counts."""

from datetime import datetime

import numpy as np

from app.common.clock import DAY, Grid
from app.forecasting.results import Forecast
from app.plant.situation import Situation

_MOST_OF_A_DAY = 0.75


def daily_means(situation: Situation, forecast: Forecast, signal: str) -> dict[datetime, float]:
    """By the middle of the band, and by the start of each day. Today's counts its readings too."""
    if (band := forecast.signals.get(signal)) is None:
        return {}
    grid = situation.history.grid
    calendar = Grid(grid.zone, DAY)
    today = calendar.index(grid.start(forecast.at))
    past = situation.history.between(grid.index(calendar.start(today)), forecast.at)
    unread = np.full(forecast.at - past.end, np.nan)
    values = np.concatenate([past.get(signal), unread, band.p50])
    days = calendar.indexes(grid.starts(past.first, past.first + len(values)))
    means = {}
    for day in np.unique(days[days >= today]):
        its = values[(days == day) & np.isfinite(values)]
        if len(its) >= _MOST_OF_A_DAY * grid.per_day:
            means[calendar.start(day)] = float(its.mean())
    return means
