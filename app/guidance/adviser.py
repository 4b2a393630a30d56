"""From a situation to the day's advice: an aim, then steps towards it, then the wasting."""

from dataclasses import replace
from typing import TYPE_CHECKING

from app.guidance import (
    aeration,
    cautions,
    effects,
    food,
    goals,
    in_force,
    laws,
    overriding,
    returning,
    steps,
    three,
    wasting,
)
from app.guidance.advice import Advice, Consequences, Setpoint
from app.guidance.aim import Aim
from app.guidance.batch import patterns
from app.guidance.present import Present
from app.guidance.search import readiness
from app.guidance.withholding import Withheld, known, or_withheld
from app.plant.description import Plant
from app.plant.situation import Situation
from app.plant.text import Text, joined, text

if TYPE_CHECKING:
    from app.forecasting.forecaster import Fit

# A change in the course of a day that is worth asking the operator again, as a share.
_WORTH_ASKING = {"aeration_pattern": 0.0, "do": 0.2, "fm": 0.2}
_WORTH_ASKING_OTHERWISE = 0.12


def advise(situation: Situation, fit: "Fit") -> Advice:
    present = Present(situation)
    if situation.plant.process == "sbr":
        return patterns.advise(present)
    if situation.plant.process == "biofilm":
        return _aeration_only(present)
    try:
        search = readiness.search(present, fit)
    except Withheld as why:
        aim = laws.aim(present)
        return _towards(present, replace(aim, method=joined(aim.method, why.reason)), by_laws=True)
    from app.guidance.search import aim as searched

    return _towards(present, searched.of(search), by_laws=False)


def _towards(present: Present, aim: Aim, *, by_laws: bool) -> Advice:
    overrides, notes = in_force.overrides(present.situation), list(aim.cautions)
    found, ratio = three.of(present, aim), aim.return_ratio
    if found.holds_mlss and found.srt.value and found.mlss.value and ratio.value:
        srt, mlss = found.srt.value, found.mlss.value
        followed = known(lambda: returning.following(present, aim.return_ratio, srt, mlss))
        ratio, hindrance = followed or (ratio, None)
        notes += [hindrance] if hindrance else []
    ratio = _todays(present, "return_ratio", ratio, known(lambda: present.return_ratio))
    if decided := overrides.get("waste_flow"):
        waste = steps.overridden(decided).model_copy(update={"aim": None})
        found = overriding.led_by_wasting(present, decided.value, ratio.value) or found
    else:
        waste = or_withheld(lambda: wasting.advised(present, found, ratio.value, aim.coming_day))
    air = aeration.name_of(present.plant)
    setpoints = {
        "waste_flow": _now(waste, present.waste_flow),
        "srt": _now(found.srt, known(lambda: present.srt)),
        "mlss": _now(found.mlss, known(lambda: present.mlss.value)),
        "fm": _now(found.fm, known(lambda: food.of(present).fm(present.mlss.value))),
        "return_ratio": ratio,
        air: _todays(present, air, aim.aeration, aeration.current(present)),
    }
    values = {name: one.value for name, one in setpoints.items() if one.value is not None}
    notes += [
        *found.cautions,
        *wasting.too_slow(waste),
        *cautions.of_setpoints(present, values, by_laws=by_laws),
    ]
    return Advice(
        setpoints=setpoints,
        method=aim.method,
        cautions=(*cautions.of_the_plant(present), *notes, *goals.cautions(present)),
        effects=dict(aim.effects) or effects.of(present, values),
    )


def _now(setpoint: Setpoint, current: float | None) -> Setpoint:
    return setpoint.model_copy(update={"current": current})


def _todays(present: Present, name: str, wanted: Setpoint, current: float | None) -> Setpoint:
    """A day's step of the return, the DO or the air, unless an override holds it."""
    if decided := in_force.overrides(present.situation).get(name):
        return _now(steps.overridden(decided), current)
    wanted = steps.aimed(present.plant, name, wanted)
    if start := steps.start_of(present, name, current):
        wanted = steps.gradual(name, wanted, start, *steps.reach(name, start))
    return _now(steps.within_limits(present.plant, name, wanted), current)


def _aeration_only(present: Present) -> Advice:
    name, wanted = aeration.name_of(present.plant), or_withheld(lambda: aeration.wanted(present))
    method: Text = text("A biofilm tank keeps its sludge, so only its aeration is advised.")
    return Advice(
        setpoints={name: _todays(present, name, wanted, aeration.current(present))},
        method=method,
        cautions=tuple(cautions.of_the_plant(present)),
    )


def override(
    situation: Situation, fit: "Fit", advice: Advice, setpoint: str, value: float
) -> Consequences:
    if setpoint == patterns.NAME:
        patterns.check_rank(situation.plant, value)
    return overriding.consequences(Present(situation), advice, setpoint, value)


def differs(plant: Plant, standing: Advice, new: Advice) -> bool:
    """Whether new advice is worth asking the operator a second time in a day.

    What an override has set is no news to whoever made it.
    """
    if standing.setpoints.keys() != new.setpoints.keys():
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
