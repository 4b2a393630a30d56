"""A plant's history as one value a day."""

import numpy as np

from app.common.clock import Floats, Ints
from app.plant.steps import Steps


def day_starts(history: Steps) -> Ints:
    """The first step of each 24 hours, counted back from the history's end."""
    per_day = history.grid.per_day
    return np.arange(history.end - per_day, history.first - per_day, -per_day)[::-1]


def day_means(history: Steps, values: Floats) -> Floats:
    """The mean of each of those days; NaN where it has no value."""
    per_day = history.grid.per_day
    days = np.append(np.full(-len(values) % per_day, np.nan), values).reshape(-1, per_day)
    counts = np.isfinite(days).sum(axis=1)
    return np.where(counts > 0, np.nansum(days, axis=1) / np.maximum(counts, 1), np.nan)


def carried(values: Floats, *, longest: int) -> Floats:
    """Each gap filled with the value before it, for at most so many places."""
    places = np.arange(len(values))
    last = np.maximum.accumulate(np.where(np.isfinite(values), places, 0))
    return np.where(places - last <= longest, values[last], np.nan)
