"""Writing the permit: its table of the plant file, with the rest of the file left as it is."""

from dataclasses import dataclass

import tomlkit
from tomlkit.exceptions import TOMLKitError

from app.common.errors import Refusal
from app.common.text import Label
from app.plant import permit_starts
from app.plant.description import Plant
from app.plant.pasted import with_plain_spaces, with_plain_syntax
from app.services.access import Actor, Database
from app.services.setup import descriptions, plants


@dataclass(frozen=True)
class Draft:
    source: str
    based_on: int  # the version of the description


def _holder(document: descriptions.Table, plant: Plant) -> descriptions.Table:
    """A train is under its plant's permit, unless it has one of its own."""
    own = descriptions.table_of(document, plant)
    return own if "permit" in own else document


def draft(db: Database, actor: Actor, plant_id: str, start: str | None = None) -> Draft:
    """The permit as it is written now, or one to start from."""
    actor.require("engineer")
    newest = plants.versions(db, actor, plant_id)[0]
    plant = plants.get(db, actor, plant_id).plant
    table = _holder(tomlkit.parse(newest.source), plant).get("permit")
    if start or table is None:
        return Draft(permit_starts.source_of(start or "blank"), newest.version)
    return Draft(tomlkit.dumps({"permit": table}).strip() + "\n", newest.version)


def _table(written: str) -> object:
    plain = with_plain_spaces(with_plain_syntax(written.replace("\r\n", "\n")))
    try:
        typed = tomlkit.parse(plain.strip() + "\n\n")
    except (TOMLKitError, RecursionError) as error:
        raise Refusal(
            "{name} is not valid TOML: {error}.", name=Label("The permit"), error=str(error)
        ) from None
    if list(typed) != ["permit"]:
        raise Refusal("Write the permit under a line [permit], and no other table with it.")
    return typed["permit"]


def save(
    db: Database, actor: Actor, plant_id: str, written: str, *, based_on: int, since: str | None
) -> plants.Added:
    """As a new version of the description, which holds from `since` if that is given."""
    actor.require("engineer")
    document = tomlkit.parse(plants.versions(db, actor, plant_id)[0].source)
    _holder(document, plants.get(db, actor, plant_id).plant)["permit"] = _table(written)
    source = document.as_string()
    return descriptions.edit(db, actor, plant_id, source, based_on=based_on, since=since)
