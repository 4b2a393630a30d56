"""Findings: saying what the cause really was."""

from typing import Annotated

from fastapi import APIRouter, Form, Path, Response

from app.common.text import text
from app.plant.findings import REAL_CAUSES
from app.services.alerting import findings
from app.services.alerting.warnings import LONGEST_REASON
from app.web.page import OnPlant

router = APIRouter(prefix="/plants/{plant_id}/findings")

Id = Annotated[int, Path(ge=1, lt=2**63)]
Field = Annotated[str, Form()]


@router.get("/{finding_id}/cause")
def cause_form(page: OnPlant, finding_id: Id) -> Response:
    return page.render(
        "findings/cause.html",
        record=findings.to_explain(page.db, page.actor, page.plant.id, finding_id),
        causes=[(cause, page.style.show(label)) for cause, label in REAL_CAUSES.items()],
        longest=LONGEST_REASON,
    )


@router.post("/{finding_id}/cause")
def explain(page: OnPlant, finding_id: Id, cause: Field = "", note: Field = "") -> Response:
    findings.explain(page.db, page.actor, page.plant.id, finding_id, cause=cause, note=note)
    return page.redirect(page.came_from, text("The real cause is in the Log."))
