"""A person corrects readings, marks them bad or stands for them. The old values stay."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
from sqlalchemy import Connection

from app.common.clock import DAY, Grid, parse_time, to_micros
from app.common.errors import NotFound, Outdated, Refusal
from app.historian.checks.likelihood import out_of_range
from app.historian.checks.ranges import impossible
from app.plant.catalogue import Entry
from app.plant.description import Plant
from app.plant.readings import Quality, Series
from app.plant.whole_sheet import Place, is_shared
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.data.delivery import Delivery, reach
from app.services.data.intake import stored_at
from app.services.data.readings import require_signal
from app.store import browsing, readings, series
from app.store.browsing import TICK, Reading, Version
from app.store.readings import Rows

SOURCE = "Correction"
LONGEST_REASON = 500
LONGEST_STRETCH = 200_000  # readings

Action = Literal["correct", "bad", "confirm"]


@dataclass(frozen=True)
class History:
    """`versions` are every value that the reading has had, newest first."""

    key: int
    reading: Reading
    versions: list[Version]


def history(db: Database, actor: Actor, plant_id: str, signal: str, time: str) -> History:
    with db.snapshot() as tx:
        return _history(tx, open_plant(tx, actor, plant_id, whole=True), signal, time)


def _history(tx: Connection, stored: StoredPlant, signal: str, time: str) -> History:
    require_signal(stored.plant, signal)
    moment, held = parse_time(time, stored.plant.zone), series.summaries(tx, stored).get(signal)
    if not held or not (found := browsing.page(tx, held, moment, moment + TICK, limit=1)):
        raise NotFound(
            "There is no reading of {signal} at {moment}.",
            signal=signal,
            moment=stored.plant.grid.iso(moment),
        )
    return History(held.key, found[0], browsing.versions(tx, held.key, moment))


def review(
    db: Database,
    actor: Actor,
    plant_id: str,
    signal: str,
    time: str,
    action: Action,
    *,
    reason: str,
    value: tuple[float, Quality] | None = None,
    through: str | None = None,
    versions_seen: int | None = None,
) -> int:
    """Gives how many readings were changed.

    A correction takes a `value`. The other actions can reach `through` a later or earlier time.
    A reading that trains share is changed for them all.
    """
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id, "operator", whole=True)
        if not 0 < len(reason := reason.strip()) <= LONGEST_REASON:
            raise Refusal(
                "Say why, in at most {longest_reason} characters.",
                longest_reason=str(LONGEST_REASON),
            )
        require_signal(stored.plant, signal)
        top = reach(tx, actor, stored) if is_shared(stored.plant, signal) else stored
        delivery = Delivery(tx, top, actor, source=SOURCE, reason=reason)
        past = _history(tx, delivery.intakes[stored.id].stored, signal, time)
        if versions_seen not in (None, len(past.versions)):
            who = past.versions[0].made_by
            raise Outdated(
                "{who} has changed this reading since you opened it. Open it again.", who=who
            )
        entry = stored.plant.entry(signal)
        if action == "correct":
            changed = _corrected(entry, past.reading, value)
        else:
            ends = [past.reading.time, *_ends(stored.plant, through)]
            rows = _stretch(tx, past.key, min(ends), max(ends))
            changed = _marked_bad(rows) if action == "bad" else _confirmed(entry, rows)
        if len(changed):
            _put_in_each_copy(delivery, signal, stored_at(tx, past.key, changed), changed)
        delivery.finish(urgent=True)
    return len(changed)


def _put_in_each_copy(delivery: Delivery, signal: str, was: Rows, changed: Series) -> None:
    """A train that was sent another value for the same time has a reading of its own."""
    for place in delivery.sheet.places.get(signal, [Place(delivery.stored.id, signal)]):
        intake = delivery.intakes[place.plant_id]
        if held := series.summaries(delivery.tx, intake.stored).get(signal):
            own = stored_at(delivery.tx, held.key, changed)
            same = own.times[own.values == was.values[np.isin(was.times, own.times)]]
            intake.put(signal, changed[np.isin(changed.times, same)], total=False, reviewed=True)


def _ends(plant: Plant, through: str | None) -> list[datetime]:
    """A date alone stands for the whole of its day."""
    if not through:
        return []
    time, days = parse_time(through, plant.zone), Grid(plant.zone, DAY)
    return [time] if ":" in through else [time, days.start(days.index(time) + 1) - TICK]


def _stretch(tx: Connection, key: int, first: datetime, last: datetime) -> Rows:
    rows = readings.between(tx, key, to_micros(first), to_micros(last) + 1, LONGEST_STRETCH + 1)
    if len(rows) > LONGEST_STRETCH:
        raise Refusal(
            "That is over {longest_stretch} readings. Take a shorter stretch.",
            longest_stretch=LONGEST_STRETCH,
        )
    return rows


def _corrected(entry: Entry, reading: Reading, value: tuple[float, Quality] | None) -> Series:
    if value is None or not np.isfinite(value[0]):
        raise Refusal("Enter the right value.")
    if (value[0] < 0 and not entry.habits.signed) or out_of_range(entry, value[0]):
        raise Refusal("No plant can read that. Check its unit, or mark the reading bad.")
    return Series.of([to_micros(reading.time)], [value[0]], value[1])


def _marked_bad(rows: Rows) -> Series:
    rows = rows[(rows.stated != Quality.BAD) | ~rows.reviewed]
    return Series.of(rows.times, rows.values, Quality.BAD)


def _confirmed(entry: Entry, rows: Rows) -> Series:
    """Those that are not in use, but for impossible ones."""
    rows = rows[np.isin(rows.quality, (Quality.SUSPECT, Quality.BAD))]
    if not len(rows):
        raise Refusal("Nothing there is doubted or marked bad, so there is nothing to confirm.")
    if not len(rows := rows[~impossible(rows.values, entry)]):
        raise Refusal("No plant can read that, so it cannot be used. Correct it or mark it bad.")
    at_a_limit = np.isin(rows.stated, (Quality.BELOW, Quality.ABOVE))
    return Series.of(rows.times, rows.values, np.where(at_a_limit, rows.stated, Quality.GOOD))
