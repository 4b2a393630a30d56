"""A biofilm tank's course: BOD and held solids, and whether and when its media fill."""

import math
from dataclasses import replace

import numpy as np

from app.common.clock import Floats
from app.common.errors import Refusal
from app.common.text import Text, joined, quantity, text
from app.common.units import number_text
from app.process.biofilm import BiofilmTank, solids_per_bod
from app.workbench.designs import BiofilmDesign
from app.workbench.results import BiofilmCourse, Trace

CURVE_POINTS = 200
LONGEST_DAYS = 36_500
_START_SHARE = 0.9  # of the influent's BOD, in a newly seeded tank
_CLEAN_SHARE = 0.01


def design_course(design: BiofilmDesign) -> BiofilmCourse:
    start = design.start or _START_SHARE * design.influent
    if start >= design.influent:
        raise Refusal(
            "The starting BOD must be below the influent's: a tank that removes nothing holds no "
            "solids, and so never starts."
        )
    ratio = held_per_bod(a=design.a, b=design.b, kr=design.kr, retention=design.retention)
    tank = BiofilmTank(
        influent=design.influent,
        start=start,
        rate=design.k * ratio,
        solids_per_bod=ratio,
        capacity=design.capacity or math.inf,
    )
    if tank.bod_when_full > start:
        raise Refusal(
            "A starting BOD of {start} mg/L already takes {ratio} mg/L of solids, more than the "
            "media can hold. Raise the starting BOD or the capacity.",
            start=number_text(start),
            ratio=number_text(ratio * (design.influent - start)),
        )
    result = course(tank, np.linspace(0, days_to_draw(tank), CURVE_POINTS), design.retention)
    if result.full_after_days is None:
        return result
    due = text("Desludging is due after {days}.", days=quantity(result.full_after_days, "days"))
    return replace(result, verdict=joined(result.verdict, due))


def held_per_bod(*, a: float, b: float, kr: float, retention: float) -> float:
    if kr <= b:
        raise Refusal(
            "kr ({kr} 1/d) must be above b ({b} 1/d). kr is all the oxygen that the solids take "
            "up and b is what they need just to stay alive, so only the difference oxidises BOD. "
            "With none left there is no level for the solids to tend to. Check both values, or "
            "give the tank more air.",
            kr=number_text(kr),
            b=number_text(b),
        )
    return solids_per_bod(a=a, b=b, kr=kr, retention=retention)


def days_to_draw(tank: BiofilmTank) -> float:
    """A little longer than the tank takes to fill or to come clean."""
    lowest = max(tank.bod_when_full, _CLEAN_SHARE * tank.start)
    return min(max(1.4 * tank.days_to_reach(bod=lowest), 1), LONGEST_DAYS)


def course(tank: BiofilmTank, days: Floats, retention: float | None) -> BiofilmCourse:
    known, fills, none = math.isfinite(tank.capacity), tank.bod_when_full > 0, np.empty(0)
    lost = tank.overflow_when_full * retention if fills and retention else None
    return BiofilmCourse(
        bod=Trace(none, none, days, tank.bod(days)),
        solids=Trace(none, none, days, tank.solids(days)),
        k=tank.rate / tank.solids_per_bod,
        final_solids=tank.final_solids,
        capacity=tank.capacity if known else None,
        holds=not fills if known else None,
        full_after_days=tank.days_to_fill if fills else None,
        bod_when_full=tank.bod_when_full if fills else None,
        solids_lost_when_full=lost,
        verdict=_verdict(tank, lost),
    )


def _verdict(tank: BiofilmTank, lost: float | None) -> Text:
    final, capacity, bod = (
        quantity(value, "concentration")
        for value in (tank.final_solids, tank.capacity, tank.bod_when_full)
    )
    if math.isinf(tank.capacity):
        return text(
            "The solids tend to {final}. Give the capacity of the media to learn whether they can "
            "hold that.",
            final=final,
        )
    if tank.bod_when_full == 0:
        return text(
            "The solids tend to {final}, and the media can hold {capacity}. BOD tends to 0 and no "
            "desludging is due.",
            final=final,
            capacity=capacity,
        )
    full = text(
        "The solids tend to {final}, but the media hold only {capacity}. Once they are full, BOD "
        "stays at {bod}.",
        final=final,
        capacity=capacity,
        bod=bod,
    )
    if lost is None:
        return full
    leaving = text(
        "What then grows leaves as {solids} of solids in the effluent.",
        solids=quantity(lost, "concentration"),
    )
    return joined(full, leaving)
