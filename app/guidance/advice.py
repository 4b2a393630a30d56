"""The shape of advice, as it is stored and shown. Light to import: no numerics are loaded."""

import math
from collections.abc import Callable

from app.balance.withholding import Withheld
from app.balance.working import Line
from app.common.text import Frozen, Quantity, Text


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


class Advice(Frozen):
    setpoints: dict[str, Setpoint]  # by the names in `catalogue.SETPOINTS`
    method: Text  # which model the advice comes from, and why that one
    cautions: tuple[Text, ...] = ()
    effects: dict[str, Effect] = {}
    indices: dict[str, float] = {}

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
