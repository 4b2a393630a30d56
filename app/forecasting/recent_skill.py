"""How a signal's forecasts of the coming day have lately fared, as each origin knew it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.common.clock import Floats, Ints
from app.forecasting import scores
from app.forecasting.outlook import Outlook
from app.forecasting.past import Past

_LATELY_DAYS, _LATELY_STEPS, _FEWEST_READINGS = 14, 30, 10
_APART_HOURS = 5  # so that the forecasts start at every time of day
_WORSE = 1.1  # the best naive forecast is picked in hindsight, which flatters it
_HELD, _MOST_STRETCH, _STRETCH_DOUBT = 0.8, 2.0, 40


class Verdict(NamedTuple):
    stretch: float = 1.0  # of the band, toward the width that would have held its share
    worse_than_naive: bool = False


def lately(past: Past) -> int:
    return max(_LATELY_DAYS * past.per_day, _LATELY_STEPS)


def checked_origins(past: Past, first: int) -> Ints:
    """The origins whose forecasts are checked for runs from the origin `first` on."""
    apart = max(past.per_day * _APART_HOURS // 24, 1)
    origins = np.arange(max(first - lately(past), past.per_day), len(past.history))
    return np.asarray(origins[(origins + past.history.first) % apart == 0])


@dataclass(frozen=True)
class RecentSkill:
    """Each array has a place for each forecast step that met a reading, in order of origin."""

    span: int
    origins: Ints
    arrivals: Ints  # the step in which the reading came in
    reach: Floats  # the error over the band's width on that side
    errors: Floats  # ours, then a row for each naive forecast
    readings: Floats

    @classmethod
    def of(cls, outlook: Outlook, signal: str, origins: Ints, quantiles: Floats) -> "RecentSkill":
        """`quantiles` are by origin, by p10, p50 and p90, and by step of the coming day."""
        past, track = outlook.past, outlook.tracks[signal]
        values = past.history.get(signal)
        exact = np.r_[
            np.isfinite(values) & (outlook.sides(signal) == 0), np.zeros(past.per_day, bool)
        ]
        met = exact[origins[:, None] + np.arange(past.per_day)] & track.read[origins, None]
        rows, steps = np.nonzero(met)
        origins, targets = origins[rows], origins[rows] + steps
        low, middle, high = quantiles[rows, :, steps].T
        missed = outlook.scaled(signal)[targets] - middle
        reach = np.abs(missed) / (np.where(missed > 0, high - middle, middle - low) + 1e-9)
        naive = scores.naive(values, np.maximum(origins - track.delay, 0), targets, past.per_day)
        guesses = np.array([past.basis.scales[signal].back(middle), *naive.values()])
        errors = np.abs(guesses - values[targets])
        return cls(lately(past), origins, targets + track.delay, reach, errors, values[targets])

    def at(self, origin: int) -> Verdict:
        first, end = np.searchsorted(self.origins, [origin - self.span, origin])
        known = first + np.flatnonzero(self.arrivals[first:end] < origin)
        if not len(known):
            return Verdict()
        readings = np.count_nonzero(np.bincount(self.arrivals[known] - self.origins[first]))
        if readings < _FEWEST_READINGS:
            return Verdict()
        forecasts = min(readings, 1 + np.count_nonzero(np.diff(self.origins[known])))
        place = int(_HELD * len(known))
        needed = np.clip(
            np.partition(self.reach[known], place)[place], 1 / _MOST_STRETCH, _MOST_STRETCH
        )
        ours, *naive = self.errors[:, known].mean(axis=1)
        worse = ours > _WORSE * min(naive) + 1e-3 * self.readings[known].mean()
        return Verdict(float(needed ** (forecasts / (forecasts + _STRETCH_DOUBT))), bool(worse))
