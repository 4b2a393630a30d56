"""The day's samples, typed in by a person and queried before they are saved."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from app.common.clock import from_micros, parse_time, to_micros
from app.common.errors import Refusal
from app.common.text import Text, joined, quantity, text
from app.historian import checks
from app.historian.checks import likelihood, silence
from app.plant.description import Plant
from app.plant.doubts import Doubt
from app.plant.readings import Quality, Series
from app.plant.whole_sheet import is_of_a_sludge, is_shared, sheet_of
from app.services.access import Actor, Database, StoredPlant, open_plant, require_use
from app.services.data.delivery import Delivery, held_on_sheet, reach
from app.services.data.labelling import labels
from app.services.data.readings import prepare
from app.services.setup import plants
from app.store import readings, series
from app.store.readings import COMPARABLE, USABLE, Rows

SOURCE = "Lab entry"

_BY_HAND = timedelta(hours=3)  # nobody samples more often than this by hand

Sample = tuple[float, Quality]


@dataclass(frozen=True)
class Box:
    """A signal on the form, with its newest usable reading."""

    signal: str
    from_probe: bool
    last_time: datetime | None = None
    last_value: float | None = None


def on_the_form(plant: Plant) -> list[str]:
    """In the order of the plant file, which can so follow the plant's bench sheet.

    A plant with trains has what they share, and then a box for each sludge.
    """
    return [
        name
        for name, places in sheet_of(plant).places.items()
        if len(places) == 1 or not is_of_a_sludge(plant, name)
    ]


def boxes(db: Database, actor: Actor, plant_id: str) -> list[Box]:
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id, "operator", whole=True)
        held = held_on_sheet(tx, stored)
        return [_box(tx, signal, held.get(signal)) for signal in on_the_form(stored.plant)]


def _box(tx: Connection, signal: str, held: series.Summary | None) -> Box:
    soon = readings.horizon()
    if not held or not len(rows := readings.before(tx, held.key, soon, silence.LOOKS_AT, USABLE)):
        return Box(signal, from_probe=False)
    from_probe = (silence.rhythm(rows.times) or _BY_HAND) < _BY_HAND
    return Box(signal, from_probe, from_micros(rows.times[-1]), float(rows.values[-1]))


def save(
    db: Database,
    actor: Actor,
    plant_id: str,
    taken: str,
    samples: Mapping[str, Sample],
    confirmed: Collection[str] = (),
) -> dict[str, Text]:
    """Gives the queries by signal, and saves all the samples only if each of those is confirmed.

    The person stands for a value that they confirm, so the checks leave it alone. A sample that
    trains share reaches them all, whichever one's form it was typed in.
    """
    stored = plants.get(db, actor, plant_id)
    require_use(actor, stored, "operator")
    time = _sampling_time(stored.plant, taken)
    if not samples:
        raise Refusal("Nothing was saved, as every box is empty. Enter at least one value.")
    given = {s: Series.of([time], [value], quality) for s, (value, quality) in samples.items()}
    sheet = sheet_of(stored.plant)
    prepare(db, sheet.plant, given.items())
    with db.transaction() as tx:
        shared = [signal for signal in given if is_shared(stored.plant, signal)]
        delivery = Delivery(
            tx, reach(tx, actor, stored) if shared else stored, actor, source=SOURCE
        )
        queries: dict[str, Text] = {}
        for member, intake in delivery.intakes.items():
            own = {p.name: s for s in given if (p := sheet.places[s][0]).plant_id == member}
            asked = _queries(tx, intake.stored, {name: given[s] for name, s in own.items()})
            queries |= {own[name]: query for name, query in asked.items()}
        if queries.keys() <= set(confirmed):
            for signal, sample in given.items():
                for place in (delivery.sheet if signal in shared else sheet).places[signal]:
                    intake = delivery.intakes[place.plant_id]
                    intake.put(place.name, sample, total=False, reviewed=signal in queries)
            delivery.finish(urgent=True)
    return queries


def _sampling_time(plant: Plant, taken: str) -> int:
    time = parse_time(taken, plant.zone)
    if to_micros(time) > readings.horizon():
        raise Refusal("{taken} is in the future. Enter when the samples were taken.", taken=taken)
    return to_micros(time)


def _queries(tx: Connection, stored: StoredPlant, given: dict[str, Series]) -> dict[str, Text]:
    held, queries, grid = series.summaries(tx, stored), {}, stored.plant.grid
    clashes = likelihood.contradictions(
        {
            signal: sample.values[0]
            for signal, sample in given.items()
            if stored.plant.measures(signal) and sample.quality[0] == Quality.GOOD
        }
    )
    for signal, sample in given.items():
        time, value = int(sample.times[0]), float(sample.values[0])
        context = there = Rows.of(sample[:0])
        if signal in held:
            context = readings.before(tx, held[signal].key, time, checks.CONTEXT, COMPARABLE)
            there = readings.between(tx, held[signal].key, time, time + 1)
        if len(there) and np.isclose(there.values[0], value) and there.stated == sample.quality:
            continue
        doubt = Doubt(labels(stored, signal, context, Rows.of(sample))[1][0])
        usable = context.values[context.doubts == Doubt.NONE]
        out = stored.timeline.rests(signal, grid.index(from_micros(time)))
        unlikely = None if out else likelihood.query(stored.plant, signal, value, usable, doubt)
        asked = [query for query in (unlikely or clashes.get(signal),) if query]
        if len(there):
            old = quantity(there.values[0], stored.plant.entry(signal).measure)
            asked.append(text("This replaces {old}, which is kept in its history.", old=old))
        if asked:
            queries[signal] = joined(*asked)
    return queries
