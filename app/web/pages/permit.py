"""The Permit page: each limit's period so far, the samples behind it, and writing the permit."""

from typing import Annotated

from fastapi import APIRouter, Form, Query, Response

from app.common.text import text
from app.plant.permit_starts import STARTS
from app.services.permit import compliance, tracing, writing
from app.web import permit_rows
from app.web.page import OnPlant

router = APIRouter(prefix="/plants/{plant_id}")

Typed = Annotated[str, Form()]


@router.get("/permit")
def show(
    page: OnPlant, month: str | None = None, at: str | None = None, start: str | None = None
) -> Response:
    asking = page.db, page.actor, page.plant.id
    found = compliance.read(*asking, month, at)
    return page.render(
        "permit/page.html",
        found=found,
        groups=list(permit_rows.groups(found, page.style)),
        draft=writing.draft(*asking, start) if page.may_describe else None,
        starts=STARTS,
        start=start,
    )


@router.post("/plant/permit")
def save(
    page: OnPlant, based_on: Annotated[int, Form()], source: Typed = "", since: Typed = ""
) -> Response:
    added = writing.save(
        page.db, page.actor, page.plant.id, source, based_on=based_on, since=since or None
    )
    saved = text("Saved as version {version}. The next run uses it.", version=added.stored.version)
    message = saved if added.changed else text("Nothing has changed.")
    return page.redirect(page.url("/permit"), message)


@router.get("/permit/samples")
def show_samples(
    page: OnPlant,
    signal: str,
    first_day: Annotated[str, Query(alias="from")] = "",
    last_day: Annotated[str, Query(alias="to")] = "",
) -> Response:
    trace = tracing.read(page.db, page.actor, page.plant.id, signal, first_day, last_day)
    return page.render("permit/samples.html", trace=trace, entry=page.plant.entry(signal))
