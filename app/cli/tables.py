"""Forecasts and advice as tables for a terminal, in the plant's own units."""

from datetime import timedelta

from rich import box
from rich.console import Console
from rich.table import Table

from app.common.text import Moment, Style
from app.common.units import MEASURES, number_text, quantity_text
from app.guidance.advice import WastingPlan
from app.plant.catalogue import SETPOINTS, SIGNALS
from app.services.advice.recommendations import Recommendation
from app.services.advice.runs import Run

_LEADS = [timedelta(hours=hours) for hours in (1, 6, 24, 48, 72, 7 * 24, 14 * 24)]


def plain_console() -> Console:
    """Names and reasons are plain text, whatever brackets they hold."""
    console = Console(markup=False, highlight=False, emoji=False)
    if not console.is_terminal:
        console.width = 110
    return console


def _title(recommendation: Recommendation) -> str:
    stored = recommendation.stored
    return stored.plant.name + (" (simulated)" if stored.simulated else "")


def print_forecast(run: Run) -> None:
    console, style, grid = plain_console(), run.stored.plant.style, run.grid
    at = style.show(Moment(at=run.at, shown_as="time"))
    console.print(f"{_title(run.recommendation)}: forecast from {at}, with 80% bands")
    table = Table("Signal", "Step starting", box=box.SIMPLE_HEAD)
    for heading in ("Low", "Forecast", "High"):
        table.add_column(heading, justify="right")
    table.add_column("Unit")
    for signal, band in run.forecast.signals.items():
        label, measure = SIGNALS[signal].label, MEASURES[SIGNALS[signal].measure]
        unit = measure.unit(style.units)
        for step in sorted({grid.count(lead) - 1 for lead in _LEADS} & set(range(len(band.p50)))):
            start = grid.start(run.forecast.at + step)
            time = style.show(Moment(at=start, shown_as="date" if grid.daily else "time"))
            values = (unit.from_standard(q[step]) for q in (band.p10, band.p50, band.p90))
            table.add_row(
                label, time, *(number_text(v, measure.digits) for v in values), unit.symbol
            )
            label = ""
        table.add_section()
    if run.forecast.signals:
        console.print(table)
    for signal, why in run.forecast.missing.items():
        if run.stored.plant.has(signal) or not run.forecast.signals:
            console.print(f"{SIGNALS[signal].label} is not forecast. {style.show(why)}")
    for note in run.forecast.notes:
        console.print(style.show(note))


def _wasting_today(plan: WastingPlan, style: Style) -> str:
    own, *others = (
        quantity_text(plan.today, measure, style.units).removesuffix("/d")
        for measure in plan.measures
    )
    day = f"{plan.week[0].weekday} {plan.week[0].date}"
    return f"Waste {own} on {day}: {', '.join(others)}." if plan.today else f"No wasting on {day}."


def _wasting_week(plan: WastingPlan, style: Style) -> Table:
    table = Table("The week's wasting", box=box.SIMPLE_HEAD)
    for day in plan.week:
        table.add_column(f"{day.weekday[:3]} {day.date.day}", justify="right")
    for name in plan.measures:
        measure = MEASURES[name]
        unit = measure.unit(style.units)
        values = (unit.from_standard(day.waste_flow) for day in plan.week)
        table.add_row(unit.symbol, *(number_text(value, measure.digits) for value in values))
    return table


def print_advice(recommendation: Recommendation) -> None:
    console, advice = plain_console(), recommendation.advice
    style = recommendation.stored.plant.style
    at, until = (
        style.show(Moment(at=time, shown_as="time"))
        for time in (recommendation.at, recommendation.valid_until)
    )
    age = " (out of date)" if recommendation.out_of_date else ""
    console.print(f"{_title(recommendation)}: advice from {at}, valid until {until}{age}")
    for found in advice.findings:
        lead = "Or else" if found.instead_of else "Finding"
        console.print(f"\n{lead}: {style.show(found.title)}. {style.show(found.evidence)}")
        console.print(f"Check: {style.show(found.checks)}\nDo first: {style.show(found.action)}")
    if advice.wasting:
        console.print(_wasting_today(advice.wasting, style))
    table = Table(box=box.SIMPLE_HEAD, leading=1)
    table.add_column("Setpoint", no_wrap=True)
    for heading in ("Now", "Advised", "Heading for"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("Why")
    last = ""
    for name in SETPOINTS:
        if setpoint := advice.setpoints.get(name):
            entry = recommendation.entry(name)
            figures = (setpoint.current, setpoint.value, setpoint.heading_for)
            shown = (
                blank if value is None else quantity_text(value, entry.measure, style.units)
                for value, blank in zip(figures, ("–", "withheld", ""), strict=True)
            )
            why = filter(None, (setpoint.reason, setpoint.limited_by, setpoint.expected))
            said = "\n".join(map(style.show, why))
            table.add_row(entry.label, *shown, "As above." if said == last else said)
            last = said
    if advice.setpoints:
        console.print(table)
    if advice.wasting:
        console.print(_wasting_week(advice.wasting, style))
    for caution in advice.cautions:
        console.print(f"Caution: {style.show(caution)}")
    console.print(style.show(advice.method))
