"""Ammonia rises within a day or two, with DO, alkalinity and SRT in order; the air needed falls."""

from collections.abc import Iterator

from app.common.text import quantity, text
from app.warnings.causes import alkalinity as alkali
from app.warnings.causes import short_srt, suspicion
from app.warnings.causes.suspicion import Fit, Suspicion
from app.warnings.causes.symptoms import Symptoms

TEST = text(
    "With a toxic inflow, a jar of mixed liquor keeps its ammonia however well it is aerated."
)
_LESS_AIR = 0.92  # of the days before


def look(seen: Symptoms) -> Iterator[Suspicion]:
    """A cause that its own readings show, such as a low DO, puts this one aside."""
    if not (ammonia := seen.ammonia_jump):
        return
    if (expected := seen.expected(ammonia)) and expected[2] <= expected[1]:
        return
    do = seen.change(seen.daily("do"), ammonia.first, back=1)
    age, alkalinity = short_srt.age(seen, ammonia), alkali.reading(seen, ammonia)
    air = seen.change(seen.air_needed, ammonia.first)
    less_air = None
    if air and air.times < _LESS_AIR:
        share = quantity(air.times, "share")
        less_air = text("The sludge took only {share} of its usual air.", share=share)
    sign = suspicion.sign(seen, ammonia).and_(
        suspicion.unforeseen(seen, ammonia),
        suspicion.at_the_time("do", do) or text("No DO was read when it began."),
        alkalinity[1] if alkalinity else text("No alkalinity or pH was read when it began."),
        age.evidence if age else text("The SRT of those days is not known."),
        less_air,
    )
    yield Suspicion(
        Fit.LIKELY,
        "ammonia",
        text("Ammonia has jumped: something may be poisoning the nitrifiers"),
        sign,
        text(
            "Repeat the ammonia test. Check the influent's pH, colour and smell, and keep a sample "
            "of it for the lab."
        ),
        text("Waste less and keep the air up. Look for the discharger, and stop or divert it."),
    )
