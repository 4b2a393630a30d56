"""Where solids leave the plant, and the SRT that a waste flow comes to."""

from dataclasses import dataclass

from app.balance import wasting_days
from app.balance.growth import Growth
from app.balance.operating_point import LONGEST_SRT, OperatingPoint
from app.balance.withholding import Withheld, known
from app.balance.working import Line, line
from app.common.text import quantity, text
from app.guidance.aim import ComingDay
from app.plant.catalogue import SIGNALS
from app.process import sludge_age


@dataclass(frozen=True)
class Outlets:
    """Where solids leave. `waste_ss` is as thick as the coming day's return ratio makes it."""

    flow: float
    effluent_ss: float
    waste_ss: float
    thinned: float  # by the return ratio, against what is measured
    working: tuple[Line, ...]

    def waste_flow(self, to_lose: float) -> float:
        """For a loss in g/d."""
        return sludge_age.waste_flow_for_srt(
            srt=1,
            inventory=to_lose,
            waste_ss=self.waste_ss,
            influent_flow=self.flow,
            effluent_ss=self.effluent_ss,
        )


def outlets(point: OperatingPoint, ratio: float | None, coming: ComingDay | None = None) -> Outlets:
    level, escaping = point.days.level(point.waste_signal), point.effluent_ss
    label, waste_ss = SIGNALS[point.waste_signal].label, level.value
    working = [line(text("{label} now", label=label), waste_ss, "concentration", level.source)]
    before = point.return_ratio_on(level)
    if coming and coming.return_ss and point.waste_signal == "return_ss":
        waste_ss = coming.return_ss
        how = text("in the coming day, by the last one and the simulator")
        working.append(line(text("Solids in the waste"), waste_ss, "concentration", how))
    elif point.plant.sludge.waste_from == "return" and ratio and before:
        factor = (1 + 1 / ratio) / (1 + 1 / before)
        if abs(factor - 1) > 0.005:
            waste_ss *= factor
            how = text(
                "the return ratio goes from {before} to {ratio}",
                before=quantity(before, "ratio"),
                ratio=quantity(ratio, "ratio"),
            )
            working.append(line(text("Solids in the waste"), waste_ss, "concentration", how))
    by_the_return = waste_ss / level.value
    if (thinner := wasting_days.thinning(point)) < 1:
        waste_ss *= thinner
        how = text("wasting thins the return, and some samples are of days without it")
        working.append(line(text("Solids on a wasting day"), waste_ss, "concentration", how))
    if escaping is None:
        flow, how = known(lambda: point.flow) or 0.0, text("not measured, so not counted")
    else:
        flow, escaping = (coming.flow, coming.effluent_ss) if coming else (point.flow, escaping)
        how = text(
            "{flow} × {solids}",
            flow=quantity(flow, "flow"),
            solids=quantity(escaping, "concentration"),
        )
    escaping = escaping or 0.0
    if waste_ss <= escaping:
        raise Withheld(
            text("{label} read no higher than the effluent's. Check both readings.", label=label)
        )
    working.append(line(text("Lost in the effluent"), flow * escaping / 1000, "mass_rate", how))
    return Outlets(flow, escaping, waste_ss, by_the_return, tuple(working))


def srt_under(grown: Growth, out: Outlets, mlss_now: float, waste_flow: float) -> float:
    """The SRT that a waste flow comes to if it is held. The waste thickens as the MLSS does."""
    escaping = max(out.flow - waste_flow, 0) * out.effluent_ss
    drawn = grown.decay * grown.volume + waste_flow * out.waste_ss / mlss_now
    if not drawn:
        return LONGEST_SRT
    return grown.srt(max(grown.production - escaping, grown.production / 100) / drawn)
