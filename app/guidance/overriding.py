"""What an override leads to: the setpoints that follow from it, and what to warn of."""

from collections.abc import Iterator
from dataclasses import replace

from app.balance import growth
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import known
from app.common.text import Text, quantity, text
from app.guidance import cautions, in_force, sludge_setpoints, steps, wasting
from app.guidance.advice import Advice, Consequences, Setpoint
from app.plant.catalogue import SETPOINTS
from app.plant.situation import Decided


def consequences(point: OperatingPoint, advice: Advice, name: str, value: float) -> Consequences:
    situation = point.situation
    today = {
        d.setpoint: d.value for d in situation.decisions if not in_force.days_ago(situation, d)
    }
    standing = advice.values | today
    values = _following(point, standing, name, value) | {name: value}
    warnings = list(_outside_limits(point, values))
    if point.plant.process == "activated-sludge":
        warnings += _too_sudden(point, name, value)
        at_stake = {n: standing[n] for n in ("mlss", "return_ratio") if n in standing} | values
        if name not in ("do", "air_flow"):
            warnings += cautions.of_setpoints(point, at_stake, by_laws=True)
    return Consequences(values=values, warnings=tuple(warnings))


def led_by_wasting(
    point: OperatingPoint, waste_flow: float, ratio: float | None
) -> sludge_setpoints.SludgeSetpoints | None:
    grown, out = (
        known(lambda: growth.sludge_growth(point)),
        known(lambda: wasting.outlets(point, ratio)),
    )
    if grown is None or out is None:
        return None
    srt = wasting.srt_under(grown, out, point.mlss.value, waste_flow)
    reason = text(
        "This is the SRT that the overridden waste flow of {flow} comes to if it is held.",
        flow=quantity(waste_flow, "small_flow"),
    )
    return sludge_setpoints.led_by(
        point, "srt", Setpoint(value=srt, reason=reason, overridden=True)
    )


def _following(
    point: OperatingPoint, standing: dict[str, float], name: str, value: float
) -> dict[str, float]:
    ratio = value if name == "return_ratio" else standing.get("return_ratio")
    leader = Setpoint(value=value, reason=text("Overridden."), overridden=True)
    values: dict[str, float | None] = {}
    if name == "return_ratio":
        return _same_sludge(point, standing, value)
    if name == "waste_flow":
        found = led_by_wasting(point, value, ratio)
    elif name in in_force.SLUDGE_SETPOINTS:
        found = led = sludge_setpoints.led_by(point, name, leader)
        afresh = OperatingPoint(replace(point.situation, decisions=_not_of_srt(point)))
        values["waste_flow"] = known(lambda: wasting.advised(afresh, led, ratio).value)
    else:
        return {}
    if found:
        values |= {"srt": found.srt.value, "mlss": found.mlss.value, "fm": found.fm.value}
    return {n: v for n, v in values.items() if v is not None}


def _not_of_srt(point: OperatingPoint) -> tuple[Decided, ...]:
    """What earlier SRTs left undone is not made up for under a new one."""
    return tuple(d for d in point.situation.decisions if d.setpoint != "srt")


def _same_sludge(
    point: OperatingPoint, standing: dict[str, float], ratio: float
) -> dict[str, float]:
    """The waste flow that takes out as much as before, from a thinner or thicker return."""
    waste = in_force.overrides(point.situation).get("waste_flow")
    if waste or "waste_flow" not in standing or point.plant.sludge.waste_from == "tank":
        return {}
    before = known(lambda: wasting.outlets(point, standing.get("return_ratio")))
    after = known(lambda: wasting.outlets(point, ratio))
    if before is None or after is None:
        return {}
    flow = standing["waste_flow"] * before.waste_ss / after.waste_ss
    same = wasting.stepped(point, Setpoint(value=flow, reason=text("Overridden.")))
    return {"waste_flow": same.value or 0.0}


def _outside_limits(point: OperatingPoint, values: dict[str, float]) -> Iterator[Text]:
    for name, value in values.items():
        limits, entry = point.plant.limits.of(name), SETPOINTS[name]
        if limits and not limits[0] <= value <= limits[1]:
            yield text(
                "{label} would be {value}. {limits}",
                label=entry.label,
                value=quantity(value, entry.measure),
                limits=steps.limit_text(point.plant, name),
            )


def _too_sudden(point: OperatingPoint, name: str, value: float) -> Iterator[Text]:
    before, change = wasting.start(point), point.plant.limits.waste_change
    if name == "waste_flow" and before and abs(value / before - 1) > change + 0.005:
        yield text(
            "This changes wasting by {step} from {before}. The plant's limit is {change} a day.",
            step=quantity(abs(value / before - 1), "share"),
            before=quantity(before, "small_flow"),
            change=quantity(change, "share"),
        )
