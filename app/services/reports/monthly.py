"""The monthly report. It is worked out from the readings as they are now, and not stored."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time

from sqlalchemy import Connection

from app.balance.ledger import RUN_UP, Ledger
from app.common.clock import DAY, FIRST_YEAR, Grid
from app.common.errors import Refusal
from app.common.tables import Cell, Column, Table, figure
from app.common.text import text
from app.plant.catalogue import SIGNALS
from app.plant.situation import Situation
from app.reports import effluent, sludge_age, use
from app.services import situations
from app.services.access import Actor, Database, StoredPlant, open_plant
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
        return len(self.dates) == (_after(self.month) - self.month).days


def _after(month: date) -> date:
    return (month + 31 * DAY).replace(day=1)


def _before(month: date) -> date:
    return (month - DAY).replace(day=1)


def _parsed(written: str, today: date) -> date:
    found = re.fullmatch(r"([0-9]{4})-(0[1-9]|1[0-2])", written.strip())
    if not found or int(found[1]) < FIRST_YEAR:
        raise Refusal('"{written}" is not a month. Write it like 2024-03.', written=written[:40])
    if (month := date(int(found[1]), int(found[2]), 1)) > today:
        raise Refusal("{month} has not begun. Choose an earlier month.", month=found[0])
    return month


def _months(first: date, last: date) -> list[date]:
    months = [last.replace(day=1)]
    while months[-1] > first:
        months.append(_before(months[-1]))
    return months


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


def _by_day(ledger: Ledger, records: list[effluent.Record], ages: sludge_age.Ages | None) -> Table:
    columns = [Column(text("Day"))]
    rows: list[list[Cell]] = [[day] for day in ledger.dates]

    def add(column: Column, cells: list[Cell]) -> None:
        columns.append(column)
        for row, cell in zip(rows, cells, strict=True):
            row.append(cell)

    for record in records:
        column = Column(text(SIGNALS[record.signal].label), record.measure, True, remarked=True)
        add(column, [record.on(day) for day in range(len(rows))])
    if ages:
        held = Column(text("SRT of 7 days"), "days", number=True, remarked=True)
        add(held, [sludge_age.in_days(srt) for srt in ages.held])
        add(Column(text("SRT decided"), "days", True), [figure(v, "days") for v in ages.decided])
    if "air_flow" in ledger.plant.signals:
        air = ledger.whole("air_flow")[ledger.month]
        add(Column(text("Air flow"), "air", True), [figure(value, "air") for value in air])
    if "waste_flow" in ledger.plant.signals:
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
        months = _months(*span)
        over = [first for first in months if _after(first) <= today]
        first = _parsed(month, today) if month else (over or months)[0]
        months = sorted({first, *months}, reverse=True)
        if (end := min(_after(first), today)) == first:
            return Monthly(first, months, now, [], {}, [], None)
        ledger, before = _ledger(tx, stored, first, end), _ledger(tx, stored, _before(first), first)
        period = (datetime.combine(day, time(), zone) for day in (first, end))
        advice = advised.issued(tx, stored, *period)
    records = effluent.records(ledger)
    ages = None if ledger.plant.process == "biofilm" else sludge_age.ages(ledger)
    tables = [
        effluent.table(records),
        *([sludge_age.table(ledger)] if ages else []),
        use.table(ledger, before),
        decided.counted(advice, Grid(zone, DAY)),
        decided.listed(advice, text("Overrides and reasons"), lambda made: bool(made.reason)),
        _by_day(ledger, records, ages),
    ]
    return Monthly(first, months, now, ledger.dates, {t.name: t for t in tables}, records, ages)
