"""The waste flow that takes the plant to the advised SRT or MLSS, today and through the week."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from app.balance.days import WEEK
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld
from app.balance.working import Line, line
from app.common.clock import DAY
from app.common.text import Text, joined, quantity, text
from app.guidance import making_up, upsets, wasting_limits
from app.guidance.advice import Setpoint, WastingDay, WastingPlan
from app.guidance.aim import ComingDay
from app.guidance.making_up import Arrears
from app.guidance.outlets import Outlets, outlets
from app.guidance.sludge_setpoints import SludgeSetpoints
from app.plant.wasting import DAY_NAMES

_CLOSING_DAYS = 7  # in which a gap in MLSS is closed
_FAR_ABOVE = 2.0  # times the flow needed
_WORTH_TELLING = 0.02


@dataclass(frozen=True)
class Removal:
    """What is to leave the plant in g/d, as a mean over the week."""

    steady: float  # to hold the SRT
    closing: float  # to bring the MLSS to its own value
    arrears: Arrears

    @property
    def extra(self) -> float:
        return self.closing + self.arrears.made_up(self.steady)

    @property
    def total(self) -> float:
        return self.steady + self.extra


@dataclass(frozen=True)
class Wasted:
    """Today's setpoint. With no `plan`, the flow of a wasting day could not be worked out."""

    setpoint: Setpoint
    plan: WastingPlan | None = None
    cautions: tuple[Text, ...] = ()


def advised(
    point: OperatingPoint,
    sludge: SludgeSetpoints,
    ratio: float | None,
    foresee: Callable[[float], ComingDay] | None = None,
) -> Wasted:
    wasting, today = point.plant.wasting, point.situation.today
    idle = text("{weekday} is not a wasting day.", weekday=DAY_NAMES[today.weekday()])
    try:
        if sludge.srt.value is None:
            raise Withheld(sludge.srt.reason)
        out = outlets(point, ratio, foresee(ratio) if foresee and ratio else None)
        removal = _removal(point, sludge, sludge.srt.value)
    except Withheld as why:
        if wasting.on(today):
            return Wasted(Setpoint(reason=why.reason))
        return Wasted(Setpoint(value=0, reason=joined(idle, why.reason)))
    needed = _needed(point, out, removal, sludge.srt.value)
    start = wasting_limits.start(point)
    week = tuple(_week(point, out, removal, start))
    plan = WastingPlan(
        waste_ss=out.waste_ss,
        pump_rate=wasting.pump_rate,
        logged_in=point.plant.wasting_logged_in,
        week=week,
    )
    if not wasting.on(today):
        coming = next(day for day in week if wasting.on(day.date))
        then = text(
            "The next is {weekday}, with about {flow}.",
            weekday=DAY_NAMES[coming.date.weekday()],
            flow=plan.as_logged(coming.waste_flow),
        )
        return Wasted(Setpoint(value=0, reason=joined(idle, then)), plan)
    setpoint = _stepped(point, needed, start, out)
    expected = text(
        "It takes out {wasted} today.",
        wasted=quantity(plan.solids(setpoint.value or 0), "mass_rate"),
    )
    told = {"expected": expected, "working": (*setpoint.working, *_pump_time(plan))}
    setpoint = setpoint.model_copy(update=told | {"overridden": sludge.srt.overridden})
    return Wasted(setpoint, plan, tuple(_too_slow(needed.value, plan)))


def overridden(point: OperatingPoint, wasted: Wasted, flow: float) -> Wasted:
    plan = wasted.plan.starting_with(flow) if wasted.plan else None
    entry = point.plant.setpoint("waste_flow", plan.waste_ss if plan else None)
    reason = text(
        "The wasting was overridden with {value}. That holds for today only.",
        value=quantity(flow, entry.measure),
    )
    return Wasted(Setpoint(value=flow, reason=reason, overridden=True), plan)


def _stepped(
    point: OperatingPoint, wanted: Setpoint, before: float | None, out: Outlets
) -> Setpoint:
    wanted = upsets.held(point, "waste_flow", wanted, point.wasting_day_flow)
    return wasting_limits.stepped(point.plant, wanted, before, out.waste_ss)


def _removal(point: OperatingPoint, sludge: SludgeSetpoints, srt: float) -> Removal:
    held = point.inventory
    if sludge.holds_mlss and sludge.mlss.value:
        surplus = held * (1 - sludge.mlss.value / point.mlss.value)
        return Removal(held / srt, surplus * max(1 / _CLOSING_DAYS - 1 / srt, 0), making_up.NONE)
    return Removal(held / srt, 0, making_up.arrears(point))


