"""Taking a tank or clarifier out of service, and back. Each is a new version of the plant file."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

import tomlkit

from app.common.clock import DAY, parse_time
from app.common.errors import Conflict, Outdated, Refusal
from app.common.text import Text
from app.plant import in_service
from app.plant.basins import Basin, Outage
from app.plant.description import Plant
from app.plant.readings import Quality
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.setup import descriptions, plants
from app.store import readings

_WATCHED = {"tanks": "mlss", "clarifiers": "blanket"}


@dataclass(frozen=True)
class Unit:
    """A tank or clarifier, with the newest reading of its own `signal`."""

    key: str
    title: Text
    basin: Basin
    signal: str | None
    newest: tuple[datetime, float, Quality] | None


@dataclass(frozen=True)
class Roster:
    today: date
    version: int
    units: list[Unit]
    trains: dict[str, Plant]  # as they stand today. Each has its own units.


def roster(db: Database, actor: Actor, plant_id: str) -> Roster:
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id, whole=True)
        latest = readings.latest(tx, stored)
    today, units = datetime.now(UTC).astimezone(stored.plant.zone).date(), []
    trains = {name: in_service.on(train, today) for name, train in stored.plant.trains.items()}
    for key, basin in () if trains else in_service.units(stored.plant).items():
        table, _, name = key.partition(".")
        signal = _WATCHED.get(table)
        units.append(
            Unit(key, in_service.title(key), basin, signal, latest.get(f"{signal}.{name}"))
        )
    return Roster(today, stored.version, units, trains)


def take_out(
    db: Database, actor: Actor, plant_id: str, key: str, *, first: str, last: str, based_on: int
) -> None:
    """With no `last` day, until further notice."""
    stored, outages = _open(db, actor, plant_id, key, based_on)
    start, end = _day(stored.plant, first), _day(stored.plant, last) if last.strip() else None
    if end and end < start:
        raise Refusal("The last day out of service is before the first.")
    new = Outage.model_validate({"from": start, "to": end})
    for other in outages:
        if other.covers(new.first) or new.covers(other.first):
            raise Conflict(
                "{unit} is already out of service on {day}.",
                unit=in_service.title(key),
                day=str(max(new.first, other.first)),
            )
    _store(db, actor, stored, key, sorted([*outages, new], key=lambda outage: outage.first))


def put_back(
    db: Database, actor: Actor, plant_id: str, key: str, *, first: str, back: str, based_on: int
) -> None:
    """Ends the outage that began on `first`. Coming `back` on that very day cancels it."""
    stored, outages = _open(db, actor, plant_id, key, based_on)
    start, day = _day(stored.plant, first), _day(stored.plant, back)
    parts: dict[str, Text | str] = {"unit": in_service.title(key), "day": str(start)}
    if not any(outage.first == start for outage in outages):
        raise Conflict("{unit} was not taken out of service on {day}.", **parts)
    if day < start:
        raise Refusal("{unit} went out on {day}, so it cannot be back before then.", **parts)
    kept = [
        outage.model_copy(update={"to": day - DAY}) if outage.first == start else outage
        for outage in outages
        if not outage.first == start == day
    ]
    _store(db, actor, stored, key, kept)


def _day(plant: Plant, written: str) -> date:
    return parse_time(written, plant.zone).astimezone(plant.zone).date()


def _open(
    db: Database, actor: Actor, plant_id: str, key: str, based_on: int
) -> tuple[StoredPlant, Sequence[Outage]]:
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id, "operator")
    if based_on != stored.version:
        raise Outdated("Someone has changed the description since you opened it.")
    in_service.require_unit(stored.plant, key)
    return stored, in_service.units(stored.plant)[key].out_of_service


def _store(
    db: Database, actor: Actor, stored: StoredPlant, key: str, outages: Sequence[Outage]
) -> None:
    """An operator may change this one key of the description, and no other."""
    spans = [f"from = {o.first}" + (f", to = {o.to}" if o.to else "") for o in outages]
    written = tomlkit.array("[" + ", ".join(f"{{ {span} }}" for span in spans) + "]")
    editor = replace(actor, role="engineer", plants=frozenset({stored.id, stored.whole_id}))
    document = tomlkit.parse(plants.versions(db, editor, stored.id)[0].source)
    table = descriptions.table_of(document, stored.plant)
    for part in key.split("."):
        table = descriptions.table_in(table, part)
    table["out_of_service"] = written
    source = document.as_string()
    descriptions.edit(db, editor, stored.id, source, based_on=stored.version, since=None)
