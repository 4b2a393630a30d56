"""Sets past forecasts beside the readings that followed, and beside naive forecasts."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.balance.days import WEEK
from app.common.clock import Floats, Ints
from app.plant.readings import Quality
from app.plant.steps import Steps

ENOUGH = 20  # forecasts that met a reading; scores of fewer are mostly chance
_BAND = 0.8


@dataclass(frozen=True)
class Issued:
    """One signal's forecasts from many runs, in time order."""

    at: Ints  # each run's step
    known: Ints  # each run had seen the signal's steps before this one
    leads: list[int]  # in steps
    bands: Floats  # by run, lead, and p10, p50, p90; NaN where there was no forecast


@dataclass(frozen=True)
class Score:
    """The forecasts at one lead that met a reading. Errors are mean absolute errors."""

    lead: int
    steps: Ints  # that were forecast
    bands: Floats
    residuals: Floats  # reading less forecast
    held: np.ndarray  # whether the reading was inside the band
    naive_errors: dict[str, float]

    @property
    def count(self) -> int:
        return len(self.steps)

    @property
    def error(self) -> float:
        return float(np.abs(self.residuals).mean())

    @property
    def bias(self) -> float:
        """Positive where the forecast was too high."""
        return -float(self.residuals.mean())

    @property
    def coverage(self) -> float:
        return float(self.held.mean())

    @property
    def best_naive(self) -> str:
        return min(self.naive_errors, key=self.naive_errors.__getitem__)

    @property
    def skill(self) -> float | None:
        """The share of the best naive forecast's error that was saved, unless it made none."""
        naive = self.naive_errors[self.best_naive]
        return 1 - self.error / naive if naive > 0 else None

    @property
    def worse_than_naive(self) -> bool:
        """By enough to show as a whole percent."""
        return self.count >= ENOUGH and (self.skill or 0) <= -0.005

    @property
    def band_fault(self) -> Literal["narrow", "wide"] | None:
        """Off by 10 points and by two standard errors, since neighbouring errors go together."""
        margin = max(0.1, 2 * math.sqrt(_BAND * (1 - _BAND) / self.count))
        if self.count < ENOUGH or abs(self.coverage - _BAND) <= margin:
            return None
        return "narrow" if self.coverage < _BAND else "wide"


def naive(values: Floats, known: Ints, targets: Ints, per_day: int) -> dict[str, Floats]:
    """Forecasts of `values[targets]` from `values[:known]`. With too few, the last reading."""
    seen = np.isfinite(values)
    newest = np.maximum.accumulate(np.where(seen, np.arange(len(values)), -1))
    padded = np.append(values, np.nan)  # so that place -1 is no reading
    last = padded[np.append(-1, newest)[known]]
    sums, counts = (np.append(0, np.cumsum(part)) for part in (np.where(seen, values, 0), seen))

    def mean(total: Floats, count: Ints) -> Floats:
        return np.where(count > 0, total / np.maximum(count, 1), last)

    def recent(days: int) -> Floats:
        start = np.maximum(known - days * per_day, 0)
        return mean(sums[known] - sums[start], counts[known] - counts[start])

    def same_time(days: int) -> Floats:
        latest = known - 1 - (known - 1 - targets) % per_day
        found = padded[np.maximum(latest[:, None] - per_day * np.arange(days), -1)]
        return mean(np.nansum(found, axis=1), np.isfinite(found).sum(axis=1))

    if per_day == 1:
        return {"last": last, "week": recent(WEEK)}
    return {
        "last": last,
        "day": recent(1),
        "week": recent(WEEK),
        "same_time": same_time(1),
        "same_time_week": same_time(WEEK),
    }


def score(issued: Issued, lead: int, history: Steps, signal: str, first: int) -> Score | None:
    """Over the steps of `history` from `first` on; the earlier ones serve the naive forecasts.

    A step that a run had already seen is no forecast. A reading at a limit is a bound, and a
    forecast beyond it has made no error.
    """
    values, bands = history.get(signal), issued.bands[:, issued.leads.index(lead)]
    steps = issued.at + lead - 1
    due = (steps >= np.maximum(first, issued.known)) & (steps < history.end)
    places, bands = steps[due] - history.first, bands[due]
    known = np.maximum(issued.known[due] - history.first, 0)
    guesses = naive(values, known, places, history.grid.per_day)
    met = np.isfinite(values[places] + bands[:, 1] + guesses["last"])
    if not met.any():
        return None
    places, bands = places[met], bands[met]
    actual, marks = values[places], history.marks_of(signal)[places]
    low = np.where(marks == Quality.BELOW, -np.inf, actual)
    high = np.where(marks == Quality.ABOVE, np.inf, actual)

    def residuals(guess: Floats) -> Floats:
        return np.clip(guess, low, high) - guess

    return Score(
        lead=lead,
        steps=places + history.first,
        bands=bands,
        residuals=residuals(bands[:, 1]),
        held=(bands[:, 0] <= high) & (bands[:, 2] >= low),
        naive_errors={k: float(np.abs(residuals(g[met])).mean()) for k, g in guesses.items()},
    )
