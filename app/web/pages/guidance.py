"""A batch reactor's spells on Today, its patterns simulated, and the off-gas line."""

from typing import Any

from fastapi import APIRouter, Response

from app.common.errors import Refusal
from app.common.text import text
from app.guidance.batch.results import WhatIf
from app.services.workbench import off_gas, reactor
from app.web import guidance_charts
from app.web import workbench_forms as forms
from app.web.page import OnPlant, PlantPage

router = APIRouter(prefix="/plants/{plant_id}")

_SPANS = (6, 24, 72)  # hours of the DO trace
_CONDITIONS: forms.Inputs = {
    "load": forms.Input(text("Influent load"), "share", text("Of the last week's")),
    "rain": forms.Input(text("Flow with rain"), "share", text("Of the last week's")),
    "temperature": forms.Input(text("Temperature"), "temperature", text("As now if empty")),
    "mlss": forms.Input(text("MLSS when full"), "concentration", text("As now if empty")),
}
_PATTERN: forms.Inputs = {
    "on": forms.Input(text("Air on"), "minutes"),
    "off": forms.Input(text("Air off"), "minutes"),
    "repeats": forms.Input(text("Spells of air"), "ratio", text("In each cycle")),
}


def _render(page: PlantPage, template: str, **values: Any) -> Response:
    return page.render(template, bench_url=page.url("/workbench"), draw=guidance_charts, **values)


@router.get("/spells")
def spells(page: OnPlant, hours: int = 24) -> Response:
    """A part of Today."""
    try:
        _, found = reactor.read(page.db, page.actor, page.plant.id)
    except Refusal as refusal:
        return _render(page, "today/spells.html", spells=None, why=refusal.message)
    hours = hours if hours in _SPANS else 24
    return _render(page, "today/spells.html", spells=found, hours=hours, spans=_SPANS)


@router.get("/workbench/reactor")
def patterns(page: OnPlant) -> Response:
    inputs = {**_CONDITIONS, **_PATTERN}
    typed = forms.written(page, inputs, {"load": 1, "rain": 1})
    form = {"typed": typed, "conditions": _CONDITIONS, "pattern": _PATTERN}
    try:
        asked = forms.read(page, WhatIf, inputs, typed)
        _, ranking = reactor.rank(page.db, page.actor, page.plant.id, asked)
    except Refusal as refusal:
        return _render(page, "workbench/reactor.html", ranking=None, why=refusal.message, **form)
    return _render(page, "workbench/reactor.html", ranking=ranking, **form)


@router.get("/workbench/off-gas")
def off_gas_line(page: OnPlant) -> Response:
    try:
        _, found = off_gas.read(page.db, page.actor, page.plant.id)
    except Refusal as refusal:
        return _render(page, "workbench/off_gas.html", found=None, why=refusal.message)
    return _render(page, "workbench/off_gas.html", found=found)
