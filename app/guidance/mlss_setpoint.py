"""The MLSS and F/M that an SRT leads to: where they are heading, and today's step."""

import math
from collections.abc import Callable

from app.balance import loading
from app.balance.growth import Growth
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld, known
from app.balance.working import line
from app.common.text import Text, joined, quantity, text
from app.guidance import steps
from app.guidance.advice import Setpoint
from app.plant.catalogue import SETPOINTS

OUTLOOK_DAYS = 14
_AT_THE_LIMIT = 0.05  # less than one sample's scatter

Reach = Callable[[float], tuple[float, float]]  # how far the SRT may go in a day, from a value


def spans(point: OperatingPoint) -> dict[str, tuple[float, float]]:
    """The MLSS that the plant's limits of F/M allow, and that its limits of MLSS do."""
    plant, found = point.plant, {}
    if plant.limits.fm and (organic := known(lambda: loading.organic_load(point))):
        low, high = steps.span(plant, "fm")
        found["fm"] = organic.mlss(high), organic.mlss(low)
    return found | ({"mlss": steps.span(plant, "mlss")} if plant.limits.mlss else {})


def conflict(point: OperatingPoint, srt: Setpoint, grown: Growth) -> Text | None:
    """Says which limit the SRT aimed at does not keep, if there is one."""
    mlss = grown.mlss(srt.aim or 0)
    for name, (low, high) in () if srt.overridden else spans(point).items():
        if not low * (1 - _AT_THE_LIMIT) <= mlss <= high * (1 + _AT_THE_LIMIT):
            led_to = mlss if name == "mlss" else loading.organic_load(point).fm(mlss)
            return text(
                "The plant's limits cannot all be kept at this load: an SRT of {srt} leads {label} "
                "to {value}, outside its own.",
                srt=quantity(srt.aim or 0, "days"),
                label=SETPOINTS[name].label,
                value=quantity(led_to, SETPOINTS[name].measure),
            )
    return None


def in_two_weeks(point: OperatingPoint, srt: Setpoint, grown: Growth, reach: Reach | None) -> float:
    """The MLSS, while the SRT goes on by steps to its aim."""
    assert srt.value and srt.aim
    mlss, days = point.mlss.value, srt.value
    for _ in range(OUTLOOK_DAYS):
        mlss = grown.mlss_after(1, srt=days, start=mlss)
        low, high = reach(days) if reach else (days, days)
        days = min(max(srt.aim, low), high)
    return mlss


def led_by(point: OperatingPoint, srt: Setpoint, grown: Growth, reach: Reach | None) -> Setpoint:
    """Raises `Withheld` where no MLSS within the limits can be had."""
    assert srt.value and srt.aim
    if unreachable := conflict(point, srt, grown):
        raise Withheld(unreachable)
    now, settles, aim = point.mlss.value, grown.mlss(srt.value), grown.mlss(srt.aim)
    value = min(max(settles, min(now, aim)), max(now, aim))
    limits = [steps.span(point.plant, "mlss"), *spans(point).values()]
    for low, high in () if srt.overridden else limits:
        value, aim = min(max(value, low), high), min(max(aim, low), high)
    reason = text(
        "An SRT of {srt} leads to this MLSS, at which the plant makes and loses {made} of sludge.",
        made=quantity(grown.lost(srt.value) / 1000, "mass_rate"),
        srt=quantity(srt.value, "days"),
    )
    if not math.isclose(value, settles, rel_tol=0.005):
        reason = text(
            "The SRT is heading for {srt}, which leads to an MLSS of about {aim}.",
            srt=quantity(srt.aim, "days"),
            aim=quantity(aim, "concentration"),
        )
    expected = text(
        "From {now} it should come to about {later} in two weeks.",
        now=quantity(now, "concentration"),
        later=quantity(round(in_two_weeks(point, srt, grown, reach), -1), "concentration"),
    )
    return Setpoint(
        value=value,
        aim=aim,
        reason=reason,
        expected=expected,
        working=grown.working(srt.value if value == settles else srt.aim),
        overridden=srt.overridden,
    )


def fm_on(point: OperatingPoint, mlss: Setpoint) -> Setpoint:
    organic = loading.organic_load(point)
    if mlss.value is None or mlss.aim is None:
        raise Withheld(mlss.reason)
    low, high = (0, math.inf) if mlss.overridden else steps.span(point.plant, "fm")
    value, aim = (min(max(organic.fm(solids), low), high) for solids in (mlss.value, mlss.aim))
    load, solids = quantity(organic.load / 1000, "mass_rate"), quantity(mlss.value, "concentration")
    sludge = quantity(organic.volume * mlss.value * organic.volatile_share / 1000, "mass")
    how = text("{volume} × {mlss}", volume=quantity(organic.volume, "volume"), mlss=solids)
    if organic.volatile_share < 1:
        how = text(
            "{whole} × {share} volatile", whole=how, share=quantity(organic.volatile_share, "share")
        )
    reason = text("A load of {load} on an MLSS of {mlss} gives this F/M.", load=load, mlss=solids)
    if organic.estimate:
        estimated = text("This is an estimate from off-gas CO2: influent organics are not in yet.")
        reason = joined(estimated, reason)
    divided = text("{load} ÷ {sludge}", load=load, sludge=sludge)
    working = (
        *organic.working,
        line(text("Sludge at the advised MLSS"), sludge.value, "mass", how),
        line(text("F/M"), organic.fm(mlss.value), "loading", divided),
    )
    expected = text("It follows the MLSS, and moves from day to day with the load.")
    return Setpoint(
        value=value,
        aim=aim,
        reason=reason,
        expected=expected,
        working=working,
        estimate=organic.estimate,
    )
