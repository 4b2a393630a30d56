"""What an entry of the catalogue says: how a signal is averaged, checked, guessed and forecast."""

from dataclasses import dataclass, replace
from typing import Literal

from app.common.text import Label, Text, text
from app.common.units import MEASURES

THOUSANDS = (1e3, 1e6)
OWN_PAST = "daily and weekly pattern"


@dataclass(frozen=True)
class Habits:
    """What a signal can honestly do, which is what the checks must leave alone.

    A change by less than `quick` times within an hour, or `slow` times over longer, is no spike.
    Ratios are taken after adding `floor`, in the standard unit, so noise near 0 is no jump.
    """

    floor: float
    quick: float
    slow: float
    switched: bool = False  # set by a person or a pump: it may stand still or step
    rests_at_zero: bool = False
    signed: bool = False  # may be negative, so only its size is checked
    idles: bool = True  # may stand still under its floor, as an analyser at its detection limit
    holds: float = 0  # hours for which it may keep one value
    unit_factors: tuple[float, ...] = THOUSANDS


@dataclass(frozen=True)
class Entry:
    """`low` and `high` bound what is physically possible at any plant, in the standard unit."""

    label: str
    measure: str
    low: float
    high: float
    # How it is averaged: a sample is of one moment, and the rest stand in time.
    kind: Literal["flow", "setpoint", "probe", "probe or sample", "sample"] = "probe or sample"
    habits: Habits = Habits(floor=1, quick=3, slow=10)
    in_batches: Literal["", "cycles", "settles"] = ""  # what it does in a batch reactor
    regular: bool = True  # or else logged only when it happens, so that silence is no fault
    heading: str = ""  # a pattern for what is measured, whatever the stream
    likely: tuple[float, float] | None = None  # where its median lies at nearly any plant
    forecast: str = ""  # the model that gives it, or OWN_PAST. What is forecast is charted.
    simulated: bool = False  # its answer to a change is the simulator's, where there is one
    informs: Literal["", "level", "load"] = ""  # how other forecasts follow it
    # What it is forecast on. A number is added before the logarithm; "log" adds 3% of the mean.
    scale: float | Literal["log", "linear", "oxygen"] = 1.0
    made_from: tuple[str, ...] = ()  # the signals that together stand in for it
    basin: str = ""  # the tank or clarifier whose column this is
    own: bool = False  # the plant's own: no model reads it, and its label is never translated

    def __post_init__(self) -> None:
        if not self.own:
            object.__setattr__(self, "label", Label(self.label))

    @property
    def title(self) -> Text:
        """What pages and messages call it."""
        if self.basin:
            return text("{signal} ({basin})", signal=self.label, basin=self.basin)
        return text("{name}", name=self.label) if self.own else Text(template=self.label)

    @property
    def unit(self) -> str:
        return MEASURES[self.measure].standard

    def habits_in(self, process: str) -> Habits:
        if process == "sbr" and self.in_batches == "cycles":
            return replace(self.habits, switched=True, rests_at_zero=True, unit_factors=THOUSANDS)
        settles = process == "sbr" and self.in_batches == "settles"
        return replace(self.habits, quick=8) if settles else self.habits
