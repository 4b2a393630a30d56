"""A series taken apart into daily and weekly patterns and levels with several memories.

Everything here looks only backwards. An *origin* is the place of a forecast's first step, and what
a track holds for it comes from earlier steps alone. So one pass over a history serves every origin.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from app.common.clock import Floats, Grid, Ints
from app.forecasting.smoothing import (
    blurred,
    fading_means,
    running_means,
    running_medians,
    trailing_mean,
)

_LEVEL_DAYS = (1 / 48, 1 / 12, 1 / 3, 1.25, 4.0, 12.0, 40.0)
_USUAL_DAYS, _RECENT_DAYS, _WEEKLY_DAYS = 30.0, 4.0, 150.0
_TYPICAL_DAYS = 14
_SATURDAY, _EPOCH_WEEKDAY = 5, 3


@dataclass(frozen=True)
class Calendar:
    """The wall-clock day, time of day and weekday of each step, on into the future."""

    per_day: int
    day: Ints  # from 0
    slot: Ints
    weekday: Ints  # Monday is 0

    @classmethod
    def of(cls, grid: Grid, first: int, end: int) -> "Calendar":
        slots = np.floor(grid.wall_days(first, end) * grid.per_day + 1e-3).astype(np.int64)
        day = np.maximum.accumulate(slots // grid.per_day)
        return cls(grid.per_day, day - day[0], slots % grid.per_day, (day + _EPOCH_WEEKDAY) % 7)

    @cached_property
    def week_slot(self) -> Ints:
        return self.weekday * self.per_day + self.slot

    @cached_property
    def kind_slot(self) -> Ints:
        """The slot on a working day or, after those, on a weekend."""
        return (self.weekday >= _SATURDAY) * self.per_day + self.slot

    @cached_property
    def level_days(self) -> Floats:
        """The memory of each level. The first level is the last reading."""
        return np.array([0.0, *(days for days in _LEVEL_DAYS if days * self.per_day > 1.2)])

    def persistence(self, steps: Ints) -> Floats:
        """How much of the gap between each level and the next usually lasts so many steps."""
        memory = self.level_days[1:] * self.per_day
        return np.asarray(memory / (memory + 2 * steps[..., None]))


def _compact(values: Floats) -> Floats:
    """In single precision, which halves the memory of a plant's few dozen tracks."""
    return cast(Floats, values.astype(np.float32))


