"""The aim by the sludge-age and solids-flux laws, which need only a daily lab sheet."""

from dataclasses import replace

from app.guidance import aeration, clarifier, goals, growth, returning, safe_srt, steps, three
from app.guidance.advice import Setpoint
from app.guidance.aim import Aim
from app.guidance.present import Present
from app.guidance.withholding import known, or_withheld
from app.plant.text import quantity, text


def aim(present: Present) -> Aim:
    safe, shortest = safe_srt.floor(present).safe, goals.shortest(present)
    srt = or_withheld(lambda: _carried(present, goals.wanted(present), shortest))
    method = text(
        "This advice comes from the laws of sludge age and solids flux, with the plant's own "
        "mass balance."
    )
    ratio = or_withheld(lambda: returning.wanted(present, None, None))
    air = or_withheld(lambda: aeration.wanted(present))
    partial = Aim(srt, ratio, air, method, safe_srt=safe, shortest_srt=shortest)
    led_to = three.of(present, partial)
    ratio = or_withheld(lambda: returning.wanted(present, led_to.srt.value, led_to.mlss.value))
    return replace(partial, return_ratio=ratio)


def _carried(present: Present, srt: Setpoint, shortest: float) -> Setpoint:
    """No longer than the clarifier can carry."""
    capacity, grown = known(lambda: clarifier.capacity(present)), known(lambda: growth.of(present))
    if capacity is None or grown is None:
        return srt
    ratio = clarifier.highest_ratio(present)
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
