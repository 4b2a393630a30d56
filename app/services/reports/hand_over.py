"""The shift hand-over: what the next operator needs to know, as it stands now."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from app.balance.days import WEEK, mean
from app.common.clock import from_micros, to_micros
from app.common.errors import Refusal
from app.common.tables import Bound, Cell, Column, Concern, Figure, Table, UnitOf, figure, numbers
from app.common.text import Moment, Text, text
from app.historian.checks import silence
from app.plant.catalogue import SETPOINTS
from app.plant.readings import Quality
from app.plant.steps import Steps
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.advice import recommendations
from app.services.advice.recommendations import Decision, Recommendation
from app.services.alerting import findings, warnings
from app.services.data.rolling_up import Hearing
from app.services.reports import decided, notes, wasting_week
from app.services.reports.findings import of_the_open
from app.store import advised, browsing, readings, runs, series, steps
from app.store import notes as stored_notes

LONGEST_SHIFT = 7 * 24  # hours
_FEWEST_NOTES = 3  # shown however old they are, so that Friday's is still there on Monday
_BOUNDS: dict[int, Bound] = {Quality.BELOW: "≤", Quality.ABOVE: "≥"}


@dataclass(frozen=True)
class HandOver:
    hours: int
    since: datetime
    now: datetime
    recommendation: Recommendation | None
    notes: list[stored_notes.Note]
    tables: dict[str, Table]
    findings: list[findings.Shown]


def _state(advice: Recommendation | None, name: str) -> Cell:
    if advice is None or name not in advice.advice.setpoints:
        return None
    if made := [decision for decision in advice.decisions if name in decision.values]:
        return decided.action(made[-1], name)
    if name not in advice.advice.values:
        return text("Withheld")
    return Concern(text("Undecided"))


def _setpoints(advice: Recommendation | None, in_force: dict[str, Decision]) -> Table:
    given = advice.advice.setpoints if advice else {}
    rows: list[list[Cell]] = []
    for name in SETPOINTS:
        last, setpoint = in_force.get(name), given.get(name)
        if last or setpoint:
            entry = advice.entry(name) if advice else SETPOINTS[name]
            row: list[Cell] = [text(entry.label), UnitOf(entry.measure)]
            row += [figure(last.values[name] if last else None, entry.measure)]
            row += [last.made_by, last.at] if last else [None, None]
            values = (setpoint.current, setpoint.value) if setpoint else (None, None)
            rows.append([*row, *(figure(v, entry.measure) for v in values), _state(advice, name)])
    columns = [
        *(Column(text("Setpoint")), Column(text("Unit")), *numbers(text("In force"))),
        *(Column(text("Decided by")), Column(text("Since"))),
        *(*numbers(text("Running at"), text("Advised")), Column(text("The advice is"))),
    ]
    note = None
    if advice:
        at, until = (Moment(at=t, shown_as="time") for t in (advice.at, advice.valid_until))
        note = text("The advice is of {at}, and valid until {until}.", at=at, until=until)
    return Table("setpoints", text("Setpoints"), columns, rows, note)


def _reading(
    tx: Connection, stored: StoredPlant, held: series.Summary, lately: Steps, now: datetime
) -> list[Cell]:
    """From the newest reading on: its value and time, the period's figures, and what is amiss."""
    entry = stored.plant.entry(held.signal)
    measure, end = entry.measure, to_micros(now)
    recent = readings.before(tx, held.key, end, silence.LOOKS_AT).as_checked
    if not len(recent):
        return [None] * 5 + [text("No readings yet")]
    quality, at = int(recent.quality[-1]), from_micros(recent.times[-1])
    doubtful = quality in (Quality.SUSPECT, Quality.BAD)
    remarks = (text("doubtful"),) * doubtful
    newest = Figure(float(recent.values[-1]), measure, _BOUNDS.get(quality, ""), remarks, doubtful)
    values = lately.get(held.signal)
    values = values[np.isfinite(values)]
    spread = (mean(values), values.min(), values.max()) if len(values) else (None, None, None)
    start = to_micros(lately.grid.start(lately.first))
    amiss: Cell = None
    late = entry.regular and silence.stale(recent.times, now, stored.plant.spec(held.signal).delay)
    if stored.timeline.rests(held.signal, lately.grid.index(now)):
        amiss = text("Out of service")
    elif late and not Hearing(tx, stored).stands(held.signal, now):
        amiss = Concern(text("Gone quiet"))
    elif count := len(browsing.doubted(tx, held.key, start, end)[0]):
        amiss = Concern(text("Doubtful readings: {count}", count=count))
    shown = at.astimezone(stored.plant.zone).date() if lately.grid.daily else at
    return [newest, shown, *(figure(value, measure) for value in spread), amiss]


