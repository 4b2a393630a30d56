"""The SRT that suits what a plant is run for: to take out carbon, to nitrify or to stabilise."""

import math
from collections.abc import Iterator

from app.balance.operating_point import OperatingPoint
from app.balance.permit_ceilings import RUN_IN, tightest
from app.balance.withholding import Withheld, known
from app.balance.working import line
from app.common.text import Text, joined, quantity, text
from app.guidance import permit_cautions, safe_srt, steps
from app.guidance.advice import Setpoint
from app.guidance.safe_srt import KEPT_DAYS, LEEWAY, NEAR_PERMIT, Need
from app.plant.catalogue import SIGNALS

CARBON_SRT = (2.0, 5.0)  # days
_STABLE_SRT, _STABLE_SRT_PARTLY_UNAERATED = 20.0, 25.0  # days, in the tank
_HIGH_AMMONIA = 2.0  # mg/L, without a permit
_LENGTHENING = 1.1
_NO_HELP_BEYOND = 2.0  # times the safe SRT: what then is left is not for want of sludge age
_AS_KEPT = 0.1  # a decided SRT this near the kept one stands, so that the two do not drift together
_YEAR = 365


def poor_effluent(point: OperatingPoint) -> tuple[str, float] | None:
    """A signal that a longer SRT or more air would lower, if its last three days were high."""
    signals = ("effluent_nh4", "effluent_bod", "effluent_cod")
    ceilings = {signal: tightest(point, signal, RUN_IN) for signal in signals}
    marks = {signal: NEAR_PERMIT * one.level for signal, one in ceilings.items() if one}
    if "effluent_nh4" not in marks and safe_srt.nitrifies(point):
        usual = 0.0 if point.plant.goal else point.usual("effluent_nh4") or 0.0
        marks["effluent_nh4"] = max(_HIGH_AMMONIA, 2 * usual)
    for signal, mark in marks.items():
        if (lately := point.lately(signal, 3)) is not None and lately > mark:
            return signal, lately
    return None


def _start(point: OperatingPoint) -> float | None:
    return steps.start_of(point, "srt", known(lambda: point.srt))


def _kept(point: OperatingPoint) -> Need:
    """What the plant has run at lately."""
    kept = point.srt_over(KEPT_DAYS)
    how = text("sludge held ÷ sludge lost, over up to {days} days", days=KEPT_DAYS)
    working = (line(text("SRT that the plant has kept"), kept, "days", how),)
    decided = steps.start_of(point, "srt", None)
    srt = decided if decided and abs(decided / kept - 1) < _AS_KEPT else kept
    reason = text(
        "The plant has lately kept an SRT of about {srt}, and nothing calls for another.",
        srt=quantity(srt, "days"),
    )
    return Need(srt, reason, working)


def _without_goal(point: OperatingPoint) -> Need:
    """As it has been kept, and older by as much as the water has cooled if the plant nitrifies."""
    try:
        kept = _kept(point)
    except Withheld as why:
        other = text("A goal under [sludge], or an SRT under [targets], would do too.")
        raise Withheld(joined(why.reason, other)) from None
    need, before = (
        known(lambda: safe_srt.nitrifying(point)),
        point.usual("temperature", KEPT_DAYS),
    )
    if need is None or before is None or not safe_srt.nitrifies(point):
        return kept
    slower = need.srt / safe_srt.safety_factor(point) / safe_srt.washout(point, before)
    srt = min(point.srt_over(KEPT_DAYS) * min(slower, 1 + LEEWAY), need.srt)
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


def _for_carbon(point: OperatingPoint) -> Need:
    need, kept = safe_srt.organics(point), known(lambda: _kept(point))
    if kept and not point.plant.kinetics and CARBON_SRT[0] <= kept.srt < need.srt:
        return kept
    return need


def _to_nitrify(point: OperatingPoint) -> Need:
    organics = safe_srt.organics(point)
    try:
        nitrifying = safe_srt.nitrifying(point)
    except Withheld as why:
        if (start := _start(point)) is None:
            raise
        reason = text(
            "The SRT is kept, because without a temperature no shorter one is known to be safe "
            "for nitrification. {cause}",
            cause=why.reason,
        )
        nitrifying = Need(start, reason, ())
    need = max(nitrifying, organics, key=lambda need: need.srt)
    return Need(need.srt, need.reason, nitrifying.working + organics.working)


