"""SRT, MLSS and F/M as one degree of freedom: one of them leads, and the other two follow."""

import math
from dataclasses import dataclass, replace

from app.balance import growth, loading
from app.balance.growth import Growth
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld, known
from app.balance.working import line
from app.common.text import Text, joined, quantity, text
from app.guidance import goals, in_force, mlss_setpoint, safe_srt, steps, upsets, witness
from app.guidance.advice import Setpoint, or_withheld
from app.guidance.aim import Aim
from app.plant.catalogue import SETPOINTS

# A day's step of the SRT, as shares of `waste_change`, so that wasting keeps room to correct.
_STEP_DOWN, _STEP_UP = 1 / 3, 2 / 3
# The growth curve lags a rising load, so a measured MLSS near its limit lowers the one aimed at.
_NEAR_LIMIT, _PUSH_BACK, _MOST_PUSHED = 0.97, 2.0, 0.8


@dataclass(frozen=True)
class SludgeSetpoints:
    srt: Setpoint
    mlss: Setpoint
    fm: Setpoint
    holds_mlss: bool = False  # wasting steers the MLSS to its value, and not the SRT to its own
    cautions: tuple[Text, ...] = ()


def held(point: OperatingPoint) -> tuple[str, Setpoint] | None:
    """The one of the three that an override in force or a target fixes."""
    overrides = in_force.overrides(point.situation)
    decided = [overrides[name] for name in in_force.SLUDGE_SETPOINTS if name in overrides]
    if decided:
        last = max(decided, key=point.situation.decisions.index)
        return last.setpoint, steps.overridden(last)
    for name, target in point.plant.targets.model_dump(exclude_none=True).items():
        entry = SETPOINTS[name]
        reason = text(
            "The plant's target for {label} is {target}.",
            label=entry.label,
            target=quantity(target, entry.measure),
        )
        return name, Setpoint(value=target, reason=reason)
    return None


def held_srt(point: OperatingPoint) -> float | None:
    """The SRT that a target or an override comes to, for a search that must keep to it."""
    fixed = held(point)
    return led_by(point, *fixed).srt.value if fixed else None


def advised(point: OperatingPoint, aim: Aim) -> SludgeSetpoints:
    found = _planned(point, aim)
    kept = upsets.held(point, "srt", found.srt, known(lambda: point.srt))
    if kept is found.srt:
        return found
    kept = steps.aimed(point.plant, "srt", kept)
    return _from_srt(point, kept, known(lambda: growth.sludge_growth(point)))


def _planned(point: OperatingPoint, aim: Aim) -> SludgeSetpoints:
    if fixed := held(point):
        found = led_by(point, *fixed)
        if found.srt.value is None and (now := known(lambda: point.srt)):
            kept = text("The SRT is kept while its aim cannot be worked out.")
            start, reason = steps.start_of(point, "srt", now), joined(kept, found.srt.reason)
            return led_by(point, "srt", Setpoint(value=start, reason=reason))
        return found
    try:
        point.require("inventory")
        witness.check(point)
    except Withheld as why:
        return _all_withheld(why.reason)
    if aim.srt.value is None:
        return _all_withheld(aim.srt.reason)
    grown = known(lambda: growth.sludge_growth(point))
    if grown and aim.mlss:
        grown = grown.through(srt=aim.srt.value, mlss=aim.mlss)
    srt = _limited(point, aim.srt, grown, aim.shortest_srt)
    ranges, change = _ranges(point, grown), point.plant.limits.waste_change
    longest = min((high for _, _, high in ranges), default=math.inf)

    def reach(start: float) -> tuple[float, float]:
        """Too much sludge is wasted off as fast as the wasting may rise."""
        lowest = max(min(start * (1 - _STEP_DOWN * change), longest), start / (1 + change))
        return lowest, max(start * (1 + _STEP_UP * change), aim.safe_srt)

    if start := steps.start_of(point, "srt", known(lambda: point.srt)):
        srt = steps.gradual("srt", srt, start, *reach(start))
    return _from_srt(point, steps.within_limits(point.plant, "srt", srt), grown, reach)


