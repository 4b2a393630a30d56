"""Warnings: what needs attention at a plant, who is seeing to it, and what has cleared."""

from typing import Annotated

from fastapi import APIRouter, Form, Path, Query, Response

from app.common.text import Moment, text
from app.services.alerting import findings, warnings
from app.web.page import OnPlant

router = APIRouter(prefix="/plants/{plant_id}/warnings")

Id = Annotated[int, Path(ge=1, lt=2**63)]


@router.get("")
def show(page: OnPlant, before: Annotated[int | None, Query(ge=1, lt=2**63)] = None) -> Response:
    board = warnings.board(page.db, page.actor, page.plant.id, before)
    shown = findings.shown(page.db, page.actor, page.plant.id, board.standing)
    return page.render("warnings/page.html", board=board, findings=shown, before=before)


@router.post("/{warning_id}/acknowledge")
def acknowledge(page: OnPlant, warning_id: Id) -> Response:
    warnings.acknowledge(page.db, page.actor, page.plant.id, warning_id)
    return page.redirect(page.came_from, text("The warning is acknowledged."))


@router.get("/{warning_id}/shelve")
def shelving_form(page: OnPlant, warning_id: Id) -> Response:
    found = warnings.to_shelve(page.db, page.actor, page.plant.id, warning_id)
    return page.render("warnings/shelve.html", warning=found, longest=warnings.LONGEST_REASON)


@router.post("/{warning_id}/shelve")
def shelve(
    page: OnPlant,
    warning_id: Id,
    hours: Annotated[int, Form()] = 24,
    reason: Annotated[str, Form()] = "",
) -> Response:
    until = warnings.shelve(
        page.db, page.actor, page.plant.id, warning_id, hours=hours, reason=reason
    )
    done = text("The warning is shelved until {until}.", until=Moment(at=until, shown_as="time"))
    return page.redirect(page.url("/warnings"), done)
