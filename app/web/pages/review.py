"""Forecast review: how good the forecasts were, past runs, and back-tests."""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Path, Query, Response
from fastapi.responses import StreamingResponse

from app.common.clock import DAY, duration_text
from app.forecasting.scores import ENOUGH
from app.plant.catalogue import FORECAST
from app.services.forecasts import backtest_jobs, past_runs, review
from app.services.forecasts.tuning import RANGES
from app.web import outlook, review_charts
from app.web.page import OnPlant

router = APIRouter(prefix="/plants/{plant_id}/review")

Field = Annotated[str, Form()]
Id = Annotated[int, Path(ge=1, lt=2**63)]
MaybeId = Annotated[int | None, Query(ge=1, lt=2**63)]


@router.get("")
def accuracy(
    page: OnPlant,
    signal: str = "",
    lead: str = "",
    start: str = "",
    end: str = "",
    source: Literal["", "issued", "replay"] = "",
    backtest: MaybeId = None,
) -> Response:
    """A replay takes seconds, so the page comes first and then asks for it."""
    asked = review.Asked(signal, lead, start, end, source, backtest)
    found = review.read(page.db, page.actor, page.plant.id, asked, patient=page.is_htmx)
    figures = {}
    if found and found.scores:
        figures["leads"] = review_charts.by_lead(found, [*found.scores.values()], page.style)
        if score := found.scores.get(found.lead):
            figures["readings"] = review_charts.over_readings(found, score, page.style)
            figures["residuals"] = review_charts.residuals(found, score, page.style)
    return page.render(
        "review/accuracy.html",
        review=found,
        asked=asked,
        query=page.request.url.query,
        figures=figures,
        enough=ENOUGH,
        lead_text=partial(review_charts.lead_text, page.plant.grid),
    )


@router.get("/runs")
def runs(page: OnPlant, day: str = "", before: MaybeId = None) -> Response:
    found, older = past_runs.listed(page.db, page.actor, page.plant.id, day, before)
    return page.render("review/runs.html", runs=found, older=older, day=day, before=before)


def _download(name: str, pieces: Iterator[str]) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return StreamingResponse(pieces, media_type="text/csv", headers=headers)


@router.get("/runs/{run_id}/csv")
def download_run(page: OnPlant, run_id: Id) -> Response:
    pieces = past_runs.csv_text(page.db, page.actor, page.plant.id, run_id)
    return _download(f"{page.plant.id}-run-{run_id}", pieces)


@router.get("/runs/{run_id}")
def run(page: OnPlant, run_id: Id) -> Response:
    found = past_runs.outcome(page.db, page.actor, page.plant.id, run_id)
    forecast = found.run.forecast
    draw = partial(outlook.signal_figure, found.plant, page.style, past=found.readings)
    figures = {s: draw(s, forecast=forecast) for s in FORECAST if s in forecast.signals}
    return page.render(
        "review/run.html",
        run=found.run,
        outcome=found,
        figures=figures,
        bound=review_charts.bound,
        RANGES=RANGES,
    )


@router.get("/backtests")
def backtests(page: OnPlant) -> Response:
    plant, grid, newest = page.plant, page.plant.grid, page.standing.newest
    usual = {}
    if newest:
        last = newest.astimezone(plant.zone).date()
        usual = {
            "start": last - 2 * review.usual_days(grid) * DAY,
            "end": last,
            "every": duration_text(
                review.spacing(grid, grid.count(timedelta(hours=5))) * grid.step
            ),
            "leads": ", ".join(duration_text(n * grid.step) for n in review.usual_leads(plant)),
        }
    jobs = backtest_jobs.recent(page.db, page.actor, plant.id)
    lead_text = review_charts.lead_text
    return page.render("review/backtests.html", jobs=jobs, usual=usual, lead_text=lead_text)


@router.post("/backtests")
def start_backtest(
    page: OnPlant, start: Field = "", end: Field = "", every: Field = "", leads: Field = ""
) -> Response:
    backtest_jobs.start(
        page.db, page.actor, page.plant.id, start=start, end=end, every=every, leads=leads
    )
    return page.redirect(page.url("/review/backtests"))


@router.post("/backtests/{job_id}/cancel")
def cancel_backtest(page: OnPlant, job_id: Id) -> Response:
    backtest_jobs.cancel(page.db, page.actor, page.plant.id, job_id)
    return page.redirect(page.url("/review/backtests"))


@router.get("/backtests/{job_id}/csv")
def download_backtest(page: OnPlant, job_id: Id) -> Response:
    pieces = backtest_jobs.csv_text(page.db, page.actor, page.plant.id, job_id)
    return _download(f"{page.plant.id}-backtest-{job_id}", pieces)
