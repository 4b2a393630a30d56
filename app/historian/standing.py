"""How long a reading stands if no other follows, judged from the readings up to it."""

from dataclasses import dataclass

import numpy as np

from app.common.clock import MICROS_PER_DAY, Floats, Ints, utc_offsets
from app.historian.checks.silence import FEWEST_GAPS, PATIENCE
from app.historian.checks.standstills import PLATEAU
from app.historian.checks.windows import HOUR, WINDOW, Flags, count, quantile, trailing
from app.historian.outages import ABOUT_A_DAY
from app.plant.description import Plant
from app.plant.readings import Series

CONTEXT = WINDOW + 1
LONGEST = 400 * MICROS_PER_DAY

# On average, nobody reads these by hand as often as this.
_BY_HAND = {"probe": 7 * HOUR, "probe or sample": 3.5 * HOUR}
_FEWEST_FOR_A_RHYTHM = 3  # gaps, so that a sample in triplicate shows none
_FEWEST_FOR_A_HABIT = 12
_LIVELY = 2 * HOUR
_ROUND = 28 * HOUR  # at most, from one daily round to the next
_AT_REST = 0.05  # of a pump's highest flow
_NEARLY_ALL = 0.9


def _up_to(values: Floats, places: Ints) -> Floats:
    """The window that ends with each of some values."""
    return trailing(np.append(values, np.nan))[places + 1]


@dataclass(frozen=True)
class _Rhythm:
    """The gaps between the last readings, up to each of some."""

    gaps: Floats

    def __post_init__(self) -> None:
        self.gaps.sort(axis=1)

    @property
    def count(self) -> Ints:
        return count(self.gaps)

    def gap(self, share: float) -> Floats:
        return np.nan_to_num(quantile(self.gaps, share))

    @property
    def even(self) -> Flags:
        return (self.count >= FEWEST_GAPS) & (self.gap(0.95) <= 1.5 * self.gap(0.5))

    @property
    def but_the_longest(self) -> Floats:
        """Of many gaps, the longest may have been a fault."""
        gaps, many = self.gaps.copy(), np.flatnonzero(self.count >= _FEWEST_FOR_A_HABIT)
        gaps[many, self.count[many] - 1] = np.nan
        return gaps

    def patience(self, longest: Floats) -> Floats:
        return np.fmax(PATIENCE * longest, np.where(self.even, HOUR, PLATEAU))


def reach(plant: Plant, signal: str, series: Series, *, total: bool = False) -> Ints:
    """When each reading stops standing, outages aside: its own time for a sample.

    For a running total it is how long no further reading can mean that nothing has flowed.
    """
    times, kind = series.times, plant.entry(signal).kind
    if kind == "sample":
        return times
    following = np.append(times, times[-1:] + LONGEST)[1:]
    behind = np.minimum(np.arange(len(times)), WINDOW)
    frequent = times - times[np.arange(len(times)) - behind] < behind * min(_BY_HAND.values())
    # Most readings of a frequent log are followed within the least patience, and need no study.
    plain = frequent & (behind >= _FEWEST_FOR_A_RHYTHM) & (following - times <= HOUR) & (not total)
    places = np.flatnonzero(~plain)
    rhythm = _Rhythm(_up_to(np.diff(times, prepend=np.nan), places))
    usual = rhythm.but_the_longest
    spans = rhythm.patience(quantile(usual, 1))

    habits = plant.entry(signal).habits_in(plant.process)
    if kind in ("probe", "probe or sample"):
        by_hand = np.nansum(usual, axis=1) >= count(usual) * _BY_HAND[kind]
        spans[by_hand | (rhythm.count < _FEWEST_FOR_A_RHYTHM)] = 0
    elif habits.switched:
        values = _up_to(series.values, places)
        resting = values[:, -1] <= _AT_REST * quantile(values, 1)
        spans = _switched(rhythm, values, resting | (total and habits.rests_at_zero))
    if total and not habits.rests_at_zero:
        spans[rhythm.even] = 0
    if kind == "flow":
        spans[_daily_rows(plant, times, places, rhythm)] = 0
    until = following.copy()
    until[places] = np.minimum(following[places], times[places] + spans.astype(np.int64))
    return until


def _switched(rhythm: _Rhythm, values: Floats, resting: Flags) -> Floats:
    """A pump or a setpoint stays as it is, unless its log has shown that it would say so."""
    repeated = (values[:, -3:] == values[:, -1:]).all(axis=1)
    lively = (rhythm.count >= _FEWEST_FOR_A_HABIT) & (rhythm.gap(0.95) <= _LIVELY)
    return np.where(repeated | (lively & ~resting), rhythm.patience(rhythm.gap(1)), LONGEST)


def _daily_rows(plant: Plant, times: Ints, places: Ints, rhythm: _Rhythm) -> Flags:
    """Readings that are dated and not timed, or taken on a daily round."""
    apart = (rhythm.count > 0) & (rhythm.gap(1 - _NEARLY_ALL) >= ABOUT_A_DAY)
    if not apart.any():
        return apart
    at_midnight = (times + utc_offsets(times, plant.zone)) % MICROS_PER_DAY == 0
    dated = np.nanmean(_up_to(at_midnight.astype(np.float64), places), axis=1) >= _NEARLY_ALL
    daily: Flags = (dated & (rhythm.count >= _FEWEST_FOR_A_RHYTHM)) | (rhythm.gap(0.5) <= _ROUND)
    return apart & daily


def overdue(times: Ints) -> Ints:
    """When the reading after each would be late, at their usual pace."""
    gaps = _Rhythm(_up_to(np.diff(times, prepend=np.nan), np.arange(len(times))))
    return times + (PATIENCE * gaps.gap(0.5)).astype(np.int64)
