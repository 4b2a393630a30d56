from fastapi import APIRouter
from pydantic import BaseModel

from app.api.answers import PlantSummary
from app.api.context import Caller, Db
from app.services.setup import plants

router = APIRouter(tags=["Plants"])


class PlantsAnswer(BaseModel):
    plants: list[PlantSummary]


@router.get("/plants")
def list_plants(db: Db, caller: Caller) -> PlantsAnswer:
    """The plants that the token may see. One that has trains is listed as those."""
    advised = [stored for stored in plants.every(db, caller) if not stored.plant.trains]
    return PlantsAnswer(plants=[PlantSummary.of(stored) for stored in advised])
