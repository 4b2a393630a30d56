"""What only the run of a series shows of its clock: where its days end, and how it counts hours."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.common.clock import MICROS_PER_DAY, Ints
from app.common.errors import Refusal
from app.historian.files.stamps import HOUR, MINUTE
from app.historian.files.zones import day_edges

Chosen = NDArray[np.bool_]


@dataclass(frozen=True)
class Run:
    """The rows of one series that have a time of day, oldest first."""

    days: NDArray[np.int32]
    clocks: Ints
    rows: NDArray[np.int32]
    places: Ints

    @classmethod
    def of(cls, days: NDArray[np.int32], clocks: Ints, rows: NDArray[np.int32], at: Chosen) -> Self:
        places = np.flatnonzero(at)
        turns = np.sign(np.diff(days[places])).sum() or np.sign(np.diff(clocks[places])).sum()
        places = places[::-1] if turns < 0 else places
        return cls(days[places], clocks[places], rows[places], places)

    @cached_property
    def steps(self) -> Ints:
        """From each row to the next, and 0 where the date changes."""
        return np.where(np.diff(self.days) == 0, np.diff(self.clocks), 0)

    @cached_property
    def _ends(self) -> Ints:
        return np.flatnonzero(np.diff(self.days, append=self.days[-1:] + 1)) + 1

    def day_around(self, place: int) -> slice:
        which = int(np.searchsorted(self._ends, place, side="right"))
        return slice(int(self._ends[which - 1]) if which else 0, int(self._ends[which]))

    def runs_into_next(self, day: slice, clock: int) -> bool:
        """Whether the row after this date comes later than such a clock on it."""
        if day.stop == len(self.days):
            return True
        between = int(self.days[day.stop] - self.days[day.start]) * MICROS_PER_DAY
        return bool(between + self.clocks[day.stop] >= clock + (clock > MICROS_PER_DAY))


def refuse_half_days(run: Run) -> None:
    """A clock that stays within 1:00 to 12:59, and goes back by hours within a date."""
    if not len(run.steps) or run.clocks.min() < HOUR or run.clocks.max() >= 13 * HOUR:
        return
    back = np.flatnonzero(run.steps <= -3 * HOUR)
    newest_date_first = run.places[0] > run.places[-1] and not (run.steps > 0).any()
    if len(back) and not newest_date_first:
        before, after = (_written(int(run.clocks[back[0] + i])) for i in (0, 1))
        raise Refusal(
            "{after} in row {row} follows {before} on the same date, and no time passes 12:59, so "
            "morning cannot be told from afternoon. Export the file with AM and PM, or with a "
            "24-hour clock.",
            after=after,
            before=before,
            row=str(run.rows[back[0] + 1]),
        )


def past_midnight(run: Run) -> tuple[Ints, Ints]:
    """The places of rows with 0:00 under the old date, and of those with 24:00 under the new."""
    old, new = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    falls = np.flatnonzero(run.steps < -12 * HOUR)
    usual = np.median(run.steps[run.steps > 0]) if len(falls) and run.steps.max() > 0 else 0
    for fall in falls[run.steps[falls] + MICROS_PER_DAY <= max(2 * usual, HOUR)].tolist():
        day = run.day_around(fall)
        first, last = int(run.clocks[day.start]), int(run.clocks[day.stop - 1])
        if (run.steps[day.start : day.stop - 1] < -HOUR).sum() > 1:  # autumn goes back by one
            continue
        if first >= MICROS_PER_DAY:
            new.append(run.places[day.start : fall + 1])
        elif last <= first and run.runs_into_next(day, last + MICROS_PER_DAY):
            old.append(run.places[fall + 1 : day.stop])
    return np.concatenate(old), np.concatenate(new)


def counted_hours(run: Run, late: Chosen, zone: tzinfo) -> Ints:
    """The places on days of a clock change whose hours are numbered through: 1 to 25, or to 23.

    `late` are the rows whose hour is written as 25 or more.
    """
    found = [np.zeros(0, np.int64)]
    days, firsts = np.unique(run.days, return_index=True)
    for number, first in zip(days.tolist(), firsts.tolist(), strict=True):
        start, end = day_edges(number, zone)
        if start == end:
            continue
        day, length = run.day_around(first), 24 + (start - end) // HOUR
        clocks, has_25 = run.clocks[day], length == 25 and late[run.places[day]].any()
        hours = np.unique(clocks // HOUR)
        whole = len(hours) == length == hours[-1] - hours[0] + 1 and hours[0] <= 1
        others = np.delete(run.clocks, day) // HOUR
        numbered = whole and len(others) > 0 and (others.max() - others.min() == 23)
        if (np.diff(clocks) >= 0).all() and (has_25 or (numbered and day.stop < len(run.days))):
            found.append(run.places[day])
        elif has_25:
            raise Refusal(
                "row {row} has a 25th hour on the day that clocks go back, and the day's rows are "
                "not in the order of their hours. Export the file with times in UTC.",
                row=str(run.rows[day][late[run.places[day]]][0]),
            )
    return np.concatenate(found)


def stray_late_hours(run: Run, late: Chosen) -> Ints:
    """25:00 is 1:00 of the next day only where the series runs up to it, and on from it."""
    strays: list[int] = []
    for place in np.flatnonzero(late[run.places]).tolist():
        led_up_to = place and 0 < run.steps[place - 1] <= 8 * HOUR and place - 1 not in strays[-1:]
        if not (led_up_to and run.runs_into_next(run.day_around(place), int(run.clocks[place]))):
            strays.append(place)
    return run.places[strays]


def _written(clock: int) -> str:
    return f"{clock // HOUR}:{clock % HOUR // MINUTE:02}"
