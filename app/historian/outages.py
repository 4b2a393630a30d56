"""When all of a plant's signals stop. Whether they have is judged from the past alone."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.common.clock import MICROS_PER_DAY, Floats, Ints
from app.historian.checks.silence import PATIENCE
from app.historian.checks.windows import HOUR, Flags, count, quantile, trailing

ABOUT_A_DAY = 18 * HOUR  # or more, between the rows of a daily log
_WEEK = 7
LOOK_BACK = (2 * _WEEK + 1) * MICROS_PER_DAY

_FIRST_PAUSE = 5 * HOUR  # taken as usual until one has been seen
_FEWEST_DAYS = 3  # for a median; until then, any pause so far is usual
_JITTER = 1.1
_NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Stretches:
    """In order, and apart."""

    starts: Ints
    ends: Ints

    @classmethod
    def beyond(cls, heard: Ints, patience: Floats) -> Self:
        """From when patience runs out until the plant is heard again."""
        starts, ends = heard + patience.astype(np.int64), np.append(heard, _NEVER)[1:]
        return cls(starts[starts < ends], ends[starts < ends])


@dataclass(frozen=True)
class Outages:
    """A `lull` is longer than the plant's usual pause, and an `outage` far longer.

    The usual pause is the median of each day's longest, over the week before. One that came on
    this weekday in both of the last two weeks, such as a weekend, is neither. A log of one row a
    day says nothing of the time between its rows, which is therefore all outage.
    """

    lulls: Stretches
    outages: Stretches

    @classmethod
    def of(cls, heard: Ints) -> Self:
        """`heard` are the minutes that have a reading of any signal."""
        if not len(heard):
            return cls(Stretches(heard, heard), Stretches(heard, heard))
        pauses = np.diff(heard, prepend=np.nan)
        pauses[pauses > _WEEK * MICROS_PER_DAY] = np.nan
        days = heard // MICROS_PER_DAY - heard[0] // MICROS_PER_DAY
        firsts = np.flatnonzero(np.diff(days, prepend=-1))

        def over_the_week(extreme: np.ufunc) -> Floats:
            daily = np.full(days[-1] + 1, np.nan)
            daily[days[firsts]] = extreme.reduceat(pauses, firsts)
            weeks = trailing(daily, _WEEK)[days[firsts]]
            usual = np.repeat(quantile(weeks, 0.5), np.diff(firsts, append=len(heard)))
            young = count(weeks) < _FEWEST_DAYS
            for day, week in zip(days[firsts][young], weeks[young], strict=True):
                today = slice(*np.searchsorted(days, [day, day + 1]))
                usual[today] = extreme(extreme.accumulate(pauses[today]), extreme.reduce(week))
            return usual

        usual = np.nan_to_num(over_the_week(np.fmax), nan=_FIRST_PAUSE)
        begun = np.zeros(2 * _WEEK + days[-1] + 1)  # the longest pause that began on each day
        begun[2 * _WEEK + days[firsts]] = np.fmax.reduceat(np.append(pauses[1:], 0), firsts)
        weekly = np.nan_to_num(np.minimum(begun[days], begun[days + _WEEK]))
        sparse = ~(pauses < ABOUT_A_DAY)
        daily_log = sparse & (over_the_week(np.fmin) >= ABOUT_A_DAY) if sparse.any() else sparse
        lull = _JITTER * np.maximum(usual, weekly)
        patience = np.where(daily_log, 0, np.maximum(np.maximum(PATIENCE * usual, lull), HOUR))
        return cls(Stretches.beyond(heard, lull), Stretches.beyond(heard, patience))

    def next_after(self, times: Ints) -> Ints:
        """When the next outage starts; the time itself during one."""
        places = np.searchsorted(self.outages.ends, times, side="right")
        starts: Ints = np.maximum(np.append(self.outages.starts, 0)[places], times)
        return starts

    def silent(self, edges: Ints) -> Flags:
        """Which of the steps between the edges lie in a lull for all their second half."""
        places = np.searchsorted(self.lulls.ends, edges[1:])
        starts: Ints = np.append(self.lulls.starts, _NEVER)[places]
        silent: Flags = starts <= edges[:-1] + np.diff(edges) // 2
        return silent

    def differences(self, other: Self) -> Ints:
        """The times at which a lull or an outage starts or ends in only one of the two."""
        pairs = (self.lulls, other.lulls), (self.outages, other.outages)
        found: Ints = np.concatenate(
            [np.setxor1d(a.starts, b.starts) for a, b in pairs]
            + [np.setxor1d(a.ends, b.ends) for a, b in pairs]
        )
        return np.extract(found != _NEVER, found)
