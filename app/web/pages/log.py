"""Log: who decided what, why, and how it turned out."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.plant.catalogue import FORECAST
from app.services.advice import log
from app.web.page import OnPlant

router = APIRouter()


@router.get("/plants/{plant_id}/log")
def show(page: OnPlant, before: Annotated[int | None, Query(ge=1, lt=2**63)] = None) -> Response:
    found = log.read(page.db, page.actor, page.plant.id, before)
    return page.render("log.html", log=found, before=before, signals=FORECAST)
