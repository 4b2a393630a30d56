"""The plan for the week's wasting as a table, for the shifts that carry it out."""

from app.common.tables import Cell, Column, Table, figure
from app.common.text import text
from app.services.advice.recommendations import Recommendation


def table(recommendation: Recommendation | None) -> Table:
    """Without rows where the wasting is withheld or the advice is out of date."""
    columns = [Column(text("Day")), Column(text("Date"))]
    rows: list[list[Cell]] = []
    if recommendation and not recommendation.out_of_date and (plan := recommendation.wasting):
        columns += [Column(text("To waste"), measure, number=True) for measure in plan.measures]
        rows = [
            [text(day.weekday), day.date, *(figure(day.waste_flow, m) for m in plan.measures)]
            for day in plan.week
        ]
    note = text("A plan: each day is advised afresh.")
    return Table("wasting", text("The week's wasting"), columns, rows, note)
