"""A permit's day: midnight to midnight on the plant's clock, with every sample that counts.

Days are numbered from 1970, as on a grid of daily steps.
"""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from app.balance.ledger import Flags, LocalDays
from app.common.clock import DAY, Floats, Grid, Ints
from app.plant.permit import Limit, Permit
from app.plant.permit_signals import FLOWS, in_mg_per_litre, influent_of
from app.plant.readings import Quality
from app.plant.samples import Outfall, Samples
from app.plant.situation import Situation, Timeline
from app.plant.steps import Spans, roll_up

DECIMALS = 9  # so that a figure at the limit is not put over it by the rounding of a mean
_FIRST_DAY = date(1970, 1, 1)
_BY_HAND = 4  # steps a day with readings, beyond which they are taken for a probe's


def number_of(day: date) -> int:
    return (day - _FIRST_DAY).days


def date_of(number: int) -> date:
    return _FIRST_DAY + timedelta(int(number))


@dataclass(frozen=True)
class Daily:
    """One signal, with an entry for each of some days. NaN where a day was not sampled."""

    days: Ints
    means: Floats
    lowest: Floats
    highest: Floats
    below: Flags  # it has a result below what the method can measure
    above: Flags
    doubted: Flags  # it counts a reading that a check or its source doubts
    partial: Flags  # a probe has read only a part of it

    def on(self, days: Ints) -> "Daily":
        places = days - self.days[0]
        inside = (places >= 0) & (places < len(self.days))
        _, *columns = (column[np.where(inside, places, 0)] for column in vars(self).values())
        return Daily(
            days, *(c & inside if c.dtype == bool else np.where(inside, c, np.nan) for c in columns)
        )

    @property
    def sampled(self) -> Ints:
        return self.days[np.isfinite(self.means)]


