"""First contact: from a file to advice. The browser keeps the file and sends it at both steps."""

import re
from itertools import zip_longest
from typing import Annotated, Any
from zoneinfo import available_timezones

from fastapi import APIRouter, Depends, File, Request, Response, UploadFile

from app.common.errors import Refusal
from app.common.text import text
from app.historian.files import MAX_FILE_BYTES
from app.historian.files.drafts import Guess, Seen, name_for
from app.historian.files.unit_names import without_unit
from app.plant.wasting import DAY_NAMES, WEEKDAYS
from app.services.advice import runs, trains
from app.services.setup import first_contact
from app.web.page import Page, SignedIn
from app.web.uploads import on_disk

router = APIRouter(prefix="/new-plant")

Uploads = Annotated[list[UploadFile] | None, File()]
_COLUMNS_SHOWN = 300  # with three fields each, a form stays inside its limit of a thousand
_AS_TYPED = (
    *("name", "timezone", "step", "units", "process", "tank.aeration", "sludge.waste_from"),
    *("sludge.goal", "files.date_order", "files.decimal_mark"),
)
_AMOUNTS = {
    "tank.volume": ("volume", text("Aeration tank volume")),
    "clarifier.area": ("area", text("Clarifier area")),
    "clarifier.depth": ("length", text("Clarifier depth")),
    "targets.srt": ("days", text("SRT to hold")),
    "wasting.pump_rate": ("pump_rate", text("Waste pump's flow")),
}
_OWN = ":own"
_BASIN = r"(tanks|clarifiers|trains)\.([a-z0-9]{1,8})"


async def _fields(request: Request) -> dict[str, list[str]]:
    fields: dict[str, list[str]] = {}
    for name, value in (await request.form()).multi_items():
        if isinstance(value, str):
            fields.setdefault(name, []).append(value.strip())
    return fields


@router.get("")
def show(page: SignedIn) -> Response:
    first_contact.require_founder(page.actor)
    return page.render("new_plant/page.html", largest=MAX_FILE_BYTES // 1_000_000)


@router.post("/columns")
def columns(page: SignedIn, files: Uploads = None) -> Response:
    first_contact.require_founder(page.actor)
    try:
        with on_disk(files) as kept:
            look = first_contact.look(page.actor, kept)
    except Refusal as refusal:  # in place of the columns, which may be another file's
        return page.render("new_plant/refused.html", status=refusal.status, message=refusal.message)
    return page.render(
        "new_plant/columns.html",
        look=look,
        weekdays=dict(zip(WEEKDAYS, DAY_NAMES, strict=True)),
        guesses=sorted(look.guesses, key=lambda guess: not guess.signal)[:_COLUMNS_SHOWN],
        zones=sorted(zone for zone in available_timezones() if "/" in zone or zone == "UTC"),
    )


@router.post("")
def create(
    page: SignedIn, fields: Annotated[dict[str, list[str]], Depends(_fields)], files: Uploads = None
) -> Response:
    first_contact.require_founder(page.actor)
    fields = _as_one_sludge(fields) if "one_sludge" in fields else fields
    rows = zip_longest(
        *(fields.get(name, []) for name in ("column", "signal", "unit")), fillvalue=""
    )
    chosen: list[Guess] = []
    for column, choice, unit in rows:
        if choice:
            chosen.append(_chosen(column, choice, unit, {guess.signal for guess in chosen}))
    keys = _keys(page, {name: values[0] for name, values in fields.items()})
    if len(days := fields.get("wasting.days", [])) < len(WEEKDAYS):
        keys["wasting.days"] = days
    with on_disk(files) as kept:
        plant_id, account = first_contact.start(page.db, page.actor, kept, keys, chosen)
    run = trains.run_each if any(key.startswith("trains.") for key in keys) else runs.make
    run(page.db, page.actor, plant_id)
    return page.redirect(
        f"/plants/{plant_id}",
        text(
            "The plant is added, with {count} readings. Skipped: {skipped}; doubted: {doubted}. "
            "The Data page has the account of the import.",
            count=account.new,
            skipped=sum(note.count for file in account.files for note in file.skipped),
            doubted=sum(note.count for file in account.files for note in file.doubted),
        ),
    )


def _as_one_sludge(fields: dict[str, list[str]]) -> dict[str, list[str]]:
    """What was taken for trains, as tanks and clarifiers."""
    moved = {re.sub(r"^trains\.(\w+)\.(\w+)", r"\2s.\1", key): v for key, v in fields.items()}
    pumps = {
        (typed[0], *fields.get(f"{key}.unit", ()))
        for key, typed in fields.items()
        if key.endswith(".pump_rate") and typed[0]
    }
    if len(pumps) > 1:
        raise Refusal("Tanks on one sludge take one flow for the waste pump. Give each the same.")
    for rate, *unit in pumps:
        moved |= {"wasting.pump_rate": [rate], "wasting.pump_rate.unit": unit or [""]}
    return moved | {"signal": [s.replace("@trains.", "@tanks.") for s in fields.get("signal", [])]}


def _chosen(column: str, choice: str, unit: str, taken: set[str]) -> Guess:
    """`choice` is a signal, which may be one basin's and a total: `return_flow@tanks.2:total`."""
    if choice == _OWN:
        label = without_unit(column)[0][:80]
        return Guess(Seen(column), name_for(label, taken), unit, label=label)
    signal, total = choice.removesuffix(":total"), choice.endswith(":total")
    if of := re.fullmatch(rf"(\w+)@{_BASIN}", signal):
        return Guess(Seen(column), of[1], unit, total, table=of[2], basin=of[3])
    return Guess(Seen(column), signal, unit, total)


def _keys(page: Page, typed: dict[str, str]) -> dict[str, Any]:
    keys: dict[str, Any] = {key: typed.get(key, "") for key in _AS_TYPED}
    amounts = dict(_AMOUNTS)
    for key in typed:
        if of := re.fullmatch(rf"{_BASIN}(?:\.tank|\.clarifier)?\.(volume|area|depth)", key):
            amounts[key] = _AMOUNTS["tank.volume" if of[3] == "volume" else f"clarifier.{of[3]}"]
        elif re.fullmatch(rf"{_BASIN}\.wasting\.pump_rate", key):
            amounts[key] = _AMOUNTS["wasting.pump_rate"]
    for key, (measure, label) in amounts.items():
        if written := typed.get(key):
            if not any(map(str.isalpha, written)):
                written += " " + typed.get(f"{key}.unit", "d")
            if page.typed(written, measure, page.style.show(label)) <= 0:
                raise Refusal("{what} must be above 0.", what=label)
            keys[key] = written
    keys["files.good_quality"] = typed.get("files.good_quality", "").replace(",", " ").split()
    return keys
