"""Readings that no plant can give."""

import numpy as np

from app.common.clock import Floats
from app.historian.checks.windows import Flags, previous, quantile, trailing
from app.plant.catalogue import Entry
from app.plant.traits import Habits

ZERO_ERROR = 0.02  # of what a meter reads when it is not idle
ZERO_DRIFT = 2  # times the last idle reading


def impossible(values: Floats, entry: Entry) -> Flags:
    """Where zero is possible, a meter may read a little under it: `negatives` judges those."""
    low = entry.low or -ZERO_ERROR * entry.high
    return (values < low) | (values > entry.high)


def negatives(values: Floats, habits: Habits, doubted: Flags, first: int) -> Flags:
    """Readings from `first` on, not yet doubted, that are further below zero than a meter's error.

    A meter that stays idle shows nothing of its scale, so it may go on as it began.
    """
    below = values < -habits.floor
    places = np.flatnonzero(below & ~doubted)
    places = places[places >= first]
    scale = quantile(trailing(values)[places], 0.95)
    found = np.zeros(len(values), bool)
    found[places] = ~(-values[places] <= ZERO_ERROR * scale)
    if found.any():
        last = previous(np.where(below, np.arange(len(values)), np.nan))
        for place in np.flatnonzero(found & ~np.isnan(last)):
            idle = int(last[place])
            if not found[idle] and not doubted[idle]:
                found[place] = values[place] < ZERO_DRIFT * values[idle]
    return found
