"""Editing a plant's description, and what each version changed."""

import difflib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest

import tomlkit

from app.common.errors import Refusal
from app.common.text import Label
from app.plant import plant_file
from app.services.access import Actor, Database
from app.services.setup import plants
from app.store.plants import DATED, Version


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
    """Stores the whole text as a new version, which holds from `since` if that is given."""
    before = plants.get(db, actor, plant_id).plant
    actor.require("engineer")
    name = Label("The description")
    source = plant_file.decode(source.replace("\r\n", "\n").encode(errors="replace"), name)
    after = plant_file.parse(source, name)
    if after.id != plant_id:
        raise Refusal('The id cannot be changed: keep id = "{plant_id}".', plant_id=plant_id)
    if since and all(getattr(before, key) == getattr(after, key) for key in DATED):
        raise Refusal(
            "Nothing that can be dated has changed. Sizes, limits, targets, permit and costs can "
            "be dated; the rest holds for all time, so leave the date empty."
        )
    return plants.add(db, actor, source, name=name, effective_from=since, based_on=based_on)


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
    for dotted, value in keys.items():
        table, key = dotted.split(".")
        if value is not None:
            document.setdefault(table, tomlkit.table())[key] = value
        elif key in document.get(table, ()):
            del document.get(table, {})[key]
    return edit(db, actor, plant_id, document.as_string(), based_on=based_on, since=since)
