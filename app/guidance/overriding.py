"""What an override leads to: the setpoints that follow from it, and what to warn of."""

from collections.abc import Iterator
from dataclasses import replace

from app.balance import growth
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import known
from app.common.text import Text, joined, quantity, text
from app.guidance import cautions, in_force, sludge_setpoints, steps, wasting, wasting_limits
from app.guidance.advice import Advice, Consequences, Setpoint
from app.guidance.outlets import outlets, srt_under
from app.plant.situation import Decided
from app.plant.wasting import DAY_NAMES


def consequences(point: OperatingPoint, advice: Advice, name: str, value: float) -> Consequences:
    situation = point.situation
    today = {
        d.setpoint: d.value for d in situation.decisions if not in_force.days_ago(situation, d)
    }
    standing = advice.values | today
    values = _following(point, standing, name, value) | {name: value}
    warnings = list(_outside_limits(point, values))
    if point.plant.process == "activated-sludge":
        warnings += _of_wasting(point, advice, value) if name == "waste_flow" else ()
        at_stake = {n: standing[n] for n in ("mlss", "return_ratio") if n in standing} | values
        if name not in ("do", "air_flow"):
            warnings += cautions.of_setpoints(point, at_stake, by_laws=True)
    return Consequences(values=values, warnings=tuple(warnings))


def led_by_wasting(
    point: OperatingPoint, waste_flow: float, ratio: float | None
) -> sludge_setpoints.SludgeSetpoints | None:
    """Wasting on a day that has none is an exception, and leads nowhere."""
    grown, out = known(lambda: growth.sludge_growth(point)), known(lambda: outlets(point, ratio))
    if grown is None or out is None or not point.plant.wasting.on(point.situation.today):
        return None
    srt = srt_under(grown, out, point.mlss.value, waste_flow * point.plant.wasting.share)
    reason = text(
        "This is the SRT that the overridden waste flow of {flow} comes to if it is held.",
        flow=quantity(waste_flow, point.plant.setpoint("waste_flow", out.waste_ss).measure),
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
        values["waste_flow"] = wasting.advised(afresh, led, ratio).setpoint.value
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
    before = known(lambda: outlets(point, standing.get("return_ratio")))
    after = known(lambda: outlets(point, ratio))
    if before is None or after is None or not point.plant.wasting.on(point.situation.today):
        return {}
    flow = standing["waste_flow"] * before.waste_ss / after.waste_ss
    wanted = Setpoint(value=flow, reason=text("Overridden."))
    same = wasting_limits.stepped(point.plant, wanted, wasting_limits.start(point), after.waste_ss)
    return {"waste_flow": same.value or 0.0}


def _outside_limits(point: OperatingPoint, values: dict[str, float]) -> Iterator[Text]:
    idle = not point.plant.wasting.on(point.situation.today)
    for name, value in values.items():
        limits, entry = point.plant.limits.of(name), point.plant.setpoint(name)
        if name == "waste_flow" and idle and not value:
            continue
        if limits and not limits[0] <= value <= limits[1]:
            yield text(
                "{label} would be {value}. {limits}",
                label=entry.label,
                value=quantity(value, entry.measure),
                limits=steps.limit_text(point.plant, name),
            )


def _of_wasting(point: OperatingPoint, advice: Advice, value: float) -> Iterator[Text]:
    plant, today = point.plant, point.situation.today
    waste_ss = advice.wasting.waste_ss if advice.wasting else None
    for most, why in wasting_limits.ceilings(plant, waste_ss):
        if value > 1.005 * most:
            yield joined(text("This is more than can be wasted in a day."), why)
    before, change = wasting_limits.start(point), plant.limits.waste_change
    if not plant.wasting.on(today):
        if value:
            yield text(
                "{weekday} is not a wasting day. This holds for today only, and counts in the "
                "week's SRT.",
                weekday=DAY_NAMES[today.weekday()],
            )
    elif before and abs(value / before - 1) > change + 0.005:
        yield text(
            "This changes wasting by {step} from {before}. The plant's limit is {change} a day.",
            step=quantity(abs(value / before - 1), "share"),
            before=quantity(before, advice.entry("waste_flow", plant).measure),
            change=quantity(change, "share"),
        )
