from fastapi import APIRouter
from pydantic import BaseModel, Field

from app.api.bodies import Body
from app.api.context import Caller, Db
from app.api.routes.forecasts import WhatIfRequest
from app.api.workbench_answers import (
    BiofilmAnswer,
    ClarifierAnswer,
    KineticsAnswer,
    SludgeDesignAnswer,
)
from app.forecasting.results import Scenario
from app.services.workbench import biofilm, clarifier, kinetics
from app.workbench.designs import BiofilmDesign, Constants, Rain, SludgeDesign

router = APIRouter(tags=["Workbench"])

Column = list[float | None] | None


class LabTestRequest(Body):
    """A continuous culture has srt, hrt, influent, effluent and mlss; a batch test has time,
    substrate and mlss. Times are in days and concentrations in mg/L. null is no sample."""

    srt: Column = None
    hrt: Column = None
    influent: Column = None
    effluent: Column = None
    time: Column = None
    substrate: Column = None
    mlss: Column = None
    detection_limit: float = Field(
        default=0, ge=0, description='A batch\'s substrate at or under this means "at most".'
    )


class ClarifierRequest(WhatIfRequest):
    rain: Rain = 1


class AdoptedAnswer(BaseModel):
    plant: str
    version: int


@router.post("/kinetics")
def fit_kinetics(request: LabTestRequest, caller: Caller) -> KineticsAnswer:
    """Fits k, Km, Y and b to a lab test. Stores nothing."""
    columns = request.model_dump(exclude_none=True, exclude={"detection_limit"})
    return KineticsAnswer.of(kinetics.fit(kinetics.read_listed(columns, request.detection_limit)))


@router.put("/plants/{plant_id}/kinetics")
def adopt_kinetics(plant_id: str, request: Constants, db: Db, caller: Caller) -> AdoptedAnswer:
    """Makes the constants the plant's starting values, in a new version of its description."""
    added = kinetics.adopt(db, caller, plant_id, request)
    return AdoptedAnswer(plant=plant_id, version=added.stored.version)


@router.post("/designs/sludge")
def design_sludge(request: SludgeDesign, caller: Caller) -> SludgeDesignAnswer:
    """Effluent, MLSS and F/M against SRT, and the flows that hold one SRT. Stores nothing."""
    return SludgeDesignAnswer.of(kinetics.design(request))


@router.post("/designs/biofilm")
def design_biofilm(request: BiofilmDesign, caller: Caller) -> BiofilmAnswer:
    """A biofilm tank's BOD and held solids over time. Stores nothing."""
    return BiofilmAnswer.of(biofilm.design(request))


@router.get("/plants/{plant_id}/biofilm")
def get_biofilm(plant_id: str, db: Db, caller: Caller) -> BiofilmAnswer:
    """The biofilm model fitted to the plant's readings, and when desludging is due."""
    stored, course = biofilm.fitted(db, caller, plant_id)
    return BiofilmAnswer.of(course, stored.plant.grid)


@router.post("/plants/{plant_id}/clarifier")
def draw_clarifier(
    plant_id: str, db: Db, caller: Caller, request: ClarifierRequest | None = None
) -> ClarifierAnswer:
    """The solids in the clarifier, and with a what-if also at its end. Stores nothing."""
    asked = request or ClarifierRequest()
    scenario = Scenario(held=asked.changes, rain=asked.rain, days=asked.days)
    ahead = None if scenario == Scenario() else scenario
    stored, view = clarifier.view(db, caller, plant_id, ahead, asked.at)
    return ClarifierAnswer.of(view, stored.plant.grid)
