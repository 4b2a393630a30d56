"""The daily figures that advice rests on, kept by the calendar."""

from datetime import date, datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from app.balance.days import Days
from app.balance.operating_point import OperatingPoint
from app.common.clock import DAY, Floats, Grid, to_micros
from app.plant.situation import Situation
from app.plant.steps import Steps

Flags = NDArray[np.bool_]

RUN_UP = 30  # days before a month, for its first weeks' SRT and each signal's usual rhythm
_WHOLE_DAY = 0.75  # of a signal's usual number of steps with readings
_FEW = 4  # samples a day, up to which one fewer is no gap


class LocalDays(Days):
    """From midnight to midnight, so that some have 23 or 25 hours."""

    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        history = situation.history
        self.calendar = Grid(history.grid.zone, DAY)
        days = self.calendar.indexes(history.grid.starts(history.first, history.end))
        self.first, self.count = history.first, int(days[-1] - days[0]) + 1
        self.numbers = np.arange(days[0], days[-1] + 1)  # on the calendar
        self._rows = days - days[0]
        self._columns = np.arange(len(days)) - np.searchsorted(days, days)
        self.last_steps = np.searchsorted(days, self.numbers, side="right") - 1

    def by_day(self, values: Floats) -> Floats:
        table = np.full((self.count, self._columns.max() + 1), np.nan)
        table[self._rows, self._columns] = values
        return table

    def partial(self, signal: str) -> Flags:
        """The days of which a probe has read only a part."""
        counts = np.isfinite(self.steps(signal)).sum(axis=1)
        usual = np.quantile(counts[counts > 0], 0.75, method="lower") if counts.any() else 0
        return np.asarray((counts > 0) & (counts < _WHOLE_DAY * usual) & (usual > _FEW))


def days_ahead(history: Steps, signal: str, at: int, forecast: Floats) -> dict[datetime, float]:
    """A forecast from step `at` as means of local days, by each day's start.

    Today's counts its readings too. A day that is not mostly covered is left out.
    """
    grid, calendar = history.grid, Grid(history.grid.zone, DAY)
    today = calendar.index(grid.start(at))
    past = history.between(grid.index(calendar.start(today)), at)
    values = np.concatenate([past.get(signal), np.full(at - past.end, np.nan), forecast])
    days = calendar.indexes(grid.starts(past.first, past.first + len(values)))
    known = {day: values[(days == day) & np.isfinite(values)] for day in range(today, days[-1] + 1)}
    least = _WHOLE_DAY * grid.per_day
    return {calendar.start(day): float(v.mean()) for day, v in known.items() if len(v) >= least}


class Ledger(OperatingPoint):
    """`situation.history` is whole local days: the `RUN_UP`, and then the month so far."""

    days: LocalDays

    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        self.plant, self.days = situation.timeline.at(situation.at - 1), LocalDays(situation)
        self.month = slice(RUN_UP, None)

    @cached_property
    def dates(self) -> list[date]:
        calendar = self.days.calendar
        starts = map(calendar.start, self.days.numbers[self.month])
        return [start.astimezone(calendar.zone).date() for start in starts]

    def whole(self, signal: str) -> Floats:
        """Daily means, but for the days that were only partly read."""
        return np.where(self.days.partial(signal), np.nan, self.days.means(signal))

    @cached_property
    def daily_waste_flow(self) -> Floats:
        return self.whole("waste_flow")

    def decided(self, setpoint: str) -> Floats:
        """What was in force at the end of each day."""
        values = np.full(self.days.count, np.nan)
        ends = self.days.calendar.starts(self.days.numbers[0] + 1, self.days.numbers[-1] + 2)
        for decided in self.situation.decisions:
            if decided.setpoint == setpoint:
                values[ends > to_micros(decided.at)] = decided.value
        return values
