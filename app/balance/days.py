"""A plant's history as daily means, and each signal's present level if it is fresh enough."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.balance.withholding import Withheld
from app.common.clock import Floats, Ints
from app.common.text import Moment, Text, text
from app.plant.catalogue import SIGNALS
from app.plant.readings import Quality
from app.plant.situation import Situation
from app.plant.trains import is_plant_wide

WEEK = 7
_HABIT_DAYS = 60
_MOST_PATIENCE = 10  # days, however seldom a signal is sampled
_PROBE_READINGS = 4  # a day with this many steps read is averaged well enough to stand alone
_MOVED_WITH_A_BASIN = {"mlss", "mlvss", "return_ss", "waste_ss", "clarifier_ss", "blanket"}


@dataclass(frozen=True)
class Level:
    """A signal's present value: a probe's last day, or the mean of a week's samples."""

    value: float
    days: Ints  # the days that it is the mean of, as places in `Days.means`
    source: Text


def mean(values: Floats) -> float | None:
    """Of the values that are known."""
    found = values[np.isfinite(values)]
    return float(found.mean()) if len(found) else None


def means(values: Floats, size: int, axis: int = 1) -> Floats:
    """The mean of what is known in each run of `size` steps or, on axis 0, at each place in one."""
    table = np.append(values, np.full(-len(values) % size, np.nan)).reshape(-1, size)
    counts = np.isfinite(table).sum(axis=axis)
    return np.asarray(np.nansum(table, axis=axis) / np.where(counts, counts, np.nan))


def last_read(values: Floats, none: int = -1) -> Ints:
    """For each step, the place of the last value up to it, and `none` before the first."""
    places = np.where(np.isfinite(values), np.arange(values.shape[-1]), none)
    return np.asarray(np.maximum.accumulate(places, axis=-1))


