"""The monthly report. It is worked out from the readings as they are now, and not stored."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time

import numpy as np
from sqlalchemy import Connection

from app.balance.ledger import RUN_UP, Ledger
from app.balance.permit_days import PermitDays
from app.balance.permit_periods import month_after, weeks_of
from app.common.clock import DAY, Grid
from app.common.errors import Refusal
from app.common.tables import Cell, Column, Table, figure
from app.common.text import text
from app.plant.situation import Situation
from app.reports import effluent, permit, sludge_age, use
from app.services import situations
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.permit import months, outfall
from app.services.reports import decided
from app.store import advised, decisions, readings


@dataclass(frozen=True)
class Monthly:
    month: date  # its first day
    months: list[date]  # those that can be chosen, newest first
    made_at: datetime
    dates: list[date]  # the days of it that are over; with none, there is nothing to report
    tables: dict[str, Table]
    effluent: list[effluent.Record]
    ages: sludge_age.Ages | None

    @property
    def complete(self) -> bool:
        return len(self.dates) == (month_after(self.month) - self.month).days


def _ledger(tx: Connection, stored: StoredPlant, first: date, end: date) -> Ledger:
    """Nothing after `end` is read, so a month's figures are the same in the next one's report."""
    grid = stored.plant.grid
    since, until = (datetime.combine(day, time(), grid.zone) for day in (first - RUN_UP * DAY, end))

    def first_step_from(moment: datetime) -> int:
        return grid.index(moment - datetime.resolution) + 1

    history = situations.history(tx, stored, first_step_from(since), first_step_from(until))
    made = [*decisions.in_force(tx, stored, since).values()]
    made += decisions.between(tx, stored, since, until)
    in_order = sorted(made, key=lambda decision: decision.id)
    each = tuple(one for decision in in_order for one in decision.decided())
    return Ledger(Situation(stored.timeline, history, history.end, each))


def _permit_days(tx: Connection, stored: StoredPlant, month: date, end: int) -> PermitDays:
    """The lab's results are taken as they are now: none is waited for."""
    shown = effluent.signals(stored.plant)
    found = outfall.load(tx, stored, situations.history, month, end, shown=shown)
    return PermitDays(stored.timeline, replace(found, late={}))


def _by_day(ledger: Ledger, records: list[effluent.Record], ages: sludge_age.Ages | None) -> Table:
    columns = [Column(text("Day"))]
    rows: list[list[Cell]] = [[day] for day in ledger.dates]

    def add(column: Column, cells: list[Cell]) -> None:
        columns.append(column)
        for row, cell in zip(rows, cells, strict=True):
            row.append(cell)

    for record in records:
        add(Column(record.entry.title, record.entry.measure, True, remarked=True), record.cells())
    if ages:
        held = Column(text("SRT of 7 days"), "days", number=True, remarked=True)
        add(held, [sludge_age.in_days(srt) for srt in ages.held])
        add(Column(text("SRT decided"), "days", True), [figure(v, "days") for v in ages.decided])
    if ledger.plant.has("air_flow"):
        air = ledger.whole("air_flow")[ledger.month]
        add(Column(text("Air flow"), "air", True), [figure(value, "air") for value in air])
    if ledger.plant.in_pump_time("waste_flow"):
        time, flows = ledger.plant.setpoint("waste_flow").measure, ledger.daily_waste_flow
        pumped: list[Cell] = [figure(value, time) for value in flows[ledger.month]]
        add(Column(text("Waste pump"), time, True), pumped)
    if ledger.plant.has("waste_flow"):
        wasted = Column(text("Sludge wasted"), "mass_rate", True)
        add(wasted, [figure(value, "mass_rate") for value in use.wasted(ledger)])
    note = text(
        "Means of local days. An empty cell has no reading or, for air and sludge, readings of "
        "only a part of the day."
    )
    return Table("days", text("Day by day"), columns, rows, note)


def read(db: Database, actor: Actor, plant_id: str, month: str | None = None) -> Monthly:
    """With no `month`, the last one that is over and has readings."""
    now = datetime.now(UTC)
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id)
        zone = stored.plant.zone
        today = now.astimezone(zone).date()
        span = [
            min(t, now).astimezone(zone).date() for t in readings.span(tx, stored) or (now, now)
        ]
        choices = months.between(*span)
        over = [first for first in choices if month_after(first) <= today]
        if (first := months.parsed(month) if month else (over or choices)[0]) > today:
            raise Refusal("{month} has not begun. Choose an earlier month.", month=f"{first:%Y-%m}")
        choices = sorted({first, *choices}, reverse=True)
        if (end := min(month_after(first), today)) == first:
            return Monthly(first, choices, now, [], {}, [], None)
        ledger, before = (
            _ledger(tx, stored, first, end),
            _ledger(tx, stored, months.before(first), first),
        )
        period = (datetime.combine(day, time(), zone) for day in (first, end))
        advice = advised.issued(tx, stored, *period)
        days = _permit_days(tx, stored, first, ledger.situation.at)
    records = effluent.records(days, first)
    since, shown = weeks_of(days, first)[0][0], [record.signal for record in records]
    ages = None if ledger.plant.process == "biofilm" else sludge_age.ages(ledger)
    tables = [
        effluent.table(records, first),
        permit.limits(days, [period for record in records for period in record.periods]),
        *([sludge_age.table(ledger)] if ages else []),
        use.table(ledger, before),
        decided.counted(advice, Grid(zone, DAY)),
        decided.listed(
            stored.plant, advice, text("Overrides and reasons"), lambda made: bool(made.reason)
        ),
        _by_day(ledger, records, ages),
        permit.samples(days, shown, np.arange(since, days.today)),
    ]
    return Monthly(first, choices, now, ledger.dates, {t.name: t for t in tables}, records, ages)
