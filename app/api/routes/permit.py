from typing import Annotated

from fastapi import APIRouter, Query

from app.api.bodies import GivenTime
from app.api.context import Caller, Db
from app.api.permit_answers import PermitAnswer
from app.services.permit import compliance

router = APIRouter(prefix="/plants/{plant_id}", tags=["Permit"])


@router.get("/permit")
def get_permit(
    plant_id: str,
    db: Db,
    caller: Caller,
    month: Annotated[str | None, Query(examples=["2024-04"])] = None,
    at: GivenTime | None = None,
) -> PermitAnswer:
    """Each limit in season, in each of its periods of a month. Stores nothing."""
    return PermitAnswer.of(compliance.read(db, caller, plant_id, month, at))
