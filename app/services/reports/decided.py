"""Decisions as tables: counted, listed with their reasons, and the whole log."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from app.common.clock import Grid
from app.common.tables import Cell, Column, Table, UnitOf, figure, numbers
from app.common.text import Text, text
from app.plant.catalogue import SETPOINTS, SIGNALS
from app.plant.description import Plant
from app.services.access import Actor, Database
from app.services.advice import log
from app.services.alerting import findings
from app.services.reports.findings import of_the_log
from app.services.setup import plants
from app.store.advised import Advised
from app.store.decisions import Decision

_FATES = ("accept", "override", "follows", "undecided", "withheld")


def _fate(decision: Decision, setpoint: str) -> str:
    follows = decision.action == "override" and decision.follows(setpoint)
    return "follows" if follows else decision.action


def action(decision: Decision, setpoint: str) -> Text:
    words = {"accept": text("Accepted"), "override": text("Overridden")}
    return words.get(_fate(decision, setpoint), text("Recomputed"))


def counted(advice: Sequence[Advised], calendar: Grid) -> Table:
    """By day, as advice that is revised within a day is still one question to the operator."""
    fates: dict[tuple[str, int], str] = {}
    for advised in advice:
        day = calendar.index(advised.at)
        for name, value in advised.values.items():
            if fates.get((name, day), "withheld") == "withheld":
                fates[name, day] = "withheld" if value is None else "undecided"
        for decision in advised.decisions:
            fates |= {(name, day): _fate(decision, name) for name in decision.values}
    counts = Counter((name, fate) for (name, _), fate in fates.items())
    rows: list[list[Cell]] = [
        [text(entry.label), sum(days), *days]
        for name, entry in SETPOINTS.items()
        if any(days := [counts[name, fate] for fate in _FATES])
    ]
    columns = [
        Column(text("Setpoint")),
        *numbers(text("Days with a run"), text("Accepted"), text("Overridden")),
        *numbers(text("Recomputed"), text("Undecided"), text("Withheld")),
    ]
    note = text(
        "Days, each counted by the last decision on its advice. A setpoint is recomputed when "
        "another that fixes it is overridden."
    )
    return Table("advice", text("Advice"), columns, rows, note)


def listed(
    plant: Plant, advice: Sequence[Advised], title: Text, wanted: Callable[[Decision], bool]
) -> Table:
    """A row for each decision, oldest first."""
    rows: list[list[Cell]] = []
    for advised in advice:
        for decision in filter(wanted, advised.decisions):
            what: list[Cell] = [text("Accepted"), text("All of the advice"), None, None, None]
            if name := decision.setpoint:
                entry = plant.setpoint(name, advised.waste_ss)
                values = advised.values.get(name), decision.values[name]
                what = [action(decision, name), text(entry.label), UnitOf(entry.measure)]
                what += [figure(value, entry.measure) for value in values]
            rows.append([decision.at, decision.made_by, *what, decision.reason])
    labels = text("In effect from"), text("By"), text("Decision"), text("Setpoint"), text("Unit")
    columns = [*map(Column, labels), *numbers(text("Advised"), text("Decided"))]
    return Table("decisions", title, [*columns, Column(text("Reason"))], rows)


def _entries(db: Database, actor: Actor, plant_id: str) -> Iterator[log.Entry]:
    page = log.read(db, actor, plant_id)
    yield from page.entries
    while page.older:
        page = log.read(db, actor, plant_id, page.older)
        yield from page.entries


def whole_log(db: Database, actor: Actor, plant_id: str) -> list[Table]:
    """Every decision, newest first: what it set, and what was expected and happened."""
    decided: list[list[Cell]] = []
    followed: list[list[Cell]] = []
    plant = plants.get(db, actor, plant_id).plant
    for entry in _entries(db, actor, plant_id):
        made, advised = entry.decision, entry.advice.values
        for name, value in made.values.items():
            measure = entry.advice.entry(name, plant).measure
            values = advised.get(name), value, entry.carried_out.get(name)
            row: list[Cell] = [made.id, made.made_at, made.at, made.advice_at, made.made_by]
            row += [action(made, name), text(SETPOINTS[name].label), UnitOf(measure)]
            decided.append([*row, *(figure(value, measure) for value in values), made.reason])
        forecast = text("after") if entry.forecast_knew else text("before")
        for signal, outcome in entry.outcomes.items():
            measure = SIGNALS[signal].measure
            row = [made.id, made.made_at, text(SIGNALS[signal].label), UnitOf(measure), outcome.day]
            row += [figure(outcome.expected, measure), figure(outcome.measured, measure)]
            followed.append([*row, forecast])
    first = text("Number"), text("Recorded")
    of_decisions = (
        *(*first, text("In effect from"), text("Advice of"), text("By"), text("Decision")),
        *(text("Setpoint"), text("Unit"), text("Advised"), text("Decided"), text("Ran at")),
        text("Reason"),
    )
    of_outcomes = (
        *(*first, text("Signal"), text("Unit"), text("Day from"), text("Expected")),
        *(text("Happened"), text("Forecast made before or after the decision")),
    )
    return [
        Table("decisions", text("Decisions"), [*map(Column, of_decisions)], decided),
        Table("outcomes", text("Outcomes"), [*map(Column, of_outcomes)], followed),
        of_the_log(findings.every(db, actor, plant_id)),
    ]
