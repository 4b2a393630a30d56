"""The lowest SRT that keeps nitrification and effluent organics safe, by the textbook laws."""

import math
from dataclasses import dataclass

from app.balance import growth, loading
from app.balance.operating_point import LONGEST_SRT, OperatingPoint
from app.balance.permit_ceilings import RUN_IN, tightest
from app.balance.withholding import known
from app.balance.working import Line, line
from app.common.text import Text, joined, quantity, text
from app.guidance import permit_cautions
from app.plant.description import Goal
from app.process import nitrification, wastewater

TEMPERATURE_PATIENCE = 14  # days
KEPT_DAYS = 60  # over which a plant has "kept" an SRT
LEEWAY = 0.25  # around that SRT, at a plant that states no goal
ORGANICS_SRT = 3.0  # days: flocs form and organics are taken up, where no kinetics are known
DISSOLVED_WITHOUT_PERMIT = {"effluent_bod": 10.0, "effluent_cod": 30.0}  # mg/L
_DISSOLVED_SHARE = 0.5  # of a permit for organics: the rest leaves with the solids
_NOT_NITRIFIED = 5.0  # mg/L of ammonia that is usually left
_COLD = 10.0  # °C, to allow for where none is measured
NEAR_PERMIT = 0.7  # of a limit: the effluent is kept under this
_UNNITRIFIED = 20.0  # mg/L: a limit on nitrogen above this can be met without nitrifiers
_HALF_RATE = 1.0  # mg/L of ammonia at which nitrifiers grow at half their rate, as in ASM1
_TEXTBOOK_AMMONIA = 1 / 0.6  # mg/L that the textbook's SRT is taken to leave
_MOST_STRICTNESS = 1.5


@dataclass(frozen=True)
class Need:
    srt: float
    reason: Text
    working: tuple[Line, ...]


@dataclass(frozen=True)
class Floor:
    """The SRT that is `safe`, and that at which its safety factor is used up."""

    safe: float
    washout: float


def goal(point: OperatingPoint) -> Goal | None:
    """A plant run for carbon has to nitrify in the season of a nitrogen limit, and before it."""
    if point.plant.goal == "carbon":
        ceilings = (tightest(point, signal, RUN_IN) for signal in ("effluent_nh4", "effluent_tn"))
        if any(ceiling and ceiling.level <= _UNNITRIFIED for ceiling in ceilings):
            return "nitrify"
    return point.plant.goal


def _strictness(point: OperatingPoint) -> float:
    """By how much nitrifiers grow more slowly, after Monod, at the ammonia that the permit leaves
    them than at the textbook's."""
    if (ceiling := tightest(point, "effluent_nh4", RUN_IN)) is None:
        return 1.0
    left = max(NEAR_PERMIT * ceiling.level, 0.01)
    slower = (1 + _HALF_RATE / left) / (1 + _HALF_RATE / _TEXTBOOK_AMMONIA)
    return min(max(slower, 1.0), _MOST_STRICTNESS)


def safety_factor(point: OperatingPoint) -> float:
    if given := point.plant.sludge.safety_factor:
        return given
    bod = loading.usual_bod(point) or wastewater.ORDINARY_BOD
    cod = point.usual("influent_cod") or wastewater.COD_PER_BOD * bod
    load = cod * (point.usual("influent_flow") or 0)
    return nitrification.safety_factor(cod_load=load) * _strictness(point)


def _under_air(point: OperatingPoint) -> float:
    """The share of the sludge that the SRT counts."""
    return point.plant.tank.aerated_share * point.volume * point.mlss.value / point.inventory


def washout(point: OperatingPoint, temperature: float) -> float:
    """As the plant counts its SRT."""
    return nitrification.washout_srt(temperature=temperature) / _under_air(point)


def nitrifies(point: OperatingPoint) -> bool:
    """Whether the plant is meant to or, where it does not say, whether it usually does."""
    if wanted := goal(point):
        return wanted != "carbon"
    if (ammonia := point.usual("effluent_nh4")) is not None:
        return ammonia < _NOT_NITRIFIED
    usual = point.usual("temperature", KEPT_DAYS) or _COLD
    return known(lambda: point.srt_over(KEPT_DAYS) > washout(point, usual)) is not False