class PermitDays:
    """The plant's record by the permit's days, up to `today`, which is still under way."""

    def __init__(self, timeline: Timeline, outfall: Outfall) -> None:
        self.timeline, self.plant, self._outfall = timeline, timeline.at(outfall.at), outfall
        self.grid, self.late = outfall.steps.grid, outfall.late
        self.calendar, self.not_forecast = Grid(self.grid.zone, DAY), outfall.not_forecast
        self.today = self.calendar.index(self.grid.start(outfall.at))
        steps = outfall.steps
        self._local = LocalDays(Situation(timeline, steps, outfall.at)) if len(steps) else None
        first = int(self._local.numbers[0]) if self._local else self.today
        self._days = np.arange(min(first, self.today), self.today + 1)
        self._edges = self.calendar.starts(int(self._days[0]), self.today + 2)
        self._read: dict[str, tuple[Daily, float]] = {}

    @classmethod
    def of(cls, situation: Situation) -> "PermitDays":
        """Without the samples themselves, each step stands for one."""
        outfall = situation.outfall or Outfall(situation.at, situation.history)
        return cls(situation.timeline, outfall)

    def permit_on(self, day: int) -> Permit:
        """The one that held at the day's end."""
        if not self.timeline.changes:
            return self.plant.permit
        last = self.calendar.start(day + 1) - timedelta(microseconds=1)
        return self.timeline.at(self.grid.index(last)).permit

    def _share_below(self, days: Ints) -> Floats:
        which, places = np.unique(days, return_inverse=True)
        return np.array([self.permit_on(day).share_below for day in which])[places]

    def _steps_as_samples(self, signal: str) -> Samples:
        steps = self._outfall.steps
        values = steps.get(signal)
        read, edges = np.isfinite(values), self.grid.starts(steps.first, steps.end + 1)
        probe = read.sum() > _BY_HAND * len(np.unique(np.flatnonzero(read) // self.grid.per_day))
        until, none = edges[1:] if probe else edges[:-1], np.zeros(len(steps), bool)
        return Samples(edges[:-1], until, values, steps.marks_of(signal), none)[read]

    def samples(self, signal: str) -> tuple[Samples, Ints, Floats]:
        """The signal's readings, with the day of each and the value at which it counts."""
        samples = self._outfall.samples.get(signal) or self._steps_as_samples(signal)
        samples = samples[(samples.times >= self._edges[0]) & (samples.times < self._edges[-1])]
        days = self._days[np.searchsorted(self._edges, samples.times, side="right") - 1]
        counted, below = np.maximum(samples.values, 0), samples.quality == Quality.BELOW
        counted[below] *= self._share_below(days[below])
        return samples, days, counted

    def _from_steps(self, signal: str) -> tuple[Floats, Flags]:
        means, partial = np.full(len(self._days), np.nan), np.zeros(len(self._days), bool)
        if self._local:
            count = min(self._local.count, len(self._days))
            means[:count] = self._local.means(signal)[:count]
            partial[:count] = self._local.partial(signal)[:count]
        return means, partial

    def _worked_out(self, signal: str) -> tuple[Daily, float]:
        means, partial = self._from_steps(signal)
        samples, days, counted = self.samples(signal)
        places = days - self._days[0]

        def has(which: Flags) -> Flags:
            return np.bincount(places[which], minlength=len(means)) > 0

        below, above = (has(samples.quality == q) for q in (Quality.BELOW, Quality.ABOVE))
        doubted, standing = has(samples.doubted), has(samples.until > samples.times)
        if len(samples) and not standing.any():
            # Samples go by their own time, and not by that of the step that they fall in.
            means[places[0] - (places[0] > 0 and not self.grid.daily) :] = np.nan
        again = below | doubted | (has(np.ones(len(samples), bool)) & ~standing)
        if again.any():
            good, read = np.zeros(len(samples), np.int8), np.ones(len(samples), bool)
            spans = Spans(samples.times, samples.until, counted, good, read)
            means = np.where(again, roll_up(spans, self._edges)[0], means)
        means = means.round(DECIMALS)
        lowest, highest = np.full((2, len(means)), np.nan)
        np.fmin.at(lowest, places, counted)
        np.fmax.at(highest, places, counted)
        lowest, highest = (np.where(np.isnan(v), means, v) for v in (lowest, highest))
        so_far = np.nan
        if standing[-2:].any():
            so_far, means[-1] = means[-1], np.nan
        daily = Daily(self._days, means, lowest, highest, below, above, doubted, partial & standing)
        return daily, float(so_far)

    def daily(self, signal: str) -> Daily:
        """A probe's day has no mean until it is over, though each of its readings counts."""
        if signal not in self._read:
            self._read[signal] = self._worked_out(signal)
        return self._read[signal][0]

    def under_way(self, signal: str) -> tuple[float, float] | None:
        """A probe's mean of today so far, and the share of the day that has gone."""
        self.daily(signal)
        gone = (self.grid.start(self._outfall.at) - self.calendar.start(self.today)) / DAY
        return None if np.isnan(so_far := self._read[signal][1]) else (so_far, min(gone, 1.0))

    @property
    def flow(self) -> Daily:
        """What loads are counted with."""
        first, other = map(self.daily, FLOWS)
        read = np.isfinite(first.means)
        pairs = zip(vars(first).values(), vars(other).values(), strict=True)
        return Daily(*(np.where(read, one, another) for one, another in pairs))

    def loads(self, signal: str) -> Daily:
        """In kg/d."""
        daily, flow = self.daily(signal), self.flow
        factor = (in_mg_per_litre(self.plant, signal) or np.nan) / 1000
        loads = (daily.means * flow.means * factor).round(DECIMALS)
        doubted = daily.doubted | (flow.doubted & np.isfinite(loads))
        return replace(daily, means=loads, lowest=loads, highest=loads, doubted=doubted)

    def influent(self, signal: str) -> Daily:
        """What the signal's removal is counted from, in the signal's own unit."""
        name = influent_of(self.plant, signal) or ""
        units = [in_mg_per_litre(self.plant, each) or np.nan for each in (name, signal)]
        return replace(self.daily(name), means=self.daily(name).means * units[0] / units[1])

    def figures(self, limit: Limit) -> Daily:
        """In `means`, what each day comes to in the limit's terms."""
        daily = self.daily(limit.signal)
        if limit.kind == "load":
            return self.loads(limit.signal)
        if limit.kind == "removal":
            influent = self.influent(limit.signal)
            removed = removal(daily.means, influent.means)
            return replace(daily, means=removed, doubted=daily.doubted | influent.doubted)
        if limit.period == "sample":
            return replace(daily, means=daily.lowest if limit.is_floor else daily.highest)
        return daily

    def last(self, limit: Limit) -> int | None:
        """The last day with a whole figure, unless the signal is silent for longer than usual."""
        figures = self.figures(limit)
        whole = np.isfinite(figures.means) & (~figures.partial | (limit.period == "sample"))
        if not (self._local and whole.any()):
            return None
        last = int(figures.days[whole][-1])
        patience = self._local.patience(limit.signal) + self.late.get(limit.signal, 0)
        return last if self.today - 1 - last <= patience else None

    def over(self, limit: Limit) -> Ints:
        """For each day of `daily`, how many of its samples, or whether it, broke a limit.

        A result above what the method can measure is not known to lie under a floor.
        """
        figures = self.figures(limit)
        over = limit.breaks(figures.means) & ~(figures.above & (limit.kind == "least"))
        if limit.period != "sample":
            return np.asarray(over, np.int64)
        samples, days, counted = self.samples(limit.signal)
        each = limit.breaks(counted) & ~((samples.quality == Quality.ABOVE) & limit.is_floor)
        counts = np.bincount(days[each] - self._days[0], minlength=len(over))
        return np.asarray(np.maximum(counts, over))


def removal(effluent: Floats | float, influent: Floats | float) -> Floats:
    """In percent; NaN where nothing came in."""
    influent = np.where(np.greater(influent, 0), influent, np.nan)
    return np.asarray(100 * (1 - effluent / influent)).round(DECIMALS)
