"""The state of a plant's live sources: a part of the Data page that refreshes itself."""

from fastapi import APIRouter, Response

from app.services.live import sources
from app.web.page import OnPlant

router = APIRouter()


@router.get("/plants/{plant_id}/sources")
def show(page: OnPlant) -> Response:
    return page.render("sources.html", states=sources.states(page.db, page.actor, page.plant.id))
