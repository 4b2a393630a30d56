"""The shape of advice, as it is stored and shown. Light to import: no numerics are loaded."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Self

from app.balance.withholding import Withheld
from app.balance.working import Line
from app.common.text import Frozen, Label, Quantity, Text
from app.plant.catalogue import SETPOINTS, Entry
from app.plant.description import Plant
from app.plant.findings import Finding
from app.plant.wasting import DAY_NAMES, MINUTES_A_DAY, Terms, flow_in


class Setpoint(Frozen):
    """Values are in standard units. With no `value` it is withheld, and `reason` says why."""

    current: float | None = None
    value: float | None = None
    aim: float | None = None  # where the steps are heading
    reason: Text
    limited_by: Text | None = None
    expected: Text | None = None
    working: tuple[Line, ...] = ()
    estimate: bool = False  # rests on a stand-in for the measurement, such as off-gas CO2
    overridden: bool = False  # set by an override in force, or worked out from one

    @property
    def heading_for(self) -> float | None:
        """The aim, where today's step does not reach it."""
        there = self.aim is None or math.isclose(self.aim, self.value or 0, rel_tol=0.005)
        return None if there else self.aim


def or_withheld(work: Callable[[], Setpoint]) -> Setpoint:
    try:
        return work()
    except Withheld as why:
        return Setpoint(reason=why.reason)


class Effect(Frozen):
    """A daily mean, such as air or cost, when carrying on and when following the advice."""

    label: Text
    carrying_on: Quantity
    advised: Quantity


class WastingDay(Frozen):
    date: date
    waste_flow: float

    @property
    def weekday(self) -> Label:
        return DAY_NAMES[self.date.weekday()]


class WastingPlan(Frozen):
    """The week from the advice's day on, and what turns a flow into solids or a pump's minutes."""

    waste_ss: float
    pump_rate: float | None = None
    logged_in: Terms = "small_flow"
    week: tuple[WastingDay, ...]

    @property
    def today(self) -> float:
        return self.week[0].waste_flow

    def solids(self, waste_flow: float) -> float:
        """In kg."""
        return waste_flow * self.waste_ss / 1000

    def minutes(self, waste_flow: float) -> float | None:
        return waste_flow / self.pump_rate * MINUTES_A_DAY if self.pump_rate else None

    @property
    def measures(self) -> tuple[str, ...]:
        """Those that show a waste flow in each of its terms, with the operator's own first."""
        time: Terms = "hours" if self.logged_in == "hours" else "minutes"
        every: list[Terms] = [self.logged_in, *[time] * bool(self.pump_rate)]
        every += ["small_flow", "mass_rate"]
        found = (flow_in(t, pump_rate=self.pump_rate, waste_ss=self.waste_ss) for t in every)
        return tuple(dict.fromkeys(found))

    def as_logged(self, waste_flow: float) -> Quantity:
        return Quantity(value=waste_flow, measure=self.measures[0])

    def starting_with(self, waste_flow: float) -> Self:
        first = WastingDay(date=self.week[0].date, waste_flow=waste_flow)
        return self.model_copy(update={"week": (first, *self.week[1:])})


class Advice(Frozen):
    setpoints: dict[str, Setpoint]  # by the names in `catalogue.SETPOINTS`
    method: Text  # which model the advice comes from, and why that one
    cautions: tuple[Text, ...] = ()
    effects: dict[str, Effect] = {}
    indices: dict[str, float] = {}
    wasting: WastingPlan | None = None
    findings: tuple[Finding, ...] = ()  # the likeliest first
    in_findings: tuple[Text, ...] = ()  # the cautions that those say already

    @property
    def other_cautions(self) -> list[Text]:
        return [caution for caution in self.cautions if caution not in self.in_findings]

    def entry(self, name: str, plant: Plant) -> Entry:
        """A setpoint's, with the wasting in the terms that it was advised in."""
        if name == "waste_flow" and self.wasting:
            return replace(SETPOINTS[name], measure=self.wasting.measures[0])
        return plant.setpoint(name)

    @property
    def values(self) -> dict[str, float]:
        return {name: s.value for name, s in self.setpoints.items() if s.value is not None}

    @property
    def aim(self) -> dict[str, float]:
        return {name: s.aim for name, s in self.setpoints.items() if s.aim is not None}


class Consequences(Frozen):
    """What an override leads to."""

    values: dict[str, float]  # the overridden setpoint, and those recomputed from it
    warnings: tuple[Text, ...] = ()
