"""The SRT that suits what a plant is run for: to take out carbon, to nitrify or to stabilise."""

import math
from collections.abc import Iterator

from app.guidance import safe_srt, steps
from app.guidance.advice import Setpoint, line
from app.guidance.present import Present
from app.guidance.safe_srt import KEPT_DAYS, LEEWAY, Need
from app.guidance.withholding import Withheld, known
from app.plant.catalogue import SIGNALS
from app.plant.text import Text, joined, quantity, text

CARBON_SRT = (2.0, 5.0)  # days
_STABLE_SRT, _STABLE_SRT_PARTLY_UNAERATED = 20.0, 25.0  # days, in the tank
_NEAR_PERMIT = 0.7
_HIGH_AMMONIA = 2.0  # mg/L, without a permit
_LENGTHENING = 1.1
_NO_HELP_BEYOND = 2.0  # times the safe SRT: what then is left is not for want of sludge age
_AS_KEPT = 0.1  # a decided SRT this near the kept one stands, so that the two do not drift together
_YEAR = 365


def poor_effluent(present: Present) -> tuple[str, float] | None:
    """A signal that a longer SRT or more air would lower, if its last three days were high."""
    permit, signals = present.plant.permit.given, ("effluent_nh4", "effluent_bod", "effluent_cod")
    marks = {signal: _NEAR_PERMIT * permit[signal] for signal in signals if signal in permit}
    if "effluent_nh4" not in marks and safe_srt.nitrifies(present):
        usual = 0.0 if present.plant.goal else present.usual("effluent_nh4") or 0.0
        marks["effluent_nh4"] = max(_HIGH_AMMONIA, 2 * usual)
    for signal, mark in marks.items():
        if (lately := present.lately(signal, 3)) is not None and lately > mark:
            return signal, lately
    return None


def _start(present: Present) -> float | None:
    return steps.start_of(present, "srt", known(lambda: present.srt))


def _kept(present: Present) -> Need:
    """What the plant has run at lately."""
    kept = present.srt_over(KEPT_DAYS)
    how = text("sludge held ÷ sludge lost, over up to {days} days", days=KEPT_DAYS)
    working = (line(text("SRT that the plant has kept"), kept, "days", how),)
    decided = steps.start_of(present, "srt", None)
    srt = decided if decided and abs(decided / kept - 1) < _AS_KEPT else kept
    reason = text(
        "The plant has lately kept an SRT of about {srt}, and nothing calls for another.",
        srt=quantity(srt, "days"),
    )
    return Need(srt, reason, working)


def _without_goal(present: Present) -> Need:
    """As it has been kept, and older by as much as the water has cooled if the plant nitrifies."""
    try:
        kept = _kept(present)
    except Withheld as why:
        other = text("A goal under [sludge], or an SRT under [targets], would do too.")
        raise Withheld(joined(why.reason, other)) from None
    need, before = (
        known(lambda: safe_srt.nitrifying(present)),
        present.usual("temperature", KEPT_DAYS),
    )
    if need is None or before is None or not safe_srt.nitrifies(present):
        return kept
    slower = need.srt / safe_srt.safety_factor(present) / safe_srt.washout(present, before)
    srt = min(present.srt_over(KEPT_DAYS) * min(slower, 1 + LEEWAY), need.srt)
    if srt <= (1 + _AS_KEPT) * kept.srt:
        return kept
    reason = text(
        "The water has cooled from {before}, and nitrifiers grow more slowly. An SRT of {srt} "
        "leaves them more of their margin than the {kept} kept so far.",
        before=quantity(before, "temperature"),
        srt=quantity(srt, "days"),
        kept=quantity(kept.srt, "days"),
    )
    return Need(srt, reason, kept.working + need.working)


def _for_carbon(present: Present) -> Need:
    need, kept = safe_srt.organics(present), known(lambda: _kept(present))
    if kept and not present.plant.kinetics and CARBON_SRT[0] <= kept.srt < need.srt:
        return kept
    return need


