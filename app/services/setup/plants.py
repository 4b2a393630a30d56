"""Adding and reading plants' descriptions."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection

from app.common.clock import parse_time
from app.common.errors import Conflict, Forbidden, Outdated, Refusal
from app.common.text import Text, text
from app.plant import in_service, plant_file
from app.plant.description import Plant
from app.plant.sources import Source, check_reach
from app.services.access import COMMAND_LINE, Actor, Database, StoredPlant, open_plant
from app.services.setup import trains
from app.store import plants, schedules
from app.store.plants import Version


@dataclass(frozen=True)
class Added:
    stored: StoredPlant
    changed: bool
    notes: tuple[Text, ...] = ()  # on what became of its trains, readings and outages


def add(
    db: Database,
    actor: Actor,
    source: str,
    *,
    name: str = plant_file.UNNAMED,
    effective_from: str | datetime | None = None,
    based_on: int | None = None,
    simulated: bool = False,
) -> Added:
    """Adds a plant, or a new version of its description, from the text of a plant file.

    `based_on` is the version that was edited, or 0 for a plant that must be new.
    """
    actor.require("engineer")
    plant = plant_file.parse(source, name)
    if not actor.sees(plant.id):
        raise Forbidden(
            '{name} is limited to other plants than "{id}".', name=actor.name, id=plant.id
        )
    since = parse_time(effective_from, plant.zone) if effective_from else None
    with db.transaction() as tx:
        plants.register(tx, plant.id, simulated=simulated)
        before = plants.find(tx, plant.id)
        trains.require_no_train(before)
        if before is None and since:
            raise Refusal("A plant's first description holds for all time, so it takes no date.")
        if before and (based_on == 0 or (simulated and not before.simulated)):
            raise Conflict('There is already a plant "{id}". Choose another id.', id=plant.id)
        if before and based_on not in (None, before.version):
            raise Outdated("Someone has changed the description since you opened it.")
        if actor is not COMMAND_LINE:
            check_reach(_sources(plant), _sources(before.plant) if before else {})
        if before and not since and plants.versions(tx, before)[0].source == source:
            return Added(before, changed=False)
        stored = plants.add_version(tx, plant, source, by=actor.name, effective_from=since)
        outcome = trains.follow(tx, before, stored, source, by=actor.name, since=since)
        _follow_up(tx, outcome)
        notes = (*outcome.notes, *_follow_pumps(tx, actor, outcome))
    pairs = ((m.before.plant, m.stored.plant) for m in outcome.members if m.before)
    forgotten = (note for pair in pairs for note in in_service.forgotten(*pair))
    return Added(stored, changed=True, notes=(*notes, *forgotten))


def _sources(plant: Plant) -> dict[str, Source]:
    of_trains = {
        f"{name} ({train.id})": source
        for train in plant.trains.values()
        for name, source in train.sources.items()
    }
    return plant.sources | of_trains


def _follow_up(tx: Connection, outcome: trains.Outcome) -> None:
    for member in outcome.members:
        before, stored = member.before, member.stored
        if member.given or (before and _labelling(before.plant) != _labelling(stored.plant)):
            from app.services.data.labelling import rebuild

            rebuild(tx, stored)
        elif before and (before.timeline.changes or stored.timeline.changes):
            from app.services.data.labelling import follow_outages

            follow_outages(tx, before, stored)
        schedules.ask_for_run(tx, stored)
    for ended in outcome.ended:
        from app.services.alerting.watching import stop

        stop(tx, ended)


def _follow_pumps(tx: Connection, actor: Actor, outcome: trains.Outcome) -> Iterator[Text]:
    for before, stored in ((member.before, member.stored) for member in outcome.members):
        if before and all(one.plant.in_pump_time("waste_flow") for one in (before, stored)):
            from app.services.data import pump_rates

            if count := pump_rates.follow(tx, actor, before, stored):
                yield text(
                    "{plant}: readings of the pump's time that now have the new rate: {count}.",
                    plant=stored.id,
                    count=count,
                )


def _labelling(plant: Plant) -> tuple[object, ...]:
    """What the labels of readings and their roll-up by step depend on."""
    caps = {
        signal: (spec.cap, spec.total, spec.label is None) for signal, spec in plant.stored.items()
    }
    return plant.step, plant.timezone, plant.process, plant.sludge.waste_from, caps


def every(db: Database, actor: Actor) -> list[StoredPlant]:
    with db.transaction() as tx:
        return plants.every(tx, None if actor.plants is None else sorted(actor.plants))


def get(db: Database, actor: Actor, plant_id: str) -> StoredPlant:
    with db.transaction() as tx:
        return open_plant(tx, actor, plant_id, whole=True)


def versions(db: Database, actor: Actor, plant_id: str) -> list[Version]:
    """Newest first, each with the text of its plant file. A train's are its plant's."""
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id, whole=True)
        if not actor.sees(stored.whole_id):
            raise Forbidden(
                'A train is described in the file of "{whole}", which {name} may not see.',
                whole=stored.whole_id,
                name=actor.name,
            )
        return plants.versions(tx, plants.whole_of(tx, stored))
