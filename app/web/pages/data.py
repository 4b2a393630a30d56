"""Data: what has come in and what is doubtful, with uploads and their accounts."""

from functools import partial
from typing import Annotated

from babel.dates import format_timedelta
from fastapi import APIRouter, File, Form, Path, Query, Response, UploadFile

from app.historian.files import MAX_FILE_BYTES
from app.plant.doubts import REASONS
from app.services.data import browsing, coverage, readings, taking_back
from app.services.data.browsing import LAST_NUMBER
from app.web.page import OnPlant
from app.web.uploads import on_disk

router = APIRouter(prefix="/plants/{plant_id}/data")

_LISTED, _ON_A_PAGE = 5, 30  # imports


@router.get("")
def show(
    page: OnPlant, days: Annotated[int | None, Query(ge=1, le=max(coverage.PERIODS))] = None
) -> Response:
    imports = browsing.imports(page.db, page.actor, page.plant.id, limit=_LISTED + 1)
    return page.render(
        "data/page.html",
        coverage=coverage.read(page.db, page.actor, page.plant.id, days),
        periods=coverage.PERIODS,
        reasons=REASONS,
        span=partial(format_timedelta, threshold=0.95, format="short", locale=page.language),
        imports=imports[:_LISTED],
        more=len(imports) > _LISTED,
        largest=MAX_FILE_BYTES // 1_000_000,
    )


@router.post("/imports")
def upload(
    page: OnPlant,
    files: Annotated[list[UploadFile] | None, File()] = None,
    agreed: Annotated[str, Form()] = "",
) -> Response:
    """Asks before it replaces stored values. The answer sends the files again."""

    def keep(account: readings.Account) -> bool:
        return not account.replaced or agreed == account.agreement

    page.actor.require("operator")
    with on_disk(files) as kept:
        account = readings.import_files(page.db, page.actor, page.plant.id, kept, keep=keep)
    if account.number is None:
        return page.render("data/replacing.html", account=account)
    return page.redirect(page.url(f"/data/imports/{account.number}"))


@router.get("/imports")
def imports(
    page: OnPlant, before: Annotated[int | None, Query(ge=1, le=LAST_NUMBER)] = None
) -> Response:
    found = browsing.imports(
        page.db, page.actor, page.plant.id, before=before, limit=_ON_A_PAGE + 1
    )
    more = len(found) > _ON_A_PAGE
    return page.render("data/imports.html", imports=found[:_ON_A_PAGE], more=more, before=before)


@router.get("/imports/{number}")
def account(page: OnPlant, number: Annotated[int, Path(ge=1, le=LAST_NUMBER)]) -> Response:
    found = browsing.one_import(page.db, page.actor, page.plant.id, number)
    return page.render("data/import.html", found=found)


@router.post("/imports/{number}/take-back")
def take_back(page: OnPlant, number: Annotated[int, Path(ge=1, le=LAST_NUMBER)]) -> Response:
    done = taking_back.take_back(page.db, page.actor, page.plant.id, number)
    return page.redirect(page.url(f"/data/imports/{number}"), done.sentence)