def nitrifying(point: OperatingPoint) -> Need:
    level = point.days.level("temperature", patience=TEMPERATURE_PATIENCE)
    factor, share = safety_factor(point), _under_air(point)
    srt, temperature = factor * washout(point, level.value), quantity(level.value, "temperature")
    law = text(
        "safety factor {factor} × 3.4 d × 1.103^(15 − {celsius})",
        factor=quantity(factor, "ratio"),
        celsius=quantity(level.value, "ratio"),
    )
    working = [
        Line(what=text("Temperature"), how=level.source, result=temperature),
        line(text("Aerobic SRT that nitrifiers need"), srt * share, "days", law),
    ]
    if share < 0.995:
        how = text(
            "{aerobic} ÷ {share} of the sludge under air",
            aerobic=quantity(srt * share, "days"),
            share=quantity(share, "share"),
        )
        working.append(line(text("SRT that nitrifiers need"), srt, "days", how))
    reason = text(
        "At {temperature} nitrification is safe from an SRT of {srt}. Older sludge than is needed "
        "costs air and loads the clarifier.",
        temperature=temperature,
        srt=quantity(srt, "days"),
    )
    ceiling = tightest(point, "effluent_nh4", RUN_IN)
    stricter = _strictness(point) > 1 and not point.plant.sludge.safety_factor
    if ceiling and (stricter or goal(point) != point.plant.goal):
        reason = joined(reason, permit_cautions.kept_for(point, ceiling))
    return Need(srt, reason, tuple(working))


def organics(point: OperatingPoint) -> Need:
    what, kinetics = text("SRT that organics need"), growth.kinetics_of(point.plant)
    if kinetics is None:
        srt = quantity(ORGANICS_SRT, "days")
        reason = text("Sludge needs an SRT of {srt} to settle and take up organics.", srt=srt)
        return Need(ORGANICS_SRT, reason, (Line(what=what, result=srt),))
    signal = point.organics.replace("influent", "effluent")
    ceiling = tightest(point, signal, RUN_IN)
    permit = ceiling.level if ceiling else None
    wanted = _DISSOLVED_SHARE * permit if permit else DISSOLVED_WITHOUT_PERMIT[signal]
    needed, left = kinetics.srt_for_effluent(effluent=wanted), quantity(wanted, "concentration")
    if math.isinf(needed):
        reason = text(
            "By the adopted kinetics no SRT brings dissolved organics down to {left}, so it is "
            "kept as long as the plant allows. Check the constants.",
            left=left,
        )
        longest = point.plant.limits.srt[1] if point.plant.limits.srt else point.srt
        return Need(longest, reason, ())
    needed = min(max(needed, ORGANICS_SRT), LONGEST_SRT)
    reason = text(
        "By the adopted kinetics, dissolved organics stay under {left} from an SRT of {srt}.",
        left=left,
        srt=quantity(needed, "days"),
    )
    how = text("1 ÷ (Y × U − b) at {left} left, and 3 d at least", left=left)
    return Need(needed, reason, (line(what, needed, "days", how),))


def floor(point: OperatingPoint) -> Floor:
    """As far as it can be told. What a plant has long run at, with no goal, is safe for it."""
    safe = known(lambda: organics(point).srt) or 0.0
    lost, kept = safe * 2 / ORGANICS_SRT, known(lambda: point.srt_over(KEPT_DAYS)) or math.inf
    if nitrifies(point):
        measured = point.value("temperature", patience=TEMPERATURE_PATIENCE)
        needed = known(lambda: washout(point, _COLD if measured is None else measured)) or 0.0
        if measured is None:
            lost = max(lost, min(needed, kept))
        else:
            safe, lost = max(safe, safety_factor(point) * needed), max(lost, needed)
    most = math.inf if point.plant.goal else (1 - LEEWAY) * kept
    return Floor(min(max(safe, lost), most), min(lost, most))


def organics_left(point: OperatingPoint, srt: float) -> float | None:
    """Dissolved organics in the effluent by the adopted kinetics, in mg/L."""
    kinetics = growth.kinetics_of(point.plant)
    influent = loading.strength(point) if kinetics else None
    return kinetics.effluent(srt=srt, influent=influent) if kinetics and influent else None
