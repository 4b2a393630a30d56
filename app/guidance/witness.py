"""A second witness to the readings: the sludge that they say is made must fit the load."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal

from app.balance import growth, loading
from app.balance.days import WEEK, mean
from app.balance.growth import BALANCE_DAYS, SolidsBalance
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld, known
from app.common.text import Text, joined, quantity, text
from app.plant.catalogue import SIGNALS
from app.process.wastewater import COD_PER_BOD, ORDINARY_BOD

USUAL, POSSIBLE = (0.3, 1.5), (0.1, 3.0)  # kg of sludge for each kg of BOD
_OLD_SAMPLES = 1.5  # by how much the sewage may have changed since
_ENOUGH_DAYS = 14  # to call a yield odd or too low: less may be a pause in the wasting


@dataclass(frozen=True)
class SludgeYield:
    solids: SolidsBalance
    load: float  # g/d of BOD
    source: Literal["fresh samples", "old samples", "ordinary sewage"]  # of the load

    @property
    def value(self) -> float:
        return self.solids.made / self.load


def _yield(point: OperatingPoint, days: int) -> SludgeYield:
    solids, flow = growth.solids_balance(point, days), point.flow
    if fresh := loading.strength(point):
        bod = fresh / COD_PER_BOD if point.organics == "influent_cod" else fresh
        return SludgeYield(solids, flow * bod, "fresh samples")
    if usual := loading.usual_bod(point):
        return SludgeYield(solids, flow * usual, "old samples")
    return SludgeYield(solids, flow * ORDINARY_BOD, "ordinary sewage")


def _sum(found: SludgeYield) -> Text:
    parts = {
        "lost": quantity(found.solids.lost / 1000, "mass_rate"),
        "stored": quantity(found.solids.stored / 1000, "mass_rate"),
        "load": quantity(found.load / 1000, "mass_rate"),
        "ratio": quantity(float(f"{found.value:.2g}"), "ratio"),
    }
    return text(
        "Over {days} days, {lost} of sludge was wasted or lost and {stored} was gained in the "
        "tanks, on {load} of BOD. That is {ratio} times as much sludge as BOD, where plants make "
        "0.3 to 1.5.",
        days=found.solids.days,
        **parts,
    )


def _outside(value: float | None, low: float, high: float) -> float:
    """How far a figure lies above its usual range, or below if negative, as a logarithm."""
    return 0.0 if value is None else math.log(max(value, low / 1e3) / min(max(value, low), high))


def _oddities(point: OperatingPoint) -> dict[str, float]:
    """By how much each signal would raise the yield, judged by what else is known of the plant."""
    mlss, volume, flow = point.mlss.value, point.volume, point.flow
    ratio = known(lambda: point.return_ratio)
    thickening = (point.value(point.waste_signal) or mlss) / mlss
    from_tank = point.plant.sludge.waste_from == "tank"
    balanced = 1.0 if from_tank else 1 + 1 / min(max(ratio or 0.6, 0.2), 2)
    wasted = (point.waste_flow or 0) * balanced / volume  # of the tank's sludge, a day
    organics = "influent_bod" if point.usual("influent_bod") else "influent_cod"
    return {
        point.waste_signal: _outside(thickening / balanced, 0.5, 2) + _outside(mlss, 500, 12_000),
        "effluent_ss": max(_outside(point.effluent_ss, 1, 100), 0),
        "influent_flow": -_outside(flow / volume, 0.3, 12),
        organics: -_outside(loading.usual_bod(point), 50, 1500),
        "waste_flow": _outside(wasted, 1 / 40, 1 / 3),
    }


def _jump(point: OperatingPoint, signal: str) -> float:
    """How far the last week has left the months before, as a logarithm."""
    values = point.days.means(signal)
    week, before = mean(values[-WEEK:]), mean(values[-90:-BALANCE_DAYS])
    change = _outside(week / before, 0.5, 2) if week and before else 0.0
    return -change if signal.startswith("influent_") else change


def _culprit(point: OperatingPoint, found: SludgeYield) -> Text:
    high = found.value > USUAL[1]
    if (found.solids.stored if high else -found.solids.stored) > found.solids.lost / 2:
        return text(
            "The MLSS has changed more than the log accounts for. Check its samples, and whether "
            "sludge was moved between tanks or lost."
        )
    odd = {s: (1 if high else -1) * (v + _jump(point, s)) for s, v in _oddities(point).items()}
    signal = max(odd, key=odd.__getitem__) if max(odd.values()) > 0 else "waste_flow"
    if signal == "waste_flow" and not point.plant.measures(signal):
        signal = "waste_solids"
    parts = {"label": SIGNALS[signal].label, "column": point.plant.column(signal)}
    if point.plant.in_pump_time(signal):
        return text(
            "The wasting is the likeliest to be wrong. Check pump_rate under [wasting], and the "
            'unit of "{column}".',
            column=parts["column"],
        )
    if high != signal.startswith("influent_"):
        return text(
            "{label} is the likeliest to read too high. Check its unit, its meter and that "
            '"{column}" is the right column.',
            **parts,
        )
    return text(
        '{label} is the likeliest to read too low. Check its unit, its meter and that "{column}" '
        "is the right column.",
        **parts,
    )


def _impossible(point: OperatingPoint, found: SludgeYield) -> bool:
    """What the tanks gain or lose may clear the log but not condemn it: samples scatter."""
    if found.source == "ordinary sewage":
        return False
    removed, slack = found.solids.lost / found.load, _slack(found)
    if min(found.value, removed) > POSSIBLE[1] * slack:
        return True
    # A plant that logs no wasting at all has made no slip of units.
    judged = found.solids.days >= _ENOUGH_DAYS and bool(point.waste_flow)
    return judged and max(found.value, removed) < POSSIBLE[0] / slack


def _slack(found: SludgeYield) -> float:
    return 1.0 if found.source == "fresh samples" else _OLD_SAMPLES


def contradiction(point: OperatingPoint) -> Text | None:
    """Why wasting, MLSS and load cannot all be true, over the last week or the last three."""
    for days in (WEEK, BALANCE_DAYS):
        found = known(partial(_yield, point, days))
        if found and _impossible(point, found):
            wrong = text("The logged wasting, MLSS and load cannot all be true.")
            return joined(wrong, _sum(found), _culprit(point, found))
    return None


def check(point: OperatingPoint) -> None:
    if why := contradiction(point):
        raise Withheld(why)


def cautions(point: OperatingPoint) -> Iterator[Text]:
    found = known(lambda: _yield(point, BALANCE_DAYS))
    if found is None or contradiction(point):
        return
    if found.source == "ordinary sewage":
        if found.value > POSSIBLE[1]:
            assumed = text(
                "No influent BOD or COD is logged. Unless the sewage is much stronger than "
                "{bod} of BOD, the readings cannot all be true.",
                bod=quantity(ORDINARY_BOD, "concentration"),
            )
            yield joined(assumed, _sum(found), _culprit(point, found))
    elif found.solids.days >= _ENOUGH_DAYS and abs(_outside(found.value, *USUAL)) > math.log(
        _slack(found)
    ):
        odd = text("The sludge that is logged is odd for this load.")
        yield joined(odd, _sum(found), _culprit(point, found))
