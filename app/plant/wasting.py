"""How a plant wastes: on which days, with what pump, and how much its sludge line can take."""

import re
from datetime import date
from typing import Annotated, Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from app.common.clock import Grid
from app.common.text import Label, text
from app.plant.fields import Section, in_unit

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
DAY_NAMES = (
    Label("Monday"), Label("Tuesday"), Label("Wednesday"), Label("Thursday"), Label("Friday"),
    Label("Saturday"), Label("Sunday"),
)  # fmt: skip
MINUTES_A_DAY = 1440

# The measures in which operators think of a day's wasting.
Terms = Literal["small_flow", "mass_rate", "minutes", "hours"]

_SPELT = {
    spelling: day
    for day, name in zip(WEEKDAYS, DAY_NAMES, strict=True)
    for spelling in (day, name.lower())
}
_PUMP_TIME = re.compile(r"(?i)\s*(min|mins|minutes?|h|hrs?|hours?)\s*((/|per )\s*(d|day))?\s*")


def is_pump_time(unit: str | None) -> bool:
    """Whether a unit is one of time, such as `min/d`, or the `h` of an hour meter."""
    return bool(unit and _PUMP_TIME.fullmatch(unit))


def weekdays(grid: Grid, first: int, end: int) -> NDArray[np.int64]:
    """The day of the week on which each step starts, from 0 for Monday."""
    return (np.floor(grid.wall_days(first, end)).astype(np.int64) + 3) % 7


class Wasting(Section):
    """With no `days`, any day is a wasting day."""

    days: Annotated[tuple[Weekday, ...], Field(min_length=1)] | None = None
    pump_rate: Annotated[float, in_unit("m3/d"), Field(gt=0)] | None = None
    most_solids: Annotated[float, in_unit("kg/d"), Field(gt=0)] | None = None

    @field_validator("days", mode="before")
    @classmethod
    def _in_order(cls, days: Any) -> Any:
        if days is None:
            return None
        if not isinstance(days, list | tuple):
            raise ValueError(text('must be a list, such as ["mon", "wed", "fri"].'))
        for day in days:
            if str(day).lower() not in _SPELT:
                raise ValueError(
                    text(
                        '"{day}" is not a day. Choose from: {days}.',
                        day=str(day)[:40],
                        days=", ".join(WEEKDAYS),
                    )
                )
        given = {_SPELT[day.lower()] for day in days}
        return tuple(day for day in WEEKDAYS if day in given)

    @field_validator("most_solids", mode="before")
    @classmethod
    def _in_a_day(cls, most: Any) -> Any:
        """A mass alone, such as "1500 lb", is a day's."""
        bare = isinstance(most, str) and re.search(r"(?i)[\d ](kg|lbs?|t)\s*$", most)
        return f"{most.strip()}/d" if bare else most

    @property
    def count(self) -> int:
        """Of wasting days in a week."""
        return len(self.days or WEEKDAYS)

    @property
    def pauses(self) -> bool:
        """Whether some days have no wasting."""
        return self.count < len(WEEKDAYS)

    @property
    def share(self) -> float:
        """A week's mean flow over the flow of a wasting day."""
        return self.count / len(WEEKDAYS)

    @property
    def longest_pause(self) -> int:
        """The most days in a row with no wasting."""
        places = [WEEKDAYS.index(day) for day in self.days or WEEKDAYS]
        return int(np.diff(places, append=places[0] + len(WEEKDAYS)).max()) - 1

    def on(self, day: date) -> bool:
        return WEEKDAYS[day.weekday()] in (self.days or WEEKDAYS)

    def during(self, grid: Grid, first: int, end: int) -> NDArray[np.bool_]:
        """Whether each step is on a wasting day."""
        if not self.pauses:
            return np.ones(end - first, bool)
        return np.isin(WEEKDAYS, self.days or WEEKDAYS)[weekdays(grid, first, end)]
