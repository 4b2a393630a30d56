"""The start page, and the fleet of plants."""

from fastapi import APIRouter, Response

from app.services.advice import fleet
from app.services.setup import plants
from app.web.page import SignedIn

router = APIRouter()


@router.get("/")
def start(page: SignedIn) -> Response:
    seen = plants.every(page.db, page.actor)
    return page.redirect(f"/plants/{seen[0].id}" if len(seen) == 1 else "/plants")


@router.get("/plants")
def show(page: SignedIn) -> Response:
    return page.render("plants.html", fleet=fleet.read(page.db, page.actor))
