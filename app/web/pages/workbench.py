"""The workbench. Its lab tests and designs are the same pages with a plant and without one."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form, Response, UploadFile

from app.common.errors import Refusal
from app.common.text import text
from app.forecasting.results import Scenario
from app.services.workbench import biofilm, clarifier, kinetics
from app.web import workbench_charts
from app.web import workbench_forms as forms
from app.web.page import OnPlant, Page, PlantPage, SignedIn
from app.web.scenario import CONTROLS, Asked, spare_basins
from app.workbench.designs import BiofilmDesign, Constants, SludgeDesign
from app.workbench.results import SYMBOLS

anywhere, on_plant = APIRouter(), APIRouter()

Field = Annotated[str, Form()]


def _here(page: SignedIn) -> Page:
    """Under a plant's address, `_open_plant` has already made this the plant's page."""
    here: Page = page.request.state.page
    return here


def _open_plant(page: OnPlant) -> None:
    """Resolving the argument is all that is needed."""


Here = Annotated[Page, Depends(_here)]


def _render(page: Page, template: str, problem: Refusal | None = None, **values: Any) -> Response:
    return page.render(
        f"workbench/{template}.html",
        status=problem.status if problem else 200,
        problem=problem.message if problem else None,
        bench_url=(page.url() if isinstance(page, PlantPage) else "") + "/workbench",
        draw=workbench_charts,
        forms=forms,
        SYMBOLS=SYMBOLS,
        **values,
    )


@anywhere.get("")
def lab_test(page: Here) -> Response:
    return _render(page, "kinetics", fit=None, table="")


@anywhere.post("")
def fit(page: Here, sheet: UploadFile | None = None, table: Field = "") -> Response:
    try:
        if sheet and sheet.filename:
            test = kinetics.read_sheet(sheet.file, sheet.filename)
        else:
            test = kinetics.read_typed(table)
    except Refusal as refusal:
        return _render(page, "kinetics", refusal, fit=None, table=table)
    source = sheet.filename if sheet else None
    return _render(page, "kinetics", fit=kinetics.fit(test), table=table, source=source)


@on_plant.post("/adopt")
def adopt(
    page: OnPlant, k: Field = "", km: Field = "", y: Field = "", b: Field = "", n: Field = ""
) -> Response:
    page.actor.require("engineer")
    typed = {"k": k, "km": km, "y": y, "b": b, "n": n}
    constants = forms.read(page, Constants, forms.CONSTANTS, typed)
    kinetics.adopt(page.db, page.actor, page.plant.id, constants)
    done = text("These constants are now the plant's starting values. The next run uses them.")
    return page.redirect(page.url("/workbench/design"), done)


@anywhere.get("/design")
def sludge_design(page: Here) -> Response:
    inputs, usual = {**forms.CONSTANTS, **forms.TANK, **forms.AIM}, {}
    if isinstance(page, PlantPage):
        usual = kinetics.usual_design(page.db, page.actor, page.plant.id)
    typed = forms.written(page, inputs, usual)
    try:
        design = kinetics.design(forms.read(page, SludgeDesign, inputs, typed))
    except Refusal as refusal:
        asked = "flow" in page.request.query_params
        return _render(page, "design", refusal if asked else None, typed=typed, design=None)
    return _render(page, "design", typed=typed, design=design)


@anywhere.get("/biofilm")
def biofilm_design(page: Here) -> Response:
    inputs = {**forms.BIOFILM, **forms.OXYGEN}
    usual = {name: BiofilmDesign.model_fields[name].default for name in forms.OXYGEN}
    if isinstance(page, PlantPage):
        usual |= page.plant.biofilm.model_dump()
    typed = forms.written(page, inputs, usual)
    try:
        course = biofilm.design(forms.read(page, BiofilmDesign, inputs, typed))
    except Refusal as refusal:
        asked = "influent" in page.request.query_params
        return _render(page, "biofilm", refusal if asked else None, typed=typed, course=None)
    return _render(page, "biofilm", typed=typed, course=course)


@on_plant.get("/biofilm/fitted")
def fitted_biofilm(page: OnPlant) -> Response:
    """A part of Today, and of the page above."""
    try:
        _, course = biofilm.fitted(page.db, page.actor, page.plant.id)
    except Refusal as refusal:
        return _render(page, "biofilm_fitted", course=None, why=refusal.message)
    return _render(page, "biofilm_fitted", course=course)


def _inside(page: PlantPage, template: str, scenario: Scenario) -> Response:
    changed = scenario != Scenario(days=scenario.days)
    values = {"scenario": scenario, "controls": CONTROLS, "typed": page.request.query_params}
    values["spare"] = spare_basins(page.plant, page.style)
    try:
        _, view = clarifier.view(page.db, page.actor, page.plant.id, scenario if changed else None)
    except Refusal as refusal:
        return _render(page, template, None, inside=None, why=refusal.message, **values)
    return _render(page, template, None, inside=view, **values)


@on_plant.get("/clarifier")
def inside_the_clarifier(page: OnPlant, scenario: Asked) -> Response:
    return _inside(page, "clarifier", scenario)


@on_plant.get("/clarifier/section")
def clarifier_section(page: OnPlant, scenario: Asked) -> Response:
    """A part of What if, which passes on its query."""
    return _inside(page, "clarifier_section", scenario)


router = APIRouter()
router.include_router(anywhere, prefix="/workbench")
for _part in (anywhere, on_plant):
    router.include_router(
        _part, prefix="/plants/{plant_id}/workbench", dependencies=[Depends(_open_plant)]
    )
