"""From a situation to the day's advice: an aim, then steps towards it, then the wasting."""

from dataclasses import replace
from typing import TYPE_CHECKING

from app.balance import loading
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld, known
from app.common.text import Text, joined, text
from app.guidance import (
    aeration,
    cautions,
    effects,
    goals,
    in_force,
    laws,
    out_of_service,
    overriding,
    returning,
    sludge_line,
    sludge_setpoints,
    steps,
    upsets,
    wasting,
    wasting_habits,
)
from app.guidance.advice import Advice, Consequences, Setpoint, or_withheld
from app.guidance.aim import Aim
from app.guidance.batch import patterns
from app.guidance.search import readiness
from app.plant.description import Plant
from app.plant.situation import Situation

if TYPE_CHECKING:
    from app.forecasting.forecaster import Fit

# A change in the course of a day that is worth asking the operator again, as a share.
_WORTH_ASKING = {"aeration_pattern": 0.0, "do": 0.2, "fm": 0.2}
_WORTH_ASKING_OTHERWISE = 0.12


def advise(situation: Situation, fit: "Fit") -> Advice:
    if situation.timeline.idle(situation.at):
        return out_of_service.withheld(situation.plant)
    point = OperatingPoint(situation)
    advice, svi = _for_its_process(point, fit), point.value("svi")
    indices = advice.indices | ({"svi": svi} if svi else {})
    found = {"findings": situation.findings, "in_findings": cautions.in_findings(point)}
    return advice.model_copy(update={"indices": indices, **found})


def _for_its_process(point: OperatingPoint, fit: "Fit") -> Advice:
    if point.plant.process == "sbr":
        return patterns.advise(point)
    if point.plant.process == "biofilm":
        return _aeration_only(point)
    try:
        search = readiness.search(point, fit)
    except Withheld as why:
        aim = laws.aim(point)
        return _towards(point, replace(aim, method=joined(aim.method, why.reason)), by_laws=True)
    from app.guidance.search import aim as searched

    return _towards(point, searched.searched_aim(search), by_laws=False)


def _towards(point: OperatingPoint, aim: Aim, *, by_laws: bool) -> Advice:
    planned, aim = aim, upsets.suited(point, aim)
    overrides, notes = in_force.overrides(point.situation), list(aim.cautions)
    found, ratio = sludge_setpoints.advised(point, aim), aim.return_ratio
    if found.holds_mlss and found.srt.value and found.mlss.value and ratio.value:
        srt, mlss = found.srt.value, found.mlss.value
        followed = known(lambda: returning.following(point, aim.return_ratio, srt, mlss))
        ratio, hindrance = followed or (ratio, None)
        notes += [hindrance] if hindrance else []
    ratio = _todays(point, "return_ratio", ratio, known(lambda: point.return_ratio))
    wasted = wasting.advised(point, found, ratio.value, aim.coming_day)
    found = sludge_line.allowed_for(point, found)
    if decided := overrides.get("waste_flow"):
        wasted = wasting.overridden(point, wasted, decided.value)
        found = overriding.led_by_wasting(point, decided.value, ratio.value) or found
    air = aeration.name_of(point.plant)
    setpoints = {
        "waste_flow": _now(wasted.setpoint, point.wasting_day_flow),
        "srt": _now(found.srt, known(lambda: point.srt)),
        "mlss": _now(found.mlss, known(lambda: point.mlss.value)),
        "fm": _now(found.fm, known(lambda: loading.organic_load(point).fm(point.mlss.value))),
        "return_ratio": ratio,
        air: _todays(point, air, aim.aeration, aeration.current(point)),
    }
    values = {name: one.value for name, one in setpoints.items() if one.value is not None}
    notes += [
        *found.cautions,
        *wasted.cautions,
        *wasting_habits.cautions(point),
        *cautions.of_setpoints(point, values, by_laws=by_laws),
    ]
    # What a search expects is of its own aims, which an upset may have changed.
    as_planned = aim is planned and not upsets.in_the_way(point)
    ends = {name: setpoints[name].aim or value for name, value in values.items()}
    return Advice(
        setpoints=setpoints,
        method=aim.method,
        cautions=(*cautions.of_the_plant(point), *notes, *goals.cautions(point)),
        effects=(dict(aim.effects) if as_planned else {}) or effects.expected(point, ends),
        wasting=wasted.plan,
    )


def _now(setpoint: Setpoint, current: float | None) -> Setpoint:
    return setpoint.model_copy(update={"current": current})


def _todays(point: OperatingPoint, name: str, wanted: Setpoint, current: float | None) -> Setpoint:
    """A day's step of the return, the DO or the air, unless an override holds it."""
    if decided := in_force.overrides(point.situation).get(name):
        return _now(steps.overridden(decided), current)
    wanted = steps.aimed(point.plant, name, wanted)
    if start := steps.start_of(point, name, current):
        wanted = steps.gradual(name, wanted, start, *steps.reach(name, start))
    wanted = upsets.held(point, name, wanted, current)
    return _now(steps.within_limits(point.plant, name, wanted), current)


def _aeration_only(point: OperatingPoint) -> Advice:
    name, wanted = aeration.name_of(point.plant), or_withheld(lambda: aeration.wanted(point))
    method: Text = text("A biofilm tank keeps its sludge, so only its aeration is advised.")
    return Advice(
        setpoints={name: _todays(point, name, wanted, aeration.current(point))},
        method=method,
        cautions=tuple(cautions.of_the_plant(point)),
    )


def override(
    situation: Situation, fit: "Fit", advice: Advice, setpoint: str, value: float
) -> Consequences:
    if setpoint == patterns.NAME:
        patterns.check_rank(situation.plant, value)
    return overriding.consequences(OperatingPoint(situation), advice, setpoint, value)


def differs(plant: Plant, standing: Advice, new: Advice) -> bool:
    """Whether new advice is worth asking the operator a second time in a day.

    What an override has set is no news to whoever made it.
    """
    if standing.setpoints.keys() != new.setpoints.keys():
        return True
    if {found.cause for found in standing.findings} != {found.cause for found in new.findings}:
        return True
    if {c.template for c in new.cautions} - {c.template for c in standing.cautions} and not any(
        one.overridden for one in new.setpoints.values()
    ):
        return True
    for name, before in standing.setpoints.items():
        after = new.setpoints[name]
        if (before.overridden and after.value is not None) or after.overridden:
            continue
        if before.value is None or after.value is None:
            if before.value != after.value:
                return True
            continue
        share = _WORTH_ASKING.get(name, _WORTH_ASKING_OTHERWISE)
        share = min(share, plant.limits.waste_change) if name == "waste_flow" else share
        if abs(after.value - before.value) > share * max(after.value, before.value):
            return True
    return False
