"""The lowest SRT that keeps nitrification and effluent organics safe, by the textbook laws."""

import math
from dataclasses import dataclass

from app.guidance import food, growth
from app.guidance.advice import Line, line
from app.guidance.present import LONGEST_SRT, Present
from app.guidance.withholding import known
from app.plant.text import Text, quantity, text
from app.process import nitrification, wastewater

TEMPERATURE_PATIENCE = 14  # days
KEPT_DAYS = 60  # over which a plant has "kept" an SRT
LEEWAY = 0.25  # around that SRT, at a plant that states no goal
ORGANICS_SRT = 3.0  # days: flocs form and organics are taken up, where no kinetics are known
DISSOLVED_WITHOUT_PERMIT = {"effluent_bod": 10.0, "effluent_cod": 30.0}  # mg/L
_DISSOLVED_SHARE = 0.5  # of a permit for organics: the rest leaves with the solids
_NOT_NITRIFIED = 5.0  # mg/L of ammonia that is usually left
_COLD = 10.0  # °C, to allow for where none is measured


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


def safety_factor(present: Present) -> float:
    if given := present.plant.sludge.safety_factor:
        return given
    bod = food.usual_bod(present) or wastewater.ORDINARY_BOD
    cod = present.usual("influent_cod") or wastewater.COD_PER_BOD * bod
    return nitrification.safety_factor(cod_load=cod * (present.usual("influent_flow") or 0))


def _under_air(present: Present) -> float:
    """The share of the sludge that the SRT counts."""
    return (
        present.plant.tank.aerated_share * present.volume * present.mlss.value / present.inventory
    )


def washout(present: Present, temperature: float) -> float:
    """As the plant counts its SRT."""
    return nitrification.washout_srt(temperature=temperature) / _under_air(present)


def nitrifies(present: Present) -> bool:
    """Whether the plant is meant to or, where it does not say, whether it usually does."""
    if goal := present.plant.goal:
        return goal != "carbon"
    if (ammonia := present.usual("effluent_nh4")) is not None:
        return ammonia < _NOT_NITRIFIED
    usual = present.usual("temperature", KEPT_DAYS) or _COLD
    return known(lambda: present.srt_over(KEPT_DAYS) > washout(present, usual)) is not False


def nitrifying(present: Present) -> Need:
    level = present.days.level("temperature", patience=TEMPERATURE_PATIENCE)
    factor, share = safety_factor(present), _under_air(present)
    srt, temperature = factor * washout(present, level.value), quantity(level.value, "temperature")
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
    return Need(srt, reason, tuple(working))


def organics(present: Present) -> Need:
    what, kinetics = text("SRT that organics need"), growth.kinetics_of(present.plant)
    if kinetics is None:
        srt = quantity(ORGANICS_SRT, "days")
        reason = text("Sludge needs an SRT of {srt} to settle and take up organics.", srt=srt)
        return Need(ORGANICS_SRT, reason, (Line(what=what, result=srt),))
    signal = present.organics.replace("influent", "effluent")
    permit = present.plant.permit.given.get(signal)
    wanted = _DISSOLVED_SHARE * permit if permit else DISSOLVED_WITHOUT_PERMIT[signal]
    needed, left = kinetics.srt_for_effluent(effluent=wanted), quantity(wanted, "concentration")
    if math.isinf(needed):
        reason = text(
            "By the adopted kinetics no SRT brings dissolved organics down to {left}, so it is "
            "kept as long as the plant allows. Check the constants.",
            left=left,
        )
        longest = present.plant.limits.srt[1] if present.plant.limits.srt else present.srt
        return Need(longest, reason, ())
    needed = min(max(needed, ORGANICS_SRT), LONGEST_SRT)
    reason = text(
        "By the adopted kinetics, dissolved organics stay under {left} from an SRT of {srt}.",
        left=left,
        srt=quantity(needed, "days"),
    )
    how = text("1 ÷ (Y × U − b) at {left} left, and 3 d at least", left=left)
    return Need(needed, reason, (line(what, needed, "days", how),))


def floor(present: Present) -> Floor:
    """As far as it can be told. What a plant has long run at, with no goal, is safe for it."""
    safe = known(lambda: organics(present).srt) or 0.0
    lost, kept = safe * 2 / ORGANICS_SRT, known(lambda: present.srt_over(KEPT_DAYS)) or math.inf
    if nitrifies(present):
        measured = present.value("temperature", patience=TEMPERATURE_PATIENCE)
        needed = known(lambda: washout(present, _COLD if measured is None else measured)) or 0.0
        if measured is None:
            lost = max(lost, min(needed, kept))
        else:
            safe, lost = max(safe, safety_factor(present) * needed), max(lost, needed)
    most = math.inf if present.plant.goal else (1 - LEEWAY) * kept
    return Floor(min(max(safe, lost), most), min(lost, most))


def organics_left(present: Present, srt: float) -> float | None:
    """Dissolved organics in the effluent by the adopted kinetics, in mg/L."""
    kinetics = growth.kinetics_of(present.plant)
    influent = food.strength(present) if kinetics else None
    return kinetics.effluent(srt=srt, influent=influent) if kinetics and influent else None
