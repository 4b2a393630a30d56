"""Taking a tank or clarifier out of service from the Plant page, and putting it back."""

from typing import Annotated

from fastapi import APIRouter, Form, Response

from app.common.text import text
from app.services.setup import outages
from app.web.page import OnPlant

router = APIRouter(prefix="/plants/{plant_id}/outages")

Typed = Annotated[str, Form()]
Version = Annotated[int, Form()]
_SAVED = text("Saved. The advice is being worked out again with what is in service.")


@router.post("")
def take_out(
    page: OnPlant, unit: Typed, first: Typed, based_on: Version, last: Typed = ""
) -> Response:
    outages.take_out(
        page.db, page.actor, page.plant.id, unit, first=first, last=last, based_on=based_on
    )
    return page.redirect(page.url("/plant"), _SAVED)


@router.post("/end")
def put_back(page: OnPlant, unit: Typed, first: Typed, back: Typed, based_on: Version) -> Response:
    outages.put_back(
        page.db, page.actor, page.plant.id, unit, first=first, back=back, based_on=based_on
    )
    return page.redirect(page.url("/plant"), _SAVED)
