"""The aim by the sludge-age and solids-flux laws, which need only a daily lab sheet."""

from dataclasses import replace

from app.balance import growth
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import known
from app.common.text import quantity, text
from app.guidance import aeration, clarifier, goals, returning, safe_srt, sludge_setpoints, steps
from app.guidance.advice import Setpoint, or_withheld
from app.guidance.aim import Aim


def aim(point: OperatingPoint) -> Aim:
    safe, shortest = safe_srt.floor(point).safe, goals.shortest(point)
    srt = or_withheld(lambda: _carried(point, goals.wanted(point), shortest))
    method = text(
        "This advice comes from the laws of sludge age and solids flux, with the plant's own "
        "mass balance."
    )
    ratio = or_withheld(lambda: returning.wanted(point, None, None))
    air = or_withheld(lambda: aeration.wanted(point))
    partial = Aim(srt, ratio, air, method, safe_srt=safe, shortest_srt=shortest)
    led_to = sludge_setpoints.advised(point, partial)
    ratio = or_withheld(lambda: returning.wanted(point, led_to.srt.value, led_to.mlss.value))
    return replace(partial, return_ratio=ratio)


def _carried(point: OperatingPoint, srt: Setpoint, shortest: float) -> Setpoint:
    """No longer than the clarifier can carry."""
    capacity, grown = (
        known(lambda: clarifier.capacity(point)),
        known(lambda: growth.sludge_growth(point)),
    )
    if capacity is None or grown is None:
        return srt
    ratio = clarifier.highest_ratio(point)
    mlss = clarifier.USABLE * capacity.highest_mlss(ratio)
    why = text(
        "At peak flow the clarifier can carry an MLSS of {mlss} at most.",
        mlss=quantity(mlss, "concentration"),
    )
    longest = max(grown.srt(mlss) if mlss > 0 else 0, shortest)
    limited = steps.overruled("srt", srt, 0, longest, why)
    if limited is srt:
        return srt
    return limited.model_copy(update={"working": srt.working + capacity.working(ratio)})
