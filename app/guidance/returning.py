"""The return ratio by the laws. Wasting sets the SRT; the return only moves sludge about."""

import math

from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld, known
from app.balance.working import Line, line
from app.common.text import Text, quantity, text
from app.guidance import clarifier, steps
from app.guidance.advice import Setpoint
from app.process import sludge_age

_NEAR_ENOUGH = 0.05  # of an MLSS setpoint: nearer than this, wasting alone closes the gap
_FOR_A_HIGH_BLANKET = 1.1


def by_balance(point: OperatingPoint, srt: float, mlss: float) -> float | None:
    """The ratio that holds an MLSS with the return as thick as it is now."""
    if (return_ss := point.value("return_ss")) is None:
        return None
    flow, volume = point.flow, point.volume
    if point.plant.tank.mixing == "mixed":
        returned = sludge_age.return_flow_mixed(
            srt=srt, influent_flow=flow, volume=volume, mlss=mlss, return_ss=return_ss
        )
    else:
        returned = sludge_age.return_flow_plug(
            srt=srt, influent_flow=flow, volume=volume, head_mlss=mlss, return_ss=return_ss
        )
    return returned / flow if math.isfinite(returned) else None


def wanted(point: OperatingPoint, srt: float | None, mlss: float | None) -> Setpoint:
    """The ratio in use, unless the clarifier needs more for the MLSS now or to come."""
    now, highest = point.return_ratio, clarifier.highest_ratio(point)
    if now <= 0:
        raise Withheld(text("Return flow reads zero. Check the pumps and their meter."))
    solids = max(point.mlss.value, mlss or 0)
    ratio = steps.start_of(point, "return_ratio", now) or now
    working: tuple[Line, ...] = (
        line(text("Return ratio now"), now, "ratio", text("return flow ÷ influent flow")),
    )
    if srt and mlss and (balanced := by_balance(point, srt, mlss)):
        how = text("by the solids balance, with the return as thick as it is now")
        working += (line(text("Ratio that holds the advised MLSS"), balanced, "ratio", how),)
    reason = text("Nothing calls for another return: it is the wasting that sets the SRT.")
    if capacity := known(lambda: clarifier.capacity(point)):
        needed = capacity.least_ratio(solids, highest)
        ratio = max(ratio, needed)
        working += capacity.working(ratio)
        reason = text(
            "To carry an MLSS of {mlss} at a usual peak of {peak}, the clarifier needs a return "
            "ratio of {needed} or more.",
            mlss=quantity(solids, "concentration"),
            peak=quantity(capacity.peak_flow, "flow"),
            needed=quantity(needed, "ratio"),
        )
    blanket, raised = clarifier.high_blanket(point), min(now * _FOR_A_HIGH_BLANKET, highest)
    if blanket and raised > ratio:
        ratio = raised
        reason = text(
            "The blanket is at {blanket}, over half of the clarifier's depth. More return draws "
            "it down.",
            blanket=quantity(blanket, "length"),
        )
    return Setpoint(value=ratio, reason=reason, working=working)


def following(
    point: OperatingPoint, usual: Setpoint, srt: float, mlss: float
) -> tuple[Setpoint, Text | None]:
    """Follows an MLSS setpoint with the return, which acts in hours. Also gives what hinders it."""
    now, shown = point.mlss.value, quantity(mlss, "concentration")
    balanced, holding = by_balance(point, srt, mlss), by_balance(point, srt, now)
    if usual.value is None or abs(now / mlss - 1) < _NEAR_ENOUGH or not balanced or not holding:
        return usual, None
    ratio = point.return_ratio * balanced / holding
    if mlss > now:
        short, stored = (mlss - now) * point.volume, clarifier.stored_sludge(point)
        if stored is None:
            return usual, None
        if stored < short:
            return usual, text(
                "The clarifier holds about {stored} of sludge, too little to add the {short} that "
                "an MLSS of {mlss} takes. Less wasting has to grow it.",
                stored=quantity(stored / 1000, "mass"),
                short=quantity(short / 1000, "mass"),
                mlss=shown,
            )
        ratio = max(ratio, usual.value)
    else:
        capacity = known(lambda: clarifier.capacity(point))
        if capacity is None or clarifier.high_blanket(point):
            return usual, None
        ratio = max(ratio, capacity.least_ratio(now, clarifier.highest_ratio(point)))
    low, high = steps.span(point.plant, "return_ratio")[0], clarifier.highest_ratio(point)
    hindrance = text(
        "An MLSS of {mlss} would take a return ratio of {ratio}, which is out of range. "
        "Wasting has to do the rest.",
        mlss=shown,
        ratio=quantity(ratio, "ratio"),
    )
    reason = text(
        "The return moves sludge between the clarifier and the tank, to take the MLSS from {now} "
        "towards {mlss} sooner than wasting can.",
        now=quantity(now, "concentration"),
        mlss=shown,
    )
    followed = Setpoint(value=min(ratio, high), reason=reason, working=usual.working)
    return followed, None if low <= ratio <= high else hindrance