def led_by(point: OperatingPoint, name: str, leader: Setpoint) -> SludgeSetpoints:
    """An override is taken as it is; a target is kept within the plant's limits."""
    assert leader.value is not None
    try:
        point.require("inventory")
        witness.check(point)
        if name == "srt":
            grown, srt = known(lambda: growth.sludge_growth(point)), leader
        else:
            grown = growth.sludge_growth(point)
            mlss = (
                leader.value if name == "mlss" else loading.organic_load(point).mlss(leader.value)
            )
            reason = text(
                "At the present growth of sludge, this SRT gives an MLSS of {mlss}.",
                mlss=quantity(mlss, "concentration"),
            )
            srt = Setpoint(value=grown.srt(mlss), reason=reason, overridden=leader.overridden)
    except Withheld as why:
        return _all_withheld(why.reason)
    limited = srt.model_copy(update={"aim": srt.value})
    if not leader.overridden:
        limited = _limited(point, srt, grown, goals.shortest(point))
    if name == "srt" or grown is None or limited.value != srt.value:
        return _from_srt(point, limited, grown)
    # Through the leader's own MLSS, also where that is more than any SRT gives.
    found = _from_srt(point, limited, grown.through(srt=srt.value or 0, mlss=mlss))
    led: Setpoint = getattr(found, name)
    if not math.isclose(led.value or 0, leader.value):
        return found
    told = {"reason": leader.reason, "value": leader.value, "aim": leader.value}
    return replace(found, holds_mlss=True, **{name: led.model_copy(update=told)})  # type: ignore[arg-type]


def _all_withheld(reason: Text) -> SludgeSetpoints:
    withheld = Setpoint(reason=reason)
    return SludgeSetpoints(withheld, withheld, withheld)


def _ranges(point: OperatingPoint, grown: Growth | None) -> list[tuple[str, float, float]]:
    """The SRTs that keep the limits of F/M, and those that keep the limits of MLSS."""
    ranges = []
    for name, (low, high) in mlss_setpoint.spans(point).items() if grown else ():
        assert grown is not None
        if name == "mlss":
            pressing = max(point.mlss.value - _NEAR_LIMIT * high, 0)
            high = max(high - _PUSH_BACK * pressing, low, _MOST_PUSHED * high)
        ranges.append((name, grown.srt(low), grown.srt(high)))
    return ranges


def _limited(
    point: OperatingPoint, srt: Setpoint, grown: Growth | None, shortest: float
) -> Setpoint:
    """The aim, inside the limits of all three. Only the SRT's own take it below `shortest`."""
    for name, low, high in _ranges(point, grown):
        why = text(
            "{limits} At the present growth of sludge that takes an SRT of {shortest} to "
            "{longest}.",
            limits=steps.limit_text(point.plant, name),
            shortest=quantity(low, "days"),
            longest=quantity(high, "days"),
        )
        if high < shortest and (srt.value or 0) > high:
            unsafe = text("Under {srt} the effluent is at risk.", srt=quantity(shortest, "days"))
            why = joined(why, unsafe)
        srt = steps.overruled("srt", srt, low, max(high, shortest), why)
    return steps.aimed(point.plant, "srt", srt)


def _from_srt(
    point: OperatingPoint,
    srt: Setpoint,
    grown: Growth | None,
    reach: mlss_setpoint.Reach | None = None,
) -> SludgeSetpoints:
    mlss = or_withheld(
        lambda: mlss_setpoint.led_by(point, srt, grown or growth.sludge_growth(point), reach)
    )
    fm = or_withheld(lambda: mlss_setpoint.fm_on(point, mlss))
    conflict = mlss_setpoint.conflict(point, srt, grown) if grown else None
    flag = {"overridden": srt.overridden}
    return SludgeSetpoints(
        _explained(point, srt),
        mlss.model_copy(update=flag),
        fm.model_copy(update=flag),
        cautions=(conflict,) if conflict else (),
    )


def _explained(point: OperatingPoint, srt: Setpoint) -> Setpoint:
    assert srt.value is not None
    working = srt.working
    if week := known(lambda: point.week):
        how = text(
            "{held} held ÷ {lost} wasted and lost, means of the last week",
            held=quantity(week[0] / 1000, "mass"),
            lost=quantity(week[1] / 1000, "mass_rate"),
        )
        working = (line(text("SRT now"), point.srt, "days", how), *working)
    expected = srt.expected or text(
        "The sludge takes about two SRTs, {settling}, to settle to a change.",
        settling=quantity(round(2 * srt.value), "days"),
    )
    if srt.expected is None and (left := safe_srt.organics_left(point, srt.value)) is not None:
        organics = text(
            "By the adopted kinetics, {left} of dissolved organics will be left.",
            left=quantity(left, "concentration"),
        )
        expected = joined(expected, organics)
    return srt.model_copy(update={"working": working, "expected": expected})
