"""The organic load that F/M counts: measured, or estimated from off-gas CO2."""

from dataclasses import dataclass

import numpy as np

from app.balance import off_gas
from app.balance.days import WEEK, mean
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld, known
from app.balance.working import Line, line
from app.common.text import joined, quantity, text
from app.plant.catalogue import SIGNALS
from app.process import sludge_age
from app.process.wastewater import COD_PER_BOD

_PATIENCE = 10  # days, beyond the lab's own delay
_LATE = 3  # days: longer than a weekend
_ENOUGH_SAMPLES = 4


@dataclass(frozen=True)
class OrganicLoad:
    load: float  # g/d
    volume: float
    volatile_share: float
    working: tuple[Line, ...]
    estimate: bool = False

    def fm(self, mlss: float) -> float:
        solids = mlss * self.volatile_share
        return sludge_age.food_to_mass(load=self.load, volume=self.volume, solids=solids)

    def mlss(self, fm: float) -> float:
        solids = sludge_age.solids_for_food_to_mass(fm=fm, load=self.load, volume=self.volume)
        return solids / self.volatile_share


def organic_load(point: OperatingPoint) -> OrganicLoad:
    """Raises `Withheld` where neither the lab nor the off-gas gives a load."""
    age = point.days.age(point.organics)
    if not point.plant.has("offgas_co2") or age is None or age < _LATE:
        return _measured(point)
    try:
        return _estimated(point)
    except Withheld as no_estimate:
        try:
            return _measured(point)
        except Withheld as no_sample:
            raise Withheld(joined(no_sample.reason, no_estimate.reason)) from None


def _measured(point: OperatingPoint) -> OrganicLoad:
    days, signal = point.days, point.organics
    strength = days.level(signal, patience=_PATIENCE).value
    loads = days.carried("influent_flow", signal)[: days.count - point.days_late(signal)]
    loads = loads[-WEEK:] if np.isfinite(loads[-WEEK:]).sum() >= _ENOUGH_SAMPLES else loads[-15:]
    load = mean(loads) or point.flow * strength
    point.require("flow")
    how = text(
        "{label} × flow, mean of {count} days",
        label=SIGNALS[signal].label,
        count=max(int(np.isfinite(loads).sum()), 1),
    )
    working = (line(text("Organic load"), load / 1000, "mass_rate", how),)
    return OrganicLoad(load, point.volume, point.volatile_share, working)


def _estimated(point: OperatingPoint) -> OrganicLoad:
    found = off_gas.calibrate(point)
    if found.fm is None or found.co2 is None:
        raise Withheld(found.verdict)
    sludge = point.volume * point.mlss.value * point.volatile_share
    how = text(
        "from a line fitted on {count} days, with an error of {error}",
        count=len(found.points),
        error=quantity(found.line.error, "share"),
    )
    times = text(
        "{fm} × {sludge}", fm=quantity(found.fm, "loading"), sludge=quantity(sludge / 1000, "mass")
    )
    working = (
        line(text("CO2 given off"), found.co2, "air", text("air flow × CO2 above ambient")),
        line(text("F/M now, estimated"), found.fm, "loading", how),
        line(text("Organic load, estimated"), found.fm * sludge / 1000, "mass_rate", times),
    )
    return OrganicLoad(
        found.fm * sludge, point.volume, point.volatile_share, working, estimate=True
    )


def usual_bod(point: OperatingPoint) -> float | None:
    """The influent's BOD in mg/L over its last months of samples, or what its COD comes to."""
    cod = point.usual("influent_cod")
    return point.usual("influent_bod") or (cod / COD_PER_BOD if cod else None)


def strength(point: OperatingPoint) -> float | None:
    """The influent's organics in mg/L."""
    return known(lambda: organic_load(point).load / point.flow)