def _to_nitrify(present: Present) -> Need:
    organics = safe_srt.organics(present)
    try:
        nitrifying = safe_srt.nitrifying(present)
    except Withheld as why:
        if (start := _start(present)) is None:
            raise
        reason = text(
            "The SRT is kept, because without a temperature no shorter one is known to be safe "
            "for nitrification. {cause}",
            cause=why.reason,
        )
        nitrifying = Need(start, reason, ())
    need = max(nitrifying, organics, key=lambda need: need.srt)
    return Need(need.srt, need.reason, nitrifying.working + organics.working)


def _stable(present: Present) -> Need:
    whole = present.plant.tank.aerated_share > 0.995
    days = _STABLE_SRT if whole else _STABLE_SRT_PARTLY_UNAERATED
    srt = days * present.inventory / (present.volume * present.mlss.value)
    reason = text(
        "The sludge is stable enough to go without a digester from an SRT of {srt}.",
        srt=quantity(srt, "days"),
    )
    how = text("{days} in the tank", days=quantity(days, "days"))
    return Need(srt, reason, (line(text("SRT that a stable sludge needs"), srt, "days", how),))


def _to_stabilise(present: Present) -> Need:
    others = (known(lambda: _to_nitrify(present)), known(lambda: _kept(present)))
    needs = [_stable(present), *filter(None, others)]
    need = max(needs, key=lambda need: need.srt)
    return Need(need.srt, need.reason, sum((one.working for one in needs), ()))


_NEEDS = {None: _without_goal, "carbon": _for_carbon, "nitrify": _to_nitrify}
_NEEDS["stabilise"] = _to_stabilise


def srt_range(present: Present) -> tuple[float, float]:
    """The SRTs that suit the goal. An ammonia limit is left to the model that can foresee it."""
    match present.plant.goal:
        case "carbon":
            return CARBON_SRT
        case "nitrify":
            limited = "effluent_nh4" in present.plant.permit.given
            return 0.0 if limited else safe_srt.floor(present).safe, math.inf
        case "stabilise":
            return max(_stable(present).srt, safe_srt.floor(present).safe), math.inf
    # The year's SRT anchors the low end, or each quarter taken off would allow another.
    kept = present.srt_over(KEPT_DAYS)
    return min((1 - LEEWAY) * max(kept, present.srt_over(_YEAR)), kept), (1 + LEEWAY) * kept


def range_text(present: Present) -> Text:
    if present.plant.goal:
        return text("The plant's goal allows no further change of the SRT in this direction.")
    return text("Without a goal, the SRT stays within a quarter of what the plant has kept.")


def _while_poor(present: Present) -> float:
    """The SRT beyond which a poor effluent is not put down to the sludge's age."""
    if present.plant.goal is None:
        return srt_range(present)[1]
    safe = safe_srt.floor(present).safe
    return max(CARBON_SRT[1], safe) if present.plant.goal == "carbon" else _NO_HELP_BEYOND * safe


def wanted(present: Present) -> Setpoint:
    _ = present.inventory
    need, start = _NEEDS[present.plant.goal](present), _start(present)
    if start and (poor := poor_effluent(present)):
        srt = max(start, min(start * _LENGTHENING, _while_poor(present)))
        if srt > need.srt:
            reason = text(
                "{label} has been high lately, at {level}. Younger sludge would make that worse, "
                "so the SRT should be {srt} for now.",
                label=SIGNALS[poor[0]].label,
                level=quantity(poor[1], "concentration"),
                srt=quantity(srt, "days"),
            )
            return Setpoint(value=srt, reason=reason, working=need.working)
    return Setpoint(value=need.srt, reason=need.reason, working=need.working)


def shortest(present: Present) -> float:
    """How far the clarifier and the limits of MLSS and F/M may take the SRT down.

    They may use up the safety factor, but nothing while the effluent is poor.
    """
    floor, start = safe_srt.floor(present), _start(present)
    if start and poor_effluent(present):
        return max(floor.washout, min(start, _NO_HELP_BEYOND * floor.safe))
    return floor.washout


def cautions(present: Present) -> Iterator[Text]:
    if present.plant.goal is None and not present.plant.targets.model_dump(exclude_none=True):
        yield text(
            "What is this plant run for? Set goal under [sludge] in the plant file to carbon, "
            "nitrify or stabilise. Until then the SRT stays near what the plant has kept, as "
            "far as its limits allow."
        )
