"""The waste flow that takes the plant to the advised SRT or MLSS, and holds it there."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from app.balance.days import WEEK
from app.balance.growth import Growth
from app.balance.operating_point import LONGEST_SRT, OperatingPoint
from app.balance.withholding import Withheld, known
from app.balance.working import Line, line
from app.common.text import Text, joined, quantity, text
from app.guidance import in_force, steps
from app.guidance.advice import Setpoint
from app.guidance.aim import ComingDay
from app.guidance.sludge_setpoints import SludgeSetpoints
from app.plant.catalogue import SIGNALS
from app.process import sludge_age

# The share made up today of what each of the last six days removed too little or too much. Probes
# tell that well. A day about to leave the week counts less, or the week would swing back after it.
_MADE_UP_BY_PROBES = (0.7, 0.6, 0.6, 0.6, 0.45, 0.2)
_MADE_UP_BY_SAMPLES = (1 / 3,) * 6
_MOST_MADE_UP = 0.18  # of a day's removal
_CLOSING_DAYS = 7  # in which a gap in MLSS is closed
_FAR_ABOVE = 2.0  # times the flow needed
_WORTH_TELLING = 0.02
_AS_GOOD_AS_ZERO = 0.05  # of the flow needed


@dataclass(frozen=True)
class Outlets:
    """Where solids leave. `waste_ss` is as thick as the coming day's return ratio makes it."""

    flow: float
    effluent_ss: float
    waste_ss: float
    thinned: float  # `waste_ss` over what is measured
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
    return Outlets(flow, escaping, waste_ss, waste_ss / level.value, tuple(working))


def _behind(point: OperatingPoint) -> float:
    """What to make up today of what the last six days removed less than their SRTs asked, in g."""
    situation, decided = point.situation, np.full(WEEK, np.nan)
    for decision in situation.decisions:
        ago = in_force.days_ago(situation, decision)
        if decision.setpoint == "srt" and 1 <= ago < 2 * WEEK:
            decided[1 : ago + 1] = np.nan if decision.follows == "waste_flow" else decision.value
    under_way = int(point.plant.grid.daily and situation.history.end > situation.at)
    held, lost = (
        days[::-1][under_way : under_way + WEEK - 1]
        for days in (point.daily_inventory, point.daily_lost)
    )
    probed = np.isfinite(point.days.steps(point.waste_signal)[-WEEK:]).sum() > 4 * WEEK
    shares = (_MADE_UP_BY_PROBES if probed else _MADE_UP_BY_SAMPLES)[: len(held)]
    return float(np.nansum((held / decided[1 : len(held) + 1] - lost) * shares))


def _to_lose(point: OperatingPoint, sludge: SludgeSetpoints) -> tuple[float, list[Line]]:
    assert sludge.srt.value is not None
    srt, held = sludge.srt.value, point.inventory
    how = text("{held} ÷ {srt}", held=quantity(held / 1000, "mass"), srt=quantity(srt, "days"))
    working = [line(text("To remove each day"), held / srt / 1000, "mass_rate", how)]
    if sludge.holds_mlss and sludge.mlss.value:
        surplus = held * (1 - sludge.mlss.value / point.mlss.value)
        extra = surplus * max(1 / _CLOSING_DAYS - 1 / srt, 0)
        what = text("To close the gap in MLSS in about a week")
    else:
        most = _MOST_MADE_UP * held / srt
        extra = float(np.clip(_behind(point), -most, most))
        what = text("To bring the week's SRT back to what was decided")
    if extra:
        working.append(line(what, extra / 1000, "mass_rate"))
    return held / srt + extra, working


def advised(
    point: OperatingPoint,
    sludge: SludgeSetpoints,
    ratio: float | None,
    foresee: Callable[[float], ComingDay] | None = None,
) -> Setpoint:
    if sludge.srt.value is None:
        raise Withheld(sludge.srt.reason)
    out = outlets(point, ratio, foresee(ratio) if foresee and ratio else None)
    to_lose, removal = _to_lose(point, sludge)
    needed = out.waste_flow(to_lose)
    wasted, srt = max(to_lose - out.flow * out.effluent_ss, 0) / 1000, sludge.srt.value
    parts = {
        "wasted": quantity(wasted, "mass_rate"),
        "solids": quantity(out.waste_ss - out.effluent_ss, "concentration"),
    }
    flow = line(
        text("Waste flow needed"), needed, "small_flow", text("{wasted} ÷ {solids}", **parts)
    )
    reason = text(
        "An SRT of {srt} takes {wasted} of sludge out, which is {needed} at {solids}.",
        srt=quantity(srt, "days"),
        wasted=parts["wasted"],
        needed=flow.result,
        solids=quantity(out.waste_ss, "concentration"),
    )
    if abs(out.thinned - 1) > _WORTH_TELLING:
        told = text(
            "With the advised return, the waste should be {share} as thick as it has been.",
            share=quantity(out.thinned, "share"),
        )
        reason = joined(reason, told)
    if not needed:
        reason = text("No wasting is needed: the effluent alone takes all that should leave.")
    working = (*point.inventory_working, *removal, *out.working, flow)
    setpoint = stepped(point, Setpoint(value=needed, reason=reason, working=working))
    expected = text(
        "It takes out {wasted} today.",
        wasted=quantity((setpoint.value or 0) * out.waste_ss / 1000, "mass_rate"),
    )
    return setpoint.model_copy(update={"expected": expected, "overridden": sludge.srt.overridden})


def too_slow(waste: Setpoint) -> Iterator[Text]:
    """Where the limit on a day's change keeps the wasting far above what the SRT needs."""
    needed = waste.working[-1].result.value if waste.working else None
    if waste.value and needed is not None and waste.value > _FAR_ABOVE * needed > 0:
        yield text(
            "The SRT needs only {needed} of wasting, and the limits keep it at {flow} today. If "
            "the sludge is being lost, override it with less.",
            needed=quantity(needed, "small_flow"),
            flow=quantity(waste.value, "small_flow"),
        )


def start(point: OperatingPoint) -> float | None:
    """The flow that a day's change is counted from."""
    decided = in_force.decided_before_today(point.situation, "waste_flow")
    return decided.value if decided else point.waste_flow


def stepped(point: OperatingPoint, setpoint: Setpoint) -> Setpoint:
    """Within a day's change and, before that, within the plant's limits."""
    return steps.within_limits(point.plant, "waste_flow", _gradual(point, setpoint))


def _gradual(point: OperatingPoint, setpoint: Setpoint) -> Setpoint:
    before, change = start(point), point.plant.limits.waste_change
    if before is None or before <= _AS_GOOD_AS_ZERO * (setpoint.value or 0):
        return setpoint
    why = text(
        "Wasting changes by at most {change} a day, counted from {before}.",
        change=quantity(change, "share"),
        before=quantity(before, "small_flow"),
    )
    return steps.moved(setpoint, before * (1 - change), before * (1 + change), why)


def srt_under(grown: Growth, out: Outlets, mlss_now: float, waste_flow: float) -> float:
    """The SRT that a waste flow comes to if it is held. The waste thickens as the MLSS does."""
    escaping = max(out.flow - waste_flow, 0) * out.effluent_ss
    drawn = grown.decay * grown.volume + waste_flow * out.waste_ss / mlss_now
    if not drawn:
        return LONGEST_SRT
    return grown.srt(max(grown.production - escaping, grown.production / 100) / drawn)
