"""How a plant wastes: on which days, with what pump, and how much its sludge line can take."""

import re
from datetime import date
from typing import Annotated, Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, field_validator

from app.common.clock import Grid
from app.common.conversion import parse_quantity
from app.common.errors import Refusal
from app.common.text import Label, Part, text
from app.common.unit_spellings import MASSES, unit_named
from app.common.units import shown_as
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
_MINUTES_IN = {"min": 1, "min/d": 1, "h": 60, "h/d": 60}
_AFTER_A_NUMBER = re.compile(r"[\s\d.,]+([^\s\d.,]\D*)")


def is_pump_time(unit: str | None) -> bool:
    """Whether a unit is one of time, such as `min/d`, or the `h` of an hour meter."""
    return unit_named(unit or "") in _MINUTES_IN


def _unit_of(amount: Any) -> str:
    found = _AFTER_A_NUMBER.fullmatch(amount) if isinstance(amount, str) else None
    return (found and unit_named(found[1])) or ""


def flow_in(terms: Terms, *, pump_rate: float | None, waste_ss: float | None = None) -> str:
    """The measure that shows a waste flow in some terms, or as a flow where that cannot be done."""
    if terms == "mass_rate" and waste_ss:
        return shown_as("small_flow", terms, waste_ss / 1000)
    if terms in ("minutes", "hours") and pump_rate:
        a_day = MINUTES_A_DAY if terms == "minutes" else 24
        return shown_as("small_flow", terms, a_day / pump_rate)
    return "small_flow"


def weekdays(grid: Grid, first: int, end: int) -> NDArray[np.int64]:
    """The day of the week on which each step starts, from 0 for Monday."""
    return (np.floor(grid.wall_days(first, end)).astype(np.int64) + 3) % 7


def in_words(days: NDArray[np.bool_]) -> Part:
    """Some days of the week, given by a flag for each from Monday on."""
    first, *others = (DAY_NAMES[day] for day in np.flatnonzero(days))
    named: Part = first
    for place, day in enumerate(others, start=1):
        last = text("{first} and {rest}", first=named, rest=day)
        named = last if place == len(others) else text("{first}, {rest}", first=named, rest=day)
    return named


class Wasting(Section):
    """With no `days`, any day is a wasting day."""

    days: Annotated[tuple[Weekday, ...], Field(min_length=1)] | None = None
    pump_rate: Annotated[float, in_unit("m3/d"), Field(gt=0.001)] | None = None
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
        return f"{most.strip()}/d" if _unit_of(most) in MASSES else most

    def as_flow(self, amount: Any) -> Any:
        """A time of pumping, such as "300 min", in m3/d. Anything else is left as it is."""
        if (unit := _unit_of(amount)) not in _MINUTES_IN:
            return amount
        if not self.pump_rate:
            raise ValueError(text("a time of pumping needs pump_rate under [wasting]."))
        try:
            return parse_quantity(amount, unit) * _MINUTES_IN[unit] / MINUTES_A_DAY * self.pump_rate
        except Refusal as refusal:
            raise ValueError(refusal.message) from None

    @property
    def named(self) -> Part:
        """The wasting days, in words."""
        return in_words(np.isin(WEEKDAYS, self.days or WEEKDAYS))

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
