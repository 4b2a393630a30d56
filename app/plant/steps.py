"""A plant's history with one value for each signal and step: what the models read."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.common.clock import Floats, Grid, Ints
from app.plant.readings import Codes, Quality, Series


@dataclass(frozen=True)
class Steps:
    """The steps numbered `first` up to, but not including, `end`.

    A value is the mean over time of the readings that stand in the step, or the mean of its
    samples, without those that are suspect or bad; or else NaN. Its mark is BELOW or ABOVE where
    most of that is at a limit, SUSPECT where nothing can be used, and otherwise GOOD.

    A running total's rate is known only once the next total has come. For such a signal, `early`
    has each step's value as it looked at the step's end, and whether a total came during the step.
    """

    grid: Grid
    first: int
    end: int
    values: Mapping[str, Floats]
    marks: Mapping[str, Codes] = field(default_factory=dict)
    early: Mapping[str, tuple[Floats, Codes]] = field(default_factory=dict)

    def __len__(self) -> int:
        return self.end - self.first

    def get(self, signal: str) -> Floats:
        """All NaN for a signal that has no readings."""
        return self.values[signal] if signal in self.values else np.full(len(self), np.nan)

    def marks_of(self, signal: str) -> Codes:
        return self.marks[signal] if signal in self.marks else np.zeros(len(self), np.int8)

    def without(self, signals: Collection[str]) -> "Steps":
        values = {name: column for name, column in self.values.items() if name not in signals}
        marks = {name: column for name, column in self.marks.items() if name not in signals}
        return replace(self, values=values, marks=marks)

    def between(self, first: int, end: int) -> "Steps":
        """The part of the history that lies in a range of steps. Shares the arrays."""
        first = min(max(first, self.first), end)
        end = max(min(end, self.end), first)
        part = slice(max(first - self.first, 0), max(end - self.first, 0))
        values = {signal: column[part] for signal, column in self.values.items()}
        marks = {signal: column[part] for signal, column in self.marks.items()}
        early = {s: (looked[part], came[part]) for s, (looked, came) in self.early.items()}
        return Steps(self.grid, first, end, values, marks, early)

    def seen_at(self, at: int, delays: Mapping[str, int]) -> "Steps":
        """What was known at the start of a step, where some signals arrive so many steps late."""
        past = self.between(self.first, at)
        values, marks = dict(past.values), dict(past.marks)
        for signal, (looked, came) in past.early.items():
            settled = int(np.flatnonzero(came).max(initial=0))
            values[signal] = np.concatenate([values[signal][:settled], looked[settled:]])
        for signal in values.keys() & {name for name, delay in delays.items() if delay}:
            known = np.arange(past.first, past.end) < at - delays[signal]
            values[signal] = np.where(known, values[signal], np.nan)
            marks[signal] = np.where(known, past.marks_of(signal), 0).astype(np.int8)
        return Steps(self.grid, past.first, past.end, values, marks, past.early)


@dataclass(frozen=True)
class Spans:
    """Values that stand from a start to an end. A sample ends where it starts.

    One that is `read` starts at a reading, which gives its step a value however short it is.
    """

    starts: Ints
    ends: Ints
    values: Floats
    quality: Codes
    read: NDArray[np.bool_]

    @classmethod
    def of(cls, series: Series, until: Ints) -> Self:
        return cls(series.times, until, series.values, series.quality, np.ones(len(series), bool))


def roll_up(
    spans: Spans, edges: Ints, silent: NDArray[np.bool_] | None = None, *, signed: bool = False
) -> tuple[Floats, Codes]:
    """The values and marks of the steps between some edges, as `Steps` defines them.

    A step's last reading says whether it holds samples. A step with no reading has a value only if
    something stands for half of it, and the plant is not `silent`.
    """
    length = len(edges) - 1
    starts, ends = spans.starts, spans.ends.copy()
    home = np.searchsorted(edges, starts, side="right") - 1
    read = np.flatnonzero(spans.read & (home >= 0) & (home < length))
    lasts = read[np.diff(home[read], append=length) > 0]
    has_reading, sampled = np.zeros(length, bool), np.zeros(length, bool)
    has_reading[home[lasts]], sampled[home[lasts]] = True, (ends == starts)[lasts]
    samples = read[sampled[home[read]]]
    # The first readings of a probe are taken for samples, until its rhythm shows.
    first_ones = read[(ends == starts)[read] & ~sampled[home[read]]]
    ends[first_ones] = starts[first_ones + 1]

    low = np.maximum(home, 0)
    reached = np.minimum(np.searchsorted(edges, ends), length) - low
    reached = np.where(ends > starts, np.maximum(reached, 0), 0)
    which = np.repeat(np.arange(len(starts)), reached)
    place = low[which] + np.arange(len(which)) - (np.cumsum(reached) - reached)[which]
    stood = np.minimum(ends[which], edges[place + 1]) - np.maximum(starts[which], edges[place])
    shares = np.where(sampled[place], 0, stood / np.diff(edges)[place])

    which, place = np.concatenate([which, samples]), np.concatenate([place, home[samples]])
    shares = np.concatenate([shares, np.ones(len(samples))])
    values, quality = spans.values[which], spans.quality[which]
    usable = (quality != Quality.SUSPECT) & (quality != Quality.BAD)

    def total(of: Floats | NDArray[np.bool_] | int) -> Floats:
        return np.bincount(place, shares * of, length).astype(np.float64)

    counts = has_reading | ((total(1) >= 0.5) & (True if silent is None else ~silent))
    weight = total(usable) * counts
    # Taken from one of its values, the mean of a steady step is that value to the last digit.
    base, weighed = np.zeros(length), usable & (shares > 0)
    base[place[weighed]] = values[weighed]
    sums = total(np.where(weighed, values - base[place], 0))
    means = base + np.divide(sums, weight, out=np.full(length, np.nan), where=weight > 0)
    marks = np.zeros(length, np.int8)
    marks[counts & (weight == 0)] = Quality.SUSPECT
    for limit in (Quality.BELOW, Quality.ABOVE):
        if (at_limit := quality == limit).any():
            marks[counts & (2 * total(at_limit) > weight + 1e-9)] = limit
    # An idle meter's error is no negative flow.
    return means if signed else np.maximum(means, 0), marks
