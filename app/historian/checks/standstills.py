"""Runs of one value that the signal's past makes unlikely: a frozen probe, or a drop to zero."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.common.clock import MICROS_PER_DAY, Floats, Ints
from app.historian.checks.windows import HOUR, WINDOW, Flags, count, quantile, trailing
from app.plant.traits import Habits

MOST_REPEATS = 2 * WINDOW  # a run that is not frozen by then never is
FEWEST_REPEATS = 3
SHORTEST_FREEZE = HOUR // 2  # an analyser holds its value between cycles
PLATEAU = 6 * HOUR  # that a moving signal may keep within a deadband, as at night
CHANCE = 1e-5  # of a run that is called frozen, had the signal kept its habit of repeating
FEWEST_RUNS = 12
FEWEST_BEFORE_ZERO = 3


@dataclass(frozen=True)
class Runs:
    """Stretches of equal values. A reading that a person vouched for starts a new one."""

    starts: Ints
    lengths: Ints

    @classmethod
    def of(cls, values: Floats, trusted: Flags) -> Self:
        starts = np.flatnonzero((np.diff(values, prepend=np.nan) != 0) | trusted)
        return cls(starts, np.diff(starts, append=len(values)))

    def flagged_after(self, repeats: Floats, known: Flags) -> Flags:
        """Flags each run from so many repeats on. `known` is the answer for the first readings."""
        if len(known):
            run = np.searchsorted(self.starts, len(known) - 1, side="right") - 1
            if known[-1]:
                repeats[run] = 0
            elif len(known) - self.starts[run] > MOST_REPEATS:
                repeats[run] = np.inf
        first = np.repeat(self.starts + repeats, self.lengths)
        return np.arange(len(first)) >= first


def frozen(times: Ints, values: Floats, runs: Runs, habits: Habits, known: Flags) -> Flags:
    """A signal that used to move repeats one value for far longer than it ever did."""
    needed = np.full(len(runs.starts), np.inf)
    idle = (values[runs.starts] <= habits.floor) & habits.idles
    long = (runs.lengths > FEWEST_REPEATS) & ~idle
    if long.any() and not habits.switched:
        starts = runs.starts[long]
        length_at_start = np.full(len(values), np.nan)
        length_at_start[runs.starts] = runs.lengths
        earlier = trailing(length_at_start)[starts]
        repeating = (np.count_nonzero(earlier > 1, axis=1) + 0.5) / (count(earlier) + 1)
        spacing = quantile(np.diff(trailing(times)[starts], axis=1), 0.5)
        # A historian that stores changes alone repeats a value now and then, as a heartbeat.
        pace = times[starts + 1] - times[starts]
        heartbeat = pace > 2 * quantile(np.diff(trailing(times)[starts], axis=1), 0.25)
        repeats = np.maximum.reduce(
            [
                np.full(len(starts), FEWEST_REPEATS),
                np.log(CHANCE) / np.log(repeating),
                3 * quantile(earlier, 0.97),
                np.minimum(SHORTEST_FREEZE / spacing, MOST_REPEATS),
                habits.holds * HOUR / np.where(heartbeat, pace, spacing),
                np.where(heartbeat, np.minimum(PLATEAU / pace, MOST_REPEATS), 0),
            ]
        )
        lively = (count(earlier) >= FEWEST_RUNS) & (repeating < 0.5) & (repeats <= MOST_REPEATS)
        needed[long] = np.where(lively, repeats, np.inf)
    return runs.flagged_after(needed, known)


def zeros(
    times: Ints, values: Floats, runs: Runs, habits: Habits, trusted: Flags, known: Flags
) -> Flags:
    """A signal that keeps well above zero falls to zero at once.

    A pump may be on a timer, so it must first have run for a whole day without a stop.
    """
    needed = np.full(len(runs.starts), np.inf)
    at_zero = (values[runs.starts] == 0) & ~trusted[runs.starts]
    if at_zero.any() and not habits.rests_at_zero:
        starts = runs.starts[at_zero]
        rows = trailing(values)[starts]
        low = rows <= 0.05 * quantile(rows, 0.75)[:, None]
        earlier_falls = np.count_nonzero(low[:, 1:] & ~low[:, :-1], axis=1)
        unusual = (earlier_falls < 2) & (low.sum(axis=1) < 0.2 * count(rows))
        if habits.switched:
            watched = times[starts] - quantile(trailing(times)[starts], 0)
            unusual = ~low.any(axis=1) & (watched >= MICROS_PER_DAY)
        abrupt = (rows[:, -1] > habits.floor) & ~low[:, -1]
        needed[at_zero] = np.where(
            unusual & abrupt & (count(rows) >= FEWEST_BEFORE_ZERO), 0, np.inf
        )
    return runs.flagged_after(needed, known)
