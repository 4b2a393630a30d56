"""The fitted simulator brought up to a run: its sludge now, and how it has lately been missing."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from app.common.clock import Floats
from app.forecasting.twin.calibration import SCALES, calibrated, errors
from app.forecasting.twin.logbook import READ, Logbook
from app.process.simulator import Outcome, State

RECENT_DAYS = 7
# What changes between refits, and by what share: diffusers foul, and sludge settles otherwise.
_DRIFTS = {"transfer": 0.04, "nitrifier_growth": 0.02, "hindrance": 0.08, "flocculation": 0.08}
_LEVEL_DAYS = 7.0


@dataclass(frozen=True)
class Status:
    """`missed` is the logarithm of read over simulated on each day of `book`, or else NaN."""

    book: Logbook
    values: Mapping[str, float]  # with the last week's drift
    state: State
    past: Mapping[str, Floats]  # the simulator's signals through `book`
    missed: Mapping[str, Floats]
    levels: Mapping[str, float]  # the recent mean of `missed`

    def levelled(self, signal: str, simulated: Floats) -> Floats:
        """What the plant's own probe or lab would read."""
        if signal not in self.levels:
            return simulated
        floor = SCALES[signal][0]
        read = (simulated + floor) * math.exp(self.levels[signal]) - floor
        return np.maximum(read, simulated / 10)


def _level(missed: Floats) -> float:
    """A fading mean, in which no day counts for more than a few usual misses."""
    days = np.flatnonzero(np.isfinite(missed))
    if not len(days):
        return 0.0
    seen = missed[days]
    middle = np.median(seen[-14:])
    reach = 4 * np.median(np.abs(seen - np.median(seen)))
    weights = np.exp((days - days[-1]) / _LEVEL_DAYS)
    return float(np.average(np.clip(seen, middle - reach, middle + reach), weights=weights))


def brought_up(book: Logbook, values: Mapping[str, float], pinned: frozenset[str]) -> Status:
    before, week = book.part(0, book.days - RECENT_DAYS), book.last(RECENT_DAYS)
    earlier = before.replay(values, before.opening(values))
    drifts = {name: spread for name, spread in _DRIFTS.items() if name not in pinned}
    if not np.isfinite(week.read["air_flow"]).any():
        drifts.pop("transfer", None)
    now = calibrated(
        week,
        lambda tried: week.replay(tried, earlier.state),
        values,
        drifts,
        start=values,
        rounds=2,
    )
    lately = week.replay(now, earlier.state)
    past = Outcome({s: np.r_[earlier[s], lately[s]] for s in lately.signals}, lately.state)
    missed = {signal: errors(book, past, signal, book.per_day) for signal in READ}
    if not np.isfinite(missed["effluent_nh4"]).any():
        missed["effluent_nh4"] = missed["tank_nh4"]
    levels = {signal: _level(days) for signal, days in missed.items()}
    for signal in ("air_flow", "do", "blanket", "return_ss", "effluent_ss"):
        levels[signal] = _level(missed[signal][-RECENT_DAYS:])  # earlier days have not the drift
    return Status(book, now, lately.state, past.signals, missed, levels)
