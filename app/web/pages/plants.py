"""The start page, and the fleet of plants."""

from fastapi import APIRouter, Response

from app.services.advice import fleet
from app.services.setup import plants
from app.web.page import SignedIn

router = APIRouter()


@router.get("/")
def start(page: SignedIn) -> Response:
    seen = plants.every(page.db, page.actor)
    sites = [s for s in seen if not s.plant.train or not page.actor.sees(s.whole_id)]
    return page.redirect(f"/plants/{sites[0].id}" if len(sites) == 1 else "/plants")


@router.get("/plants")
def show(page: SignedIn) -> Response:
    return page.render("plants.html", fleet=fleet.read(page.db, page.actor))
