from fastapi import APIRouter, Response
from pydantic import BaseModel, Field

from app.api.answers import ForecastAnswer, RecommendationAnswer, Time
from app.api.bodies import Body, GivenTime
from app.api.context import Caller, Db
from app.api.etags import NOT_MODIFIED, IfNoneMatch, conditional
from app.forecasting.results import HELD, Scenario
from app.services.advice import runs
from app.services.forecasts import what_if

router = APIRouter(tags=["Forecasts"])


class RunRequest(Body):
    at: GivenTime | None = None


class RunAnswer(BaseModel):
    id: int | None
    plant: str
    at: Time
    recommendation: RecommendationAnswer


class WhatIfRequest(Body):
    at: GivenTime | None = None
    changes: dict[str, float] = Field(
        default={}, description=f"Any of {', '.join(HELD)}.", examples=[{"waste_flow": 250}]
    )
    days: int | None = Field(default=None, ge=1, le=what_if.LONGEST_DAYS)


@router.post("/plants/{plant_id}/runs", status_code=201)
def make_run(plant_id: str, db: Db, caller: Caller, request: RunRequest | None = None) -> RunAnswer:
    """Stores a forecast and a recommendation. Without `at`, the run is a live one."""
    run = runs.make(db, caller, plant_id, request.at if request else None)
    advice = RecommendationAnswer.of(run.recommendation)
    return RunAnswer(id=run.id, plant=plant_id, at=run.grid.iso(run.at), recommendation=advice)


@router.get("/plants/{plant_id}/forecast", response_model=ForecastAnswer, responses=NOT_MODIFIED)
def get_forecast(
    plant_id: str, db: Db, caller: Caller, if_none_match: IfNoneMatch = None
) -> Response:
    """The forecast of the newest run. The bands hold 80% of readings."""
    run = runs.newest(db, caller, plant_id)
    return conditional(ForecastAnswer.of(plant_id, run.grid, run.forecast), if_none_match)


@router.post("/plants/{plant_id}/what-if")
def ask_what_if(plant_id: str, request: WhatIfRequest, db: Db, caller: Caller) -> ForecastAnswer:
    """A forecast with some setpoints held from `at` on. Stores nothing."""
    scenario = Scenario(held=request.changes, days=request.days)
    stored, _, forecast = what_if.forecast(db, caller, plant_id, scenario, request.at)
    return ForecastAnswer.of(plant_id, stored.plant.grid, forecast)
