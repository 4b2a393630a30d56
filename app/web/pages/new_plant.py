"""First contact: from a file to advice. The browser keeps the file and sends it at both steps."""

from itertools import zip_longest
from typing import Annotated, Any
from zoneinfo import available_timezones

from fastapi import APIRouter, Depends, File, Request, Response, UploadFile

from app.common.errors import Refusal
from app.common.text import text
from app.historian.files import MAX_FILE_BYTES
from app.historian.files.drafts import Guess, Seen
from app.services.advice import runs
from app.services.setup import first_contact
from app.web.page import Page, SignedIn
from app.web.uploads import on_disk

router = APIRouter(prefix="/new-plant")

Uploads = Annotated[list[UploadFile] | None, File()]
_COLUMNS_SHOWN = 300  # with three fields each, a form stays inside its limit of a thousand
_AS_TYPED = (
    *("name", "timezone", "step", "units", "process", "tank.aeration", "sludge.waste_from"),
    *("files.date_order", "files.decimal_mark"),
)
_AMOUNTS = {
    "tank.volume": ("volume", text("Aeration tank volume")),
    "clarifier.area": ("area", text("Clarifier area")),
    "clarifier.depth": ("length", text("Clarifier depth")),
    "targets.srt": ("days", text("SRT to hold")),
}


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
        guesses=sorted(look.guesses, key=lambda guess: not guess.signal)[:_COLUMNS_SHOWN],
        zones=sorted(zone for zone in available_timezones() if "/" in zone or zone == "UTC"),
    )


@router.post("")
def create(
    page: SignedIn, fields: Annotated[dict[str, list[str]], Depends(_fields)], files: Uploads = None
) -> Response:
    first_contact.require_founder(page.actor)
    rows = zip_longest(
        *(fields.get(name, []) for name in ("column", "signal", "unit")), fillvalue=""
    )
    chosen = [
        Guess(Seen(column), signal.removesuffix(":total"), unit, total=signal.endswith(":total"))
        for column, signal, unit in rows
        if signal
    ]
    keys = _keys(page, {name: values[0] for name, values in fields.items()})
    with on_disk(files) as kept:
        plant_id, account = first_contact.start(page.db, page.actor, kept, keys, chosen)
    runs.make(page.db, page.actor, plant_id)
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


def _keys(page: Page, typed: dict[str, str]) -> dict[str, Any]:
    keys: dict[str, Any] = {key: typed.get(key, "") for key in _AS_TYPED}
    for key, (measure, label) in _AMOUNTS.items():
        if written := typed.get(key):
            if not any(map(str.isalpha, written)):
                written += " " + typed.get(f"{key}.unit", "d")
            if page.typed(written, measure, page.style.show(label)) <= 0:
                raise Refusal("{what} must be above 0.", what=label)
            keys[key] = written
    keys["files.good_quality"] = typed.get("files.good_quality", "").replace(",", " ").split()
    return keys
