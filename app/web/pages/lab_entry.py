"""Lab entry: the day's samples in one form."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, Depends, Request, Response

from app.common.errors import Refusal
from app.common.text import Text, text
from app.plant.description import Plant
from app.services.data import lab_entry
from app.web.page import OnPlant, PlantPage
from app.web.samples import typed_sample

router = APIRouter(prefix="/plants/{plant_id}/data/lab")


async def _typed(request: Request) -> dict[str, str]:
    return {k: v.strip() for k, v in (await request.form()).items() if isinstance(v, str)}


def _box_names(plant: Plant) -> dict[str, str]:
    """A signal of the plant's own may be called anything, even what another field is."""
    return {s: f"own-{quote(s)}" if plant.entry(s).own else s for s in lab_entry.on_the_form(plant)}


def _form(
    page: PlantPage,
    typed: Mapping[str, str],
    errors: Mapping[str, Text] | None = None,
    queries: Mapping[str, Text] | None = None,
) -> Response:
    names = _box_names(page.plant)
    return page.render(
        "data/lab.html",
        status=422 if errors or queries else 200,
        boxes=lab_entry.boxes(page.db, page.actor, page.plant.id),
        typed=typed,
        names=names,
        filled=[signal for signal, name in names.items() if typed.get(name)],
        errors=errors or {},
        queries=queries or {},
    )


@router.get("")
def show(page: OnPlant) -> Response:
    pattern = "%Y-%m-%d" if page.plant.grid.daily else "%Y-%m-%dT%H:%M"
    return _form(page, {"taken": datetime.now(page.plant.zone).strftime(pattern)})


@router.post("")
def save(page: OnPlant, typed: Annotated[dict[str, str], Depends(_typed)]) -> Response:
    samples, errors = {}, {}
    names = _box_names(page.plant)
    for signal in (signal for signal, name in names.items() if typed.get(name)):
        try:
            samples[signal] = typed_sample(page, signal, typed[names[signal]])
        except Refusal as refusal:
            errors[signal] = refusal.message
    if errors:
        return _form(page, typed, errors)
    taken = typed.get("taken", "")
    # A tick holds for the time and value that were queried, and not for ones typed since.
    confirmed = {
        s for s in samples if typed.get(f"confirm-{names[s]}") == f"{taken} {typed[names[s]]}"
    }
    try:
        queries = lab_entry.save(page.db, page.actor, page.plant.id, taken, samples, confirmed)
    except Refusal as refusal:
        if refusal.status != Refusal.status:
            raise
        return _form(page, typed, {"": refusal.message})
    if queries.keys() - confirmed:
        return _form(page, typed, queries=queries)
    saved = text(
        "Samples saved for {time}: {count}.", time=taken.replace("T", " "), count=len(samples)
    )
    return page.redirect(page.url("/data/lab"), saved)
