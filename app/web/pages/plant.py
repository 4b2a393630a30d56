"""The Plant page: the description, its versions, and changes to it."""

from operator import attrgetter
from typing import Annotated

from fastapi import APIRouter, Form, Response

from app.common.errors import Refusal
from app.common.text import joined, text
from app.common.units import MEASURES, number_text
from app.plant.whole_sheet import sheet_of
from app.services.setup import descriptions, outages, plants
from app.web.page import OnPlant, PlantPage

router = APIRouter(prefix="/plants/{plant_id}/plant")

Typed = Annotated[str, Form()]
_SIZES = {
    "tank.volume": ("volume", text("Aeration tank volume")),
    "tank.aerated_volume": ("volume", text("Aerated part")),
    "clarifier.area": ("area", text("Clarifier area")),
    "clarifier.depth": ("length", text("Clarifier depth")),
}


def _shown(page: PlantPage, key: str) -> str:
    value = attrgetter(key)(page.plant)
    unit = MEASURES[_SIZES[key][0]].unit(page.style.units)
    return "" if value is None else number_text(unit.from_standard(value), 4)


def _own(page: PlantPage) -> list[str]:
    """The sizes that are no sums of named tanks', clarifiers' or trains'."""
    if page.plant.trains:
        return []
    return [key for key in _SIZES if not getattr(page.plant, key.partition(".")[0] + "s")]


@router.get("")
def show(page: OnPlant) -> Response:
    sizes = [(key, _SIZES[key][1], _SIZES[key][0], _shown(page, key)) for key in _own(page)]
    roster = outages.roster(page.db, page.actor, page.plant.id)
    history = (
        descriptions.history(page.db, page.actor, page.plant.id) if page.sees_plant_file else []
    )
    return page.render(
        "plant/page.html",
        sizes=sizes,
        history=history,
        roster=roster,
        sheet=sheet_of(page.plant).plant,
    )


@router.post("/sizes")
def resize(
    page: OnPlant,
    based_on: Annotated[int, Form()],
    volume: Typed = "",
    aerated_volume: Typed = "",
    area: Typed = "",
    depth: Typed = "",
    since: Typed = "",
) -> Response:
    page.actor.require("engineer")
    changed: dict[str, str | None] = {}
    for key, written in zip(_SIZES, (volume, aerated_volume, area, depth), strict=True):
        measure, label = _SIZES[key]
        if not written.strip():
            changed[key] = None
        elif written.strip() != _shown(page, key):  # what is only rounded for show stays exact
            value = page.typed(written, measure, page.style.show(label))
            if value <= 0:
                raise Refusal("{what} must be above 0.", what=label)
            unit = MEASURES[measure].unit(page.style.units)
            changed[key] = f"{unit.from_standard(value):.8g} {unit.symbol}"
    added = descriptions.set_keys(
        page.db, page.actor, page.plant.id, changed, based_on=based_on, since=since or None
    )
    return _saved(page, added)


@router.post("")
def edit(
    page: OnPlant, based_on: Annotated[int, Form()], source: Typed = "", since: Typed = ""
) -> Response:
    added = descriptions.edit(
        page.db, page.actor, page.plant.id, source, based_on=based_on, since=since or None
    )
    return _saved(page, added)


def _saved(page: PlantPage, added: plants.Added) -> Response:
    was, now = (
        sheet_of(one).plant for one in (page.standing.whole or page.plant, added.stored.plant)
    )
    before, after = was.signals, now.signals
    rescaled = any(
        (spec.unit, spec.scale) != (before[signal].unit, before[signal].scale)
        or was.standard_unit(signal) != now.standard_unit(signal)
        for signal, spec in after.items()
        if signal in before
    )
    version = added.stored.version
    if not added.changed:
        message = text("Nothing has changed.")
    elif rescaled or page.plant.timezone != added.stored.plant.timezone:
        message = text(
            "Saved as version {version}. Stored readings keep their values and times: "
            "import their files again to read them the new way.",
            version=version,
        )
    elif added.notes:
        message = text("Saved as version {version}.", version=version)
    else:
        message = text("Saved as version {version}. The next run uses it.", version=version)
    kept = page.plant.id in (train.id for train in added.stored.plant.trains.values())
    url = f"/plants/{page.plant.id if kept else added.stored.id}/plant"
    return page.redirect(url, joined(message, *added.notes))
