"""Editing a plant's description, and what each version changed."""

import difflib
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import tomlkit
from tomlkit import TOMLDocument

from app.common.errors import Refusal
from app.common.text import Label
from app.plant import plant_file
from app.plant.description import Plant
from app.services.access import Actor, Database
from app.services.setup import plants
from app.store.plants import DATED, Version

Table = MutableMapping[str, Any]


@dataclass(frozen=True)
class Change:
    """`lines` start with + or -, and are empty for the first version."""

    version: Version
    lines: list[str]


def history(db: Database, actor: Actor, plant_id: str) -> list[Change]:
    """Newest first."""
    versions = plants.versions(db, actor, plant_id)
    return [
        Change(version, _differences(before.source, version.source) if before else [])
        for version, before in zip_longest(versions, versions[1:])
    ]


def _differences(before: str, after: str) -> list[str]:
    lines = difflib.unified_diff(before.splitlines(), after.splitlines(), n=0, lineterm="")
    return [line for line in list(lines)[2:] if line[0] != "@" and line[1:].strip()]


def edit(
    db: Database, actor: Actor, plant_id: str, source: str, *, based_on: int, since: str | None
) -> plants.Added:
    """Stores the whole text as a new version, which holds from `since` if that is given.

    A train's text is that of its plant.
    """
    plant_id = plants.get(db, actor, plant_id).whole_id
    before = plants.get(db, actor, plant_id).plant
    actor.require("engineer")
    name = Label("The description")
    source = plant_file.decode(source.replace("\r\n", "\n").encode(errors="replace"), name)
    after = plant_file.parse(source, name)
    if after.id != plant_id:
        raise Refusal('The id cannot be changed: keep id = "{plant_id}".', plant_id=plant_id)
    if since and _dated(before) == _dated(after):
        raise Refusal(
            "Nothing that can be dated has changed. Sizes, limits, targets, permit and costs can "
            "be dated; the rest holds for all time, so leave the date empty."
        )
    return plants.add(db, actor, source, name=name, effective_from=since, based_on=based_on)


def _dated(plant: Plant) -> list[object]:
    return [
        *(getattr(plant, key) for key in DATED),
        {n: _dated(t) for n, t in plant.trains.items()},
    ]


def table_of(document: Table, plant: Plant) -> Table:
    """The part of a plant file that describes a plant or a train."""
    return document["trains"][plant.id.rpartition(".")[2]] if plant.train else document


def table_in(parent: Table, key: str) -> Table:
    """Makes it if it is not there, in a form that can stand in its parent."""
    if key not in parent:
        parent[key] = (
            tomlkit.table() if isinstance(parent, TOMLDocument) else tomlkit.inline_table()
        )
    found: Table = parent[key]
    return found


def set_keys(
    db: Database,
    actor: Actor,
    plant_id: str,
    keys: Mapping[str, str | None],
    *,
    based_on: int,
    since: str | None,
) -> plants.Added:
    """Sets or removes keys such as "tank.volume", and keeps the rest of the text as it is."""
    document = tomlkit.parse(plants.versions(db, actor, plant_id)[0].source)
    own = table_of(document, plants.get(db, actor, plant_id).plant)
    for dotted, value in keys.items():
        table, key = dotted.split(".")
        if value is not None:
            table_in(own, table)[key] = value
        elif key in own.get(table, ()):
            del own[table][key]
    return edit(db, actor, plant_id, document.as_string(), based_on=based_on, since=since)
