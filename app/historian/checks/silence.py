"""Signals that have stopped coming. There is no reading to label, so this is asked when needed."""

from datetime import datetime, timedelta

import numpy as np

from app.common.clock import MICROS_PER_DAY, Ints, to_micros
from app.historian.checks.windows import HOUR, WINDOW

LOOKS_AT = WINDOW + 1
FEWEST_GAPS = 5
UNKNOWN_GAP = 7 * MICROS_PER_DAY  # the rarest routine sample is weekly
PATIENCE = 2  # times the longest usual gap


def rhythm(times: Ints) -> timedelta | None:
    """The usual time from one of the last readings to the next."""
    gaps = np.diff(times[-LOOKS_AT:])
    return timedelta(microseconds=float(np.median(gaps))) if len(gaps) >= FEWEST_GAPS else None


def stale(times: Ints, at: datetime, delay: timedelta = timedelta()) -> bool:
    """Whether a signal has been silent for far longer than its rhythm, weekends and all, allows."""
    gaps = np.diff(times[-LOOKS_AT:])
    longest = np.quantile(gaps, 0.95, method="lower") if len(gaps) >= FEWEST_GAPS else UNKNOWN_GAP
    return bool(to_micros(at - delay) - times[-1] > max(PATIENCE * longest, HOUR))
