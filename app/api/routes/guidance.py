from fastapi import APIRouter

from app.api.bodies import GivenTime
from app.api.context import Caller, Db
from app.api.guidance_answers import OffGasAnswer, RankingAnswer, ReactorAnswer
from app.guidance.batch.results import WhatIf
from app.services.workbench import off_gas, reactor

router = APIRouter(prefix="/plants/{plant_id}", tags=["Workbench"])


class SimulationRequest(WhatIf):
    at: GivenTime | None = None


@router.get("/reactor")
def get_reactor(
    plant_id: str, db: Db, caller: Caller, at: GivenTime | None = None
) -> ReactorAnswer:
    """A batch reactor's aerobic and anoxic time, by cycle and over the last day."""
    stored, spells = reactor.read(db, caller, plant_id, at)
    return ReactorAnswer.of(stored.plant, spells)


@router.post("/reactor/simulation")
def simulate_reactor(
    plant_id: str, db: Db, caller: Caller, request: SimulationRequest | None = None
) -> RankingAnswer:
    """Ranks a batch reactor's patterns by the nitrogen that they leave. Stores nothing."""
    asked = request or SimulationRequest()
    stored, ranking = reactor.rank(db, caller, plant_id, asked, asked.at)
    return RankingAnswer.of(stored.plant, ranking)


@router.get("/off-gas")
def get_off_gas(plant_id: str, db: Db, caller: Caller, at: GivenTime | None = None) -> OffGasAnswer:
    """The line from off-gas CO2 to F/M, how good it is, and the F/M that it gives now."""
    stored, found = off_gas.read(db, caller, plant_id, at)
    return OffGasAnswer.of(stored.plant, found)