def _stable(point: OperatingPoint) -> Need:
    whole = point.plant.tank.aerated_share > 0.995
    days = _STABLE_SRT if whole else _STABLE_SRT_PARTLY_UNAERATED
    srt = days * point.inventory / (point.volume * point.mlss.value)
    reason = text(
        "The sludge is stable enough to go without a digester from an SRT of {srt}.",
        srt=quantity(srt, "days"),
    )
    how = text("{days} in the tank", days=quantity(days, "days"))
    return Need(srt, reason, (line(text("SRT that a stable sludge needs"), srt, "days", how),))


def _to_stabilise(point: OperatingPoint) -> Need:
    others = (known(lambda: _to_nitrify(point)), known(lambda: _kept(point)))
    needs = [_stable(point), *filter(None, others)]
    need = max(needs, key=lambda need: need.srt)
    return Need(need.srt, need.reason, sum((one.working for one in needs), ()))


_NEEDS = {None: _without_goal, "carbon": _for_carbon, "nitrify": _to_nitrify}
_NEEDS["stabilise"] = _to_stabilise


def srt_range(point: OperatingPoint) -> tuple[float, float]:
    """The SRTs that suit the goal. An ammonia limit is left to the model that can foresee it."""
    match safe_srt.goal(point):
        case "carbon":
            return CARBON_SRT
        case "nitrify":
            limited = tightest(point, "effluent_nh4", RUN_IN)
            return 0.0 if limited else safe_srt.floor(point).safe, math.inf
        case "stabilise":
            return max(_stable(point).srt, safe_srt.floor(point).safe), math.inf
    # The year's SRT anchors the low end, or each quarter taken off would allow another.
    kept = point.srt_over(KEPT_DAYS)
    return min((1 - LEEWAY) * max(kept, point.srt_over(_YEAR)), kept), (1 + LEEWAY) * kept


def range_text(point: OperatingPoint) -> Text:
    if point.plant.goal:
        return text("The plant's goal allows no further change of the SRT in this direction.")
    return text("Without a goal, the SRT stays within a quarter of what the plant has kept.")


def _while_poor(point: OperatingPoint) -> float:
    """The SRT beyond which a poor effluent is not put down to the sludge's age."""
    if point.plant.goal is None:
        return srt_range(point)[1]
    safe = safe_srt.floor(point).safe
    return max(CARBON_SRT[1], safe) if safe_srt.goal(point) == "carbon" else _NO_HELP_BEYOND * safe


def wanted(point: OperatingPoint) -> Setpoint:
    point.require("inventory")
    need, start = _NEEDS[safe_srt.goal(point)](point), _start(point)
    if start and (poor := poor_effluent(point)):
        srt = max(start, min(start * _LENGTHENING, _while_poor(point)))
        if srt > need.srt:
            reason = text(
                "{label} has been high lately, at {level}. Younger sludge would make that worse, "
                "so the SRT should be {srt} for now.",
                label=SIGNALS[poor[0]].label,
                level=quantity(poor[1], "concentration"),
                srt=quantity(srt, "days"),
            )
            reason = permit_cautions.with_circumstances(point, poor[0], reason)
            return Setpoint(value=srt, reason=reason, working=need.working)
    return Setpoint(value=need.srt, reason=need.reason, working=need.working)


def shortest(point: OperatingPoint) -> float:
    """How far the clarifier and the limits of MLSS and F/M may take the SRT down.

    They may use up the safety factor, but nothing while the effluent is poor.
    """
    floor, start = safe_srt.floor(point), _start(point)
    if start and poor_effluent(point):
        return max(floor.washout, min(start, _NO_HELP_BEYOND * floor.safe))
    return floor.washout


def cautions(point: OperatingPoint) -> Iterator[Text]:
    if point.plant.goal is None and not point.plant.targets.model_dump(exclude_none=True):
        yield text(
            "What is this plant run for? Set goal under [sludge] in the plant file to carbon, "
            "nitrify or stabilise. Until then the SRT stays near what the plant has kept, as "
            "far as its limits allow."
        )
