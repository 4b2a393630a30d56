"""Reports: the shift hand-over with its notes, the month, and their tables as files."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Query, Response

from app.common.errors import NotFound, Refusal
from app.common.tables import Table
from app.common.text import Text, text
from app.plant.catalogue import suggestion
from app.services.reports import decided, hand_over, monthly, notes
from app.web import downloads, report_charts
from app.web.page import OnPlant, PlantPage

router = APIRouter(prefix="/plants/{plant_id}/reports")

Report = Literal["month", "hand-over", "notes", "log"]


def _hand_over(
    page: PlantPage, hours: int | None, draft: str = "", problem: Text | None = None
) -> Response:
    return page.render(
        "reports/hand_over.html",
        status=422 if problem else 200,
        report=hand_over.read(page.db, page.actor, page.plant.id, hours),
        draft=draft,
        problem=problem,
        longest=notes.LONGEST,
    )


@router.get("")
def show_hand_over(page: OnPlant, hours: int | None = None) -> Response:
    return _hand_over(page, hours)


@router.post("/notes")
def add_note(
    page: OnPlant, note: Annotated[str, Form()] = "", hours: int | None = None
) -> Response:
    page.actor.require("operator")
    try:
        notes.add(page.db, page.actor, page.plant.id, note)
    except Refusal as refusal:
        return _hand_over(page, hours, note, refusal.message)
    back = page.url(f"/reports?hours={hours}" if hours else "/reports")
    return page.redirect(back, text("Your note is kept."))


@router.get("/notes")
def show_notes(
    page: OnPlant, before: Annotated[int | None, Query(ge=1, lt=2**63)] = None
) -> Response:
    found, older = notes.page(page.db, page.actor, page.plant.id, before)
    return page.render("reports/notes.html", notes=found, before=before, older=older)


@router.get("/month")
def show_month(page: OnPlant, month: str | None = None) -> Response:
    report = monthly.read(page.db, page.actor, page.plant.id, month)
    return page.render(
        "reports/month.html",
        report=report,
        effluent_charts=list(report_charts.of_effluent(report, page.style)),
        srt_charts=list(report_charts.of_srt(report, page.style)),
    )


def _tables(
    page: PlantPage, report: Report, month: str | None, hours: int | None
) -> tuple[str, list[Table]]:
    """With a name for the file."""
    asking = page.db, page.actor, page.plant.id
    if report == "month":
        of_month = monthly.read(*asking, month)
        return f"{of_month.month:%Y-%m}", list(of_month.tables.values())
    if report == "hand-over":
        shift = hand_over.read(*asking, hours)
        at = shift.now.astimezone(page.plant.zone)
        return f"hand-over-{at:%Y-%m-%d-%H%M}", list(shift.tables.values())
    return report, decided.whole_log(*asking) if report == "log" else [notes.every(*asking)]


@router.get("/{report}.{kind}")
def download(
    page: OnPlant,
    report: Report,
    kind: Literal["csv", "xlsx"],
    table: str | None = None,
    month: str | None = None,
    hours: int | None = None,
) -> Response:
    """With no `table`, a workbook has them all, and a CSV file the first."""
    name, tables = _tables(page, report, month, hours)
    if not tables:
        raise NotFound("No day of this month is over yet. Choose an earlier month.")
    if table:
        names = [each.name for each in tables]
        if table not in names:
            hint = suggestion(table, names)
            raise NotFound('This report has no table "{name}". {hint}', name=table[:40], hint=hint)
        name, tables = f"{name}-{table}", [tables[names.index(table)]]
    return downloads.attachment(tables, page.style, f"{page.plant.id}-{name}", kind)
