"""Readings on their way out, in standard units."""

from collections.abc import Generator
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection

from app.common.clock import parse_time
from app.common.errors import Refusal
from app.plant.description import Plant
from app.plant.readings import Quality
from app.plant.whole_sheet import sheet_of
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.data.delivery import held_on_sheet
from app.services.data.readings import require_signal
from app.store import browsing
from app.store.browsing import TICK, Reading
from app.store.series import Summary


@dataclass(frozen=True)
class Page:
    """`cursor` asks for the next page, and is None on the last."""

    plant: Plant
    readings: list[Reading]
    cursor: str | None


def csv_text(
    db: Database,
    actor: Actor,
    plant_id: str,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
    signal: str | None = None,
) -> Generator[str, None, None]:
    """The readings from `start` up to `end` as pieces of one CSV file."""
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id, whole=True)
        period = _period(stored.plant, start, end)
        held = _chosen(tx, stored, signal)
        grid, names = stored.plant.grid, [quality.name.lower() for quality in Quality]
        yield "time,signal,value,quality\n"
        for rows in browsing.stream(tx, held, *period):
            times = {time: grid.iso(time) for time in {row[0] for row in rows}}
            yield "".join(
                f"{times[time]},{signal},{value:.15g},{names[quality]}\n"
                for time, signal, value, quality in rows
            )


def page(
    db: Database,
    actor: Actor,
    plant_id: str,
    *,
    signal: str | None,
    start: str | None,
    end: str | None,
    cursor: str | None,
    limit: int,
) -> Page:
    """Readings in order of time and signal. Ones that arrive meanwhile shift no later page."""
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id, whole=True)
        chosen = _chosen(tx, stored, signal)
        since, until = _period(stored.plant, start, end)
        resumed = _resumed(stored.plant, cursor) if cursor else None
        found: list[Reading] = []
        for held in chosen:
            if resumed:
                since = resumed[0] + TICK * (held.signal < resumed[1])
            found += browsing.page(tx, held, since, until, limit=limit + 1)
            found = sorted(found)[: limit + 1]
            if len(found) > limit:
                until = found[-1].time + TICK
    following = found[limit] if len(found) > limit else None
    cursor = f"{following.time.isoformat()}_{following.signal}" if following else None
    return Page(stored.plant, found[:limit], cursor and cursor.replace("+00:00", "Z"))


def _chosen(tx: Connection, stored: StoredPlant, signal: str | None) -> list[Summary]:
    """A plant gives its trains' own readings too, under the names that it takes them by."""
    if signal:
        require_signal(sheet_of(stored.plant).plant, signal)
    return [held for name, held in held_on_sheet(tx, stored).items() if name == (signal or name)]


def _resumed(plant: Plant, cursor: str) -> tuple[datetime, str]:
    time, _, signal = cursor.partition("_")
    try:
        return parse_time(time, plant.zone), signal
    except Refusal:
        raise Refusal("The cursor is not one that this route gave. Follow `next`.") from None


def _period(
    plant: Plant, start: str | datetime | None, end: str | datetime | None
) -> tuple[datetime | None, datetime | None]:
    since, until = (parse_time(time, plant.zone) if time else None for time in (start, end))
    if since and until and since > until:
        raise Refusal(
            '"from" ({start}) is after "to" ({end}). Swap them.', start=str(start), end=str(end)
        )
    return since, until
