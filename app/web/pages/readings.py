"""A signal's readings: looking through them, correcting them and taking them away as CSV."""

from itertools import chain
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Form, Query, Response
from fastapi.responses import StreamingResponse
from starlette.background import BackgroundTask

from app.common.text import text
from app.common.units import MEASURES
from app.plant.doubts import REASONS
from app.plant.readings import Quality, Series
from app.plant.whole_sheet import sheet_of
from app.services.data import browsing, corrections, exports
from app.services.data.readings import require_signal
from app.web import charts
from app.web.page import OnPlant, PlantPage
from app.web.samples import typed_sample

router = APIRouter(prefix="/plants/{plant_id}/data")

FirstDay = Annotated[str, Query(alias="from")]
LastDay = Annotated[str, Query(alias="to")]
Field = Annotated[str, Form()]


def _chart(page: PlantPage, signal: str, around: Series) -> charts.Spec:
    """Unused readings far off the scale are drawn at its edge, so that they flatten nothing."""
    unit = MEASURES[page.plant.entry(signal).measure].unit(page.style.units)
    times = np.array(charts.wall_times(around.times, page.plant.zone))
    values = unit.from_standard(around.values)
    unused = np.isin(around.quality, (Quality.SUSPECT, Quality.BAD))
    top = np.abs(values[~unused]).max(initial=0) * 1.5 or np.inf
    crosses = charts.points(
        times[unused],
        np.clip(values[unused], min(values[~unused].min(initial=0) * 1.5, -top / 10), top),
        page.style.show(text("Not used")),
        marker={"color": charts.WARNING, "symbol": "x", "size": 8},
        customdata=values[unused],
        hovertemplate=f"%{{x}}: %{{customdata:{charts.NUMBER}}}<extra></extra>",
    )
    used = charts.points(times[~unused], values[~unused], "", marker={"size": 4})
    return charts.figure([used, crosses], xaxis=charts.TIME_AXIS)


@router.get("/readings")
def show(
    page: OnPlant,
    signal: str = "",
    first_day: FirstDay = "",
    last_day: LastDay = "",
    before: str = "",
    doubted: bool = False,
) -> Response:
    signal = signal or next(iter(sheet_of(page.plant).places))
    if own := page.plant.in_a_train(signal):
        query = page.request.url.include_query_params(signal=own[1]).query
        return page.redirect(f"/plants/{own[0].id}/data/readings?{query}")
    days = {"first_day": first_day, "last_day": last_day}
    found = browsing.listing(
        page.db, page.actor, page.plant.id, signal, before=before, only_unused=doubted, **days
    )
    return page.render(
        "data/readings.html",
        listing=found,
        chart=_chart(page, signal, found.around),
        chosen={"signal": signal, "from": first_day, "to": last_day, "doubted": doubted},
        before=before,
        reasons=REASONS,
    )


@router.get("/readings.csv")
def download(
    page: OnPlant, signal: str = "", first_day: FirstDay = "", last_day: LastDay = ""
) -> Response:
    start, end = browsing.whole_days(page.plant, first_day, last_day)
    pieces = exports.csv_text(page.db, page.actor, page.plant.id, start, end, signal or None)
    header = next(pieces)  # any refusal comes now, while it can still be shown
    name = f"{page.plant.id}-{signal if signal and signal.isascii() else 'readings'}.csv"
    return StreamingResponse(
        chain([header], pieces),
        media_type="text/csv",
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
        background=BackgroundTask(pieces.close),
    )


@router.get("/reading")
def history(page: OnPlant, signal: str = "", time: str = "") -> Response:
    found = corrections.history(page.db, page.actor, page.plant.id, signal, time)
    return page.render(
        "data/reading.html", history=found, reasons=REASONS, longest=corrections.LONGEST_REASON
    )


@router.post("/reading")
def review(
    page: OnPlant,
    action: Annotated[corrections.Action, Form()],
    signal: Field = "",
    time: Field = "",
    value: Field = "",
    through: Field = "",
    reason: Field = "",
    seen: Annotated[int | None, Form()] = None,
) -> Response:
    require_signal(page.plant, signal)
    count = corrections.review(
        page.db,
        page.actor,
        page.plant.id,
        signal,
        time,
        action,
        reason=reason,
        value=typed_sample(page, signal, value) if action == "correct" else None,
        through=through or None,
        versions_seen=seen,
    )
    outcome = {
        "correct": text("The reading is corrected, and its old value is kept."),
        "bad": text("Readings marked bad: {count}.", count=count),
        "confirm": text("Readings confirmed: {count}.", count=count),
    }
    return page.redirect(page.came_from, outcome[action])
