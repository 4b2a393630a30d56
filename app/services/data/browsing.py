"""A signal's readings and a plant's imports, for a person to look through."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection

from app.common.clock import DAY, Grid, parse_time, to_micros
from app.common.errors import NotFound, Refusal
from app.plant.description import Plant
from app.plant.readings import Series
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.data.readings import Account, account_from, require_signal
from app.store import arrivals, browsing, readings, series
from app.store.browsing import Reading

ROWS = 50
LAST_NUMBER = 2**62  # of an import
_CHARTED_BEFORE, _CHARTED_AFTER = 400, 50


@dataclass(frozen=True)
class Listing:
    """Newest first. `around` are the readings up to and just after the first row, for a chart."""

    rows: list[Reading]
    more: bool
    around: Series


def listing(
    db: Database,
    actor: Actor,
    plant_id: str,
    signal: str,
    *,
    first_day: str = "",
    last_day: str = "",
    before: str = "",
    only_unused: bool = False,
) -> Listing:
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id, whole=True)
        require_signal(stored.plant, signal)
        start, end = whole_days(stored.plant, first_day, last_day)
        until = parse_time(before, stored.plant.zone) if before else end
        rows, around = [], Series.of([], [])
        if held := series.summaries(tx, stored).get(signal):
            rows = browsing.page(
                tx, held, start, until, limit=ROWS + 1, newest_first=True, only_unused=only_unused
            )
        if held and rows:
            newest = to_micros(rows[0].time)
            earlier = readings.before(tx, held.key, newest + 1, _CHARTED_BEFORE)
            around = (earlier + readings.after(tx, held.key, newest, _CHARTED_AFTER)).as_checked
    return Listing(rows[:ROWS], len(rows) > ROWS, around)


def whole_days(plant: Plant, first: str, last: str) -> tuple[datetime | None, datetime | None]:
    """The start of one local day and the end of another. Either may be left empty."""
    calendar = Grid(plant.zone, DAY)
    start, end = (
        calendar.start(calendar.index(parse_time(day, plant.zone)) + later) if day else None
        for day, later in ((first, 0), (last, 1))
    )
    if start and end and start >= end:
        raise Refusal(
            "The first day ({first}) is after the last ({last}). Swap them.",
            first=str(first),
            last=str(last),
        )
    return start, end


@dataclass(frozen=True)
class Import:
    id: int
    names: str
    account: Account
    made_by: str
    made_at: datetime
    taken_back_by: str | None
    taken_back_at: datetime | None


def _import(row: arrivals.Import) -> Import:
    who = row.made_by, row.made_at, row.taken_back_by, row.taken_back_at
    return Import(row.id, row.source, account_from(row.account), *who)


def imports(
    db: Database, actor: Actor, plant_id: str, *, before: int | None = None, limit: int
) -> list[Import]:
    """Newest first."""
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id, whole=True)
        found = arrivals.imports(tx, stored, before=before, limit=limit)
    return [_import(row) for row in found]


def one_import(db: Database, actor: Actor, plant_id: str, number: int) -> Import:
    with db.snapshot() as tx:
        return find_import(tx, open_plant(tx, actor, plant_id, whole=True), number)


def find_import(tx: Connection, stored: StoredPlant, number: int) -> Import:
    found = arrivals.imports(tx, stored, before=min(number, LAST_NUMBER) + 1, limit=1)
    if not found or found[0].id != number:
        if stored.plant.train:
            raise NotFound(
                "This train has no import {number}. One that was sent to the whole plant is "
                'under "{whole}".',
                number=str(number),
                whole=stored.whole_id,
            )
        raise NotFound("This plant has no import {number}.", number=str(number))
    return _import(found[0])
