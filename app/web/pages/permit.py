"""The Permit page: each limit's period so far, and the samples behind it."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.services.permit import tracing
from app.web.page import OnPlant

router = APIRouter(prefix="/plants/{plant_id}/permit")


@router.get("/samples")
def show_samples(
    page: OnPlant,
    signal: str,
    first_day: Annotated[str, Query(alias="from")] = "",
    last_day: Annotated[str, Query(alias="to")] = "",
) -> Response:
    trace = tracing.read(page.db, page.actor, page.plant.id, signal, first_day, last_day)
    return page.render("permit/samples.html", trace=trace, entry=page.plant.entry(signal))