def _week(
    point: OperatingPoint, out: Outlets, removal: Removal, before: float | None
) -> Iterator[WastingDay]:
    """Each day as it would be advised if the sludge stayed as it is, and the plan were followed."""
    wasting, thick = point.plant.wasting, out.waste_ss - out.effluent_ss
    for day in (point.situation.today + ahead * DAY for ahead in range(WEEK)):
        flow = short = 0.0
        if wasting.on(day):
            wanted = Setpoint(value=out.waste_flow(removal.total) / wasting.share, reason=text(""))
            flow = _stepped(point, wanted, before, out).value or 0.0
            before, short = flow, (out.waste_flow(removal.steady) / wasting.share - flow) * thick
        yield WastingDay(date=day, waste_flow=flow)
        removal = replace(removal, arrears=removal.arrears.after(short))


def _needed(point: OperatingPoint, out: Outlets, removal: Removal, srt: float) -> Setpoint:
    """For a wasting day, before any limit."""
    wasting = point.plant.wasting
    flow = quantity(out.waste_flow(removal.total) / wasting.share, "small_flow")
    daily = quantity(max(removal.total - out.flow * out.effluent_ss, 0) / 1000, "mass_rate")
    wasted = quantity(daily.value / wasting.share, "mass_rate")
    held = quantity(point.inventory / 1000, "mass")
    how = text("{held} ÷ {srt}", held=held, srt=quantity(srt, "days"))
    working = [line(text("To remove each day"), removal.steady / 1000, "mass_rate", how)]
    if removal.extra:
        closing = text("To close the gap in MLSS in about a week")
        what = closing if removal.closing else removal.arrears.purpose
        working.append(line(what, removal.extra / 1000, "mass_rate"))
    working += out.working
    parts = {"srt": quantity(srt, "days"), "solids": quantity(out.waste_ss, "concentration")}
    parts |= {"wasted": quantity(flow.value * out.waste_ss / 1000, "mass_rate"), "needed": flow}
    reason = text(
        "An SRT of {srt} takes {wasted} of sludge out, which is {needed} at {solids}.", **parts
    )
    if wasting.pauses:
        how = text("{daily} × 7 ÷ {count}", daily=daily, count=wasting.count)
        working.append(Line(what=text("To waste on a wasting day"), how=how, result=wasted))
        reason = text(
            "An SRT of {srt} over the week takes {wasted} of sludge out on each wasting day, "
            "which is {needed} at {solids}.",
            **parts,
        )
    thick = quantity(out.waste_ss - out.effluent_ss, "concentration")
    how = text("{wasted} ÷ {solids}", wasted=wasted, solids=thick)
    working.append(Line(what=text("Waste flow needed"), how=how, result=flow))
    reason = joined(reason, *_allowed_for(out, removal))
    if not flow.value:
        reason = text("No wasting is needed: the effluent alone takes all that should leave.")
    return Setpoint(value=flow.value, reason=reason, working=(*point.inventory_working, *working))


def _pump_time(plan: WastingPlan) -> Iterator[Line]:
    if plan.pump_rate and (minutes := plan.minutes(plan.today)):
        flow, rate = quantity(plan.today, "small_flow"), quantity(plan.pump_rate, "pump_rate")
        how = text("{flow} with a pump of {rate}", flow=flow, rate=rate)
        yield line(text("The pump's time today"), minutes, "minutes", how)


def _allowed_for(out: Outlets, removal: Removal) -> Iterator[Text]:
    if removal.arrears.missed and removal.extra > _WORTH_TELLING * removal.steady:
        yield text(
            "Nothing was wasted on {day}. That is made up a little at a time, and today has its "
            "part.",
            day=removal.arrears.missed,
        )
    if abs(out.thinned - 1) > _WORTH_TELLING:
        yield text(
            "With the advised return, the waste should be {share} as thick as it has been.",
            share=quantity(out.thinned, "share"),
        )


def _too_slow(needed: float | None, plan: WastingPlan) -> Iterator[Text]:
    """Where the limit on a day's change keeps the wasting far above what the SRT needs."""
    if needed and plan.today > _FAR_ABOVE * needed:
        yield text(
            "The SRT needs only {needed} of wasting, and the limits keep it at {flow} today. If "
            "the sludge is being lost, override it with less.",
            needed=plan.as_logged(needed),
            flow=plan.as_logged(plan.today),
        )