class Track:
    """One series as each origin knew it, when its readings arrive `delay` steps late.

    Methods take `origins` as a column, and `leads` (steps, from 1) as one row for all origins or
    as a column of their own. A `robust` track's patterns ignore rare days, such as wet ones.
    """

    def __init__(
        self, values: Floats, calendar: Calendar, delay: int = 0, *, robust: bool = True
    ) -> None:
        self.values, self.calendar, self.delay, self._robust = values, calendar, delay, robust
        count, hour = len(values), calendar.per_day // 24
        day, slot = calendar.day[:count], calendar.slot[:count]
        self._known = np.maximum(np.arange(count + 1) - delay, 0)
        self._day = calendar.day[self._known]

        table = np.full((calendar.day[count] + 1, calendar.per_day), np.nan)
        table[day, slot] = values
        table = np.where(np.isnan(table), blurred(table, hour // 2), table)
        self._usual = running_means(table, _USUAL_DAYS, 0.3, True, robust)
        self._rest = _compact(table - self._usual[:-1])
        sampled = np.isfinite(table).sum(axis=1)
        self._day_means = np.nansum(self._rest, axis=1) / np.where(sampled, sampled, np.nan)
        self._of_week = blurred(self._rest - trailing_mean(self._day_means, 7)[:-1, None], hour)
        self._kinds = self._by_day(calendar.kind_slot // calendar.per_day, 2, prior_weight=4.0)

        self.plain = values - self._usual[day, slot] - self._kinds[day, calendar.kind_slot[:count]]
        memories = calendar.level_days * calendar.per_day
        self.levels = _compact(fading_means(self.plain, *memories)[self._known])
        newest = np.maximum.accumulate(np.r_[0, np.isfinite(values) * np.arange(1, count + 1)])
        self.age = np.arange(count + 1) - newest[self._known]  # steps since the last reading
        self.read = newest[self._known] > 0
        # The first reading stands in before its time, which only a fit's earliest samples see.
        first = int(np.isfinite(values).argmax())
        self.last = np.r_[values[first], values][newest[self._known]]
        self.levels[~self.read] = self.plain[first]

    def _by_day(self, group_of_step: Ints, groups: int, prior_weight: float) -> Floats:
        days = len(self._of_week)
        group = group_of_step[np.searchsorted(self.calendar.day, np.arange(days))]
        table = np.full((days, groups, self.calendar.per_day), np.nan)
        table[np.arange(days), group] = self._of_week
        return _compact(
            running_means(table.reshape(days, -1), _WEEKLY_DAYS, prior_weight, False, self._robust)
        )

    @cached_property
    def _weekdays(self) -> Floats:
        return self._by_day(self.calendar.weekday, 7, prior_weight=4.0)

    @cached_property
    def _recent(self) -> Floats:
        rest = blurred(self._rest - self._day_means[:, None], self.calendar.per_day // 48)
        return _compact(
            running_means(rest.astype(np.float64), _RECENT_DAYS, 0.3, False, self._robust)
        )

    @cached_property
    def _typical(self) -> Floats:
        return running_medians(self._day_means, _TYPICAL_DAYS)

    @cached_property
    def gaps(self) -> Floats:
        """By origin, each level less the next slower one, faded by the last reading's age."""
        gaps, late = self.levels[:, :-1] - self.levels[:, 1:], np.flatnonzero(self.age)
        gaps[late] *= self.calendar.persistence(self.age[late])
        return gaps

    def unusual(self, origins: Ints) -> Floats:
        """A row for each origin: how far the levels lie from that of a typical day lately."""
        typical = self._typical[self._day[origins]]
        return np.nan_to_num(self.levels[origins[:, 0]] - typical)

    def pattern(self, origins: Ints, leads: Ints) -> Floats:
        """What the time of day and the kind of day usually add at each lead."""
        day, targets, calendar = self._day[origins], origins + leads - 1, self.calendar
        usual = self._usual[day, calendar.slot[targets]]
        return np.asarray(usual + self._kinds[day, calendar.kind_slot[targets]])

    def variants(self, origins: Ints, leads: Ints) -> list[Floats]:
        """Parts of the pattern, and other views of it, for a regression to weigh."""
        day, targets, calendar = self._day[origins], origins + leads - 1, self.calendar
        slot, kind = calendar.slot[targets], self._kinds[day, calendar.kind_slot[targets]]
        weekly = [kind, self._weekdays[day, calendar.week_slot[targets]] - kind]
        if calendar.per_day == 1:
            return weekly
        before = np.maximum(origins - 1 - self.age[origins], 0)
        views = [(view, view[day, calendar.slot[before]]) for view in (self._usual, self._recent)]
        ahead = [view[day, slot] for view, _ in views]
        return [*weekly, *ahead, *(np.broadcast_to(now, slot.shape) for _, now in views)]

    def guesses(self, origins: Ints, leads: Ints) -> list[Floats]:
        """The pattern on three levels: the expected, the last week's and the median day's.

        A wet spell leaves the last of them as it is.
        """
        pattern, typical = self.pattern(origins, leads), self._typical[self._day[origins]]
        typical = np.where(np.isnan(typical), self.levels[origins, -1], typical)
        levels = (self._level(origins, leads), self.levels[origins, -3], typical)
        return [level + pattern for level in levels]

    def _level(self, origins: Ints, leads: Ints) -> Floats:
        gaps, lasting = self.gaps[origins[:, 0]], self.calendar.persistence(leads)
        drift = gaps @ lasting[0].T if len(leads) == 1 else np.einsum("ok,olk->ol", gaps, lasting)
        return np.asarray(self.levels[origins, -1] + drift)

    def expected(self, origins: Ints, leads: Ints) -> Floats:
        """The pattern plus the levels, each fading as it usually does."""
        return np.asarray(self._level(origins, leads) + self.pattern(origins, leads))

    def same_time(self, origins: Ints, leads: Ints, days: int) -> Floats:
        """The mean at each lead's time of day over the last days."""
        per_day, known = self.calendar.per_day, self._known[origins]
        latest = known - 1 - (known - origins - leads) % per_day
        total = sum(self._complete[np.maximum(latest - day * per_day, -1)] for day in range(days))
        count = np.minimum(latest // per_day + 1, days)
        return np.asarray(np.where(count > 0, total / np.maximum(count, 1), self.last[origins]))

    @cached_property
    def _complete(self) -> Floats:
        """Ends with a zero, for the place −1."""
        return np.append(np.where(np.isnan(self.values), self.next_step, self.values), 0.0)

    @cached_property
    def next_step(self) -> Floats:
        """Each step as it was expected just before it."""
        origins = np.arange(len(self.values))[:, None]
        return self.expected(origins, np.ones((1, 1), np.int64))[:, 0]

    @cached_property
    def filled(self) -> Floats:
        """Each step's reading or, where that had not come, what was expected."""
        return np.where(np.isnan(self.values) | (self.delay > 0), self.next_step, self.values)
