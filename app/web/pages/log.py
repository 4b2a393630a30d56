"""Log: who decided what, why, and how it turned out."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.plant.catalogue import FORECAST
from app.services.advice import log
from app.services.alerting import findings
from app.web.page import OnPlant

router = APIRouter()

Before = Annotated[int | None, Query(ge=1, lt=2**63)]


@router.get("/plants/{plant_id}/log")
def show(page: OnPlant, before: Before = None, findings_before: Before = None) -> Response:
    found = log.read(page.db, page.actor, page.plant.id, before)
    named = findings.history(page.db, page.actor, page.plant.id, findings_before)
    return page.render("log.html", log=found, found=named, before=before, signals=FORECAST)