class Days:
    """Days are counted back from the end of the history, so the last is the last 24 hours."""

    def __init__(self, situation: Situation) -> None:
        self._history, self._plant = situation.history, situation.plant
        self._timeline = situation.timeline
        self._delays = self._plant.delays
        self._means: dict[str, Floats] = {}
        self._per_day = self._history.grid.per_day
        self._end = max(self._history.end, situation.at)
        self.count = max(-(-(self._end - self._history.first) // self._per_day), 1)
        self.first = self._end - self.count * self._per_day  # the step at which day 0 starts
        self.last_steps = self._per_day * np.arange(1, self.count + 1) - 1  # counted from `first`

    def steps(self, signal: str) -> Floats:
        """A row for each day, with a column for each of its steps."""
        return self.by_day(self._history.get(signal))

    def by_day(self, values: Floats) -> Floats:
        table = np.full(self.count * self._per_day, np.nan)
        start = self._history.first - self.first
        table[start : start + len(values)] = values
        return table.reshape(self.count, self._per_day)

    def starts(self) -> Ints:
        """Each day's first step."""
        return self.first + self._per_day * np.arange(self.count)

    @cached_property
    def spells(self) -> Ints:
        """A number for each day, which goes up when a tank or clarifier goes out or comes back."""
        ends = self.first + self.last_steps
        return np.searchsorted(self._timeline.service_changes(), ends, side="right")

    def marks(self, signal: str) -> Floats:
        return self.by_day(self._history.marks_of(signal).astype(np.float64))

    def means(self, signal: str) -> Floats:
        if signal not in self._means:
            table = self.steps(signal)
            self._means[signal] = means(table.ravel(), table.shape[1])
        return self._means[signal]

    def weighted(self, concentration: str, flow: str) -> Floats:
        """Each day's mean concentration, weighted by a flow where the two were read together."""
        flows, strengths = self.steps(flow), self.steps(concentration)
        both = np.isfinite(flows) & np.isfinite(strengths)
        weight = np.where(both, flows, 0).sum(axis=1)
        mass = np.where(both, flows * strengths, 0).sum(axis=1)
        return np.where(
            weight > 0, mass / np.where(weight > 0, weight, 1), self.means(concentration)
        )

    def carried(self, flow: str, concentration: str) -> Floats:
        """The mass that a flow carries on each day in g/d."""
        return self.weighted(concentration, flow) * self.means(flow)

    def age(self, signal: str) -> int | None:
        """Whole days since the last day with a usable reading."""
        seen = np.flatnonzero(np.isfinite(self.means(signal)))
        return self.count - 1 - int(seen[-1]) if len(seen) else None

    def patience(self, signal: str) -> int:
        """The age up to which a reading serves: two days more than the signal's usual pause."""
        seen = np.flatnonzero(np.isfinite(self.means(signal)))[-_HABIT_DAYS:]
        pause = np.quantile(np.diff(seen), 0.9, method="lower") if len(seen) > 3 else 3
        return min(int(pause) + 1, _MOST_PATIENCE)

    def newest_is_doubtful(self, signal: str) -> bool:
        """Whether the last day with any readings has only suspect or bad ones."""
        doubted = np.flatnonzero((self.marks(signal) == Quality.SUSPECT).any(axis=1))
        age = self.age(signal)
        return len(doubted) > 0 and (age is None or self.count - 1 - doubted[-1] < age)

    def level(self, signal: str, *, patience: int | None = None) -> Level:
        """Raises `Withheld` where the signal is absent or stale."""
        age, late = self.age(signal), -(-self._delays.get(signal, 0) // self._per_day)
        if age is None or age > late + (self.patience(signal) if patience is None else patience):
            raise Withheld(self.lack(signal))
        last, daily = self.count - 1 - age, self.means(signal)
        if np.isfinite(self.steps(signal)[last]).sum() >= _PROBE_READINGS:
            source = text("mean of the last day with readings")
            return Level(float(daily[last]), np.array([last]), source)
        days = np.flatnonzero(np.isfinite(daily))
        days = days[days > last - WEEK]
        if signal in _MOVED_WITH_A_BASIN:
            days = days[self.spells[days] == self.spells[last]]
        source = text("mean of {count} days with readings in a week", count=len(days))
        source = source if len(days) > 1 else text("the last reading")
        return Level(float(daily[days].mean()), days, source)

    def lack(self, signal: str) -> Text:
        """Why a signal cannot be used, and what would mend that."""
        label, age = SIGNALS[signal].label, self.age(signal)
        if not self._plant.has(signal) and self._plant.train and not is_plant_wide(signal):
            return text(
                "{label} is not among this train's signals. This needs its readings, and "
                "{signal} under [trains.{train}.signals] in the plant file.",
                label=label,
                signal=signal,
                train=self._plant.id.rpartition(".")[2],
            )
        if not self._plant.has(signal):
            return text(
                "{label} is not among the plant's signals. This needs its readings, and "
                "{signal} under [signals] in the plant file.",
                label=label,
                signal=signal,
            )
        if age is None:
            return text("{label} has no usable reading. This needs a first one.", label=label)
        step = self._history.first + np.flatnonzero(np.isfinite(self._history.get(signal)))[-1]
        last = Moment(at=self._history.grid.start(step))
        if self.newest_is_doubtful(signal):
            return text(
                "{label} has had only doubtful readings since {last}. Correct or confirm them on "
                "the Data page, or enter a new one, to bring this advice back.",
                label=label,
                last=last,
            )
        return text(
            "{label} has had no reading for {days} days, since {last}. A new one brings this "
            "advice back.",
            label=label,
            days=age,
            last=last,
        )


def bridged(values: Floats, longest: int) -> Floats:
    """Daily values with pauses of up to `longest` days interpolated, and the last carried on."""
    seen = np.flatnonzero(np.isfinite(values))
    if not len(seen):
        return values
    days = np.arange(len(values))
    before = np.searchsorted(seen, days, side="right") - 1
    pause = np.append(seen, len(values))[before + 1] - seen[before] - 1
    usable = (before >= 0) & ((pause <= longest) | np.isfinite(values))
    return np.where(usable, np.interp(days, seen, values[seen]), np.nan)