def _readings(tx: Connection, stored: StoredPlant, since: datetime, now: datetime) -> Table:
    grid, held = stored.plant.grid, series.summaries(tx, stored)
    end = grid.index(now) + 1
    lately = steps.load(tx, stored, end - WEEK if grid.daily else grid.index(since), end)
    never: list[Cell] = [None, None, None, None, None, text("No readings yet")]
    rows: list[list[Cell]] = [
        [
            entry.title,
            UnitOf(entry.measure),
            *(_reading(tx, stored, held[name], lately, now) if name in held else never),
        ]
        for name, entry in stored.plant.entries.items()
    ]
    rows.sort(key=lambda row: not isinstance(row[-1], Concern))
    columns = [
        *(Column(text("Signal")), Column(text("Unit"))),
        *(Column(text("Newest"), number=True, remarked=True), Column(text("Read at"))),
        *(*numbers(text("Mean"), text("Lowest"), text("Highest")), Column(text("To look at"))),
    ]
    of_a_week = text("The mean, lowest and highest are of the last 7 days, less doubtful readings.")
    of_the_shift = text("The mean, lowest and highest are of the shift, less doubtful readings.")
    return Table(
        "readings", text("Readings"), columns, rows, of_a_week if grid.daily else of_the_shift
    )


def _seen_to(notice: warnings.Notice) -> Text | Concern:
    event = next((e for e in reversed(notice.events) if e.action == notice.state), None)
    if event is None:
        return Concern(text("New")) if notice.state == "new" else text("Shelved")
    if event.until is None:
        return text("Acknowledged by {name}", name=event.by or "")
    return text(
        "Shelved by {name} until {until}: {reason}",
        name=event.by or "",
        until=Moment(at=event.until, shown_as="time"),
        reason=event.reason or "",
    )


def _warnings(notices: list[warnings.Notice]) -> Table:
    labels = (
        text("Warning"),
        text("Raised"),
        text("What is seen"),
        text("What to do"),
        text("State"),
    )
    rows: list[list[Cell]] = [
        [n.wording.title, n.raised_at, n.wording.what, n.wording.action, _seen_to(n)]
        for n in notices
    ]
    return Table("warnings", text("Open warnings"), [*map(Column, labels)], rows)


def read(db: Database, actor: Actor, plant_id: str, hours: int | None = None) -> HandOver:
    """The shift is the last `hours`: by default 12, or 24 at a daily step."""
    now = datetime.now(UTC)
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id)
        if hours is not None and not 1 <= hours <= LONGEST_SHIFT:
            raise Refusal("A shift lasts from 1 to {most} hours.", most=LONGEST_SHIFT)
        hours = hours or (24 if stored.plant.grid.daily else 12)
        since = now - timedelta(hours=hours)
        newest = runs.recent_recommendations(tx, stored)
        advice = recommendations.read(tx, stored, newest[0]) if newest else None
        written = stored_notes.recent(tx, stored, since=since)
        if len(written) < _FEWEST_NOTES:
            written = stored_notes.recent(tx, stored, limit=_FEWEST_NOTES)
        notices = warnings.standing_at(tx, [stored.key])[stored.key]
        found = findings.events(tx, stored, notices, advice.advice.findings if advice else ())
        tables = [
            *([of_the_open(found, _seen_to)] if found else []),
            notes.table(written),
            _warnings([notice for notice in notices if notice.kind != "finding"]),
            _setpoints(advice, recommendations.standing_at(tx, stored, now)),
            wasting_week.table(advice),
            decided.listed(
                stored.plant,
                advised.decided_since(tx, stored, since),
                text("Decisions in the shift"),
                lambda decision: decision.made_at >= since,
            ),
            _readings(tx, stored, since, now),
        ]
    return HandOver(
        hours, since, now, advice, written, {table.name: table for table in tables}, found
    )
