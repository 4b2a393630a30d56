"""What if: a scenario drawn over carrying on, as the controls move."""

from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Response

from app.balance.days import means
from app.common.text import Text, text
from app.services.forecasts import prospects, what_if
from app.services.forecasts.what_if import Comparison
from app.web import curve_charts, outlook, scenario
from app.web.page import OnPlant, PlantPage
from app.web.scenario import Asked

router = APIRouter(prefix="/plants/{plant_id}/what-if")

_LONGEST_IN_STEPS = 7  # days; a longer outlook is drawn as daily means


def _drawn(page: PlantPage, found: Comparison, days: int) -> dict[str, Any]:
    plant, style, shown = found.plant, page.style, found.changed or found.carrying_on
    baseline = outlook.Baseline(found.carrying_on, text("Carrying on")) if found.changed else None
    daily = days > _LONGEST_IN_STEPS
    signals = list(shown.signals)
    point, curve = found.state_point, found.steady_curve
    return {
        "daily": daily and not plant.grid.daily,
        "figures": {
            name: outlook.signal_figure(
                plant, style, name, forecast=shown, baseline=baseline, daily=daily
            )
            for name in signals
        },
        "last_day": {
            name: [
                float(means(forecast.signals[name].p50, plant.grid.per_day)[-1])
                for forecast in (found.carrying_on, found.changed)
                if forecast and name in forecast.signals
            ]
            for name in signals
        },
        "prospects": prospects.against_limits(plant, found.past, shown),
        "means_over": list(prospects.means_over(plant, found.past, shown)),
        "state_point": None if isinstance(point, Text) else curve_charts.state_point(point, style),
        "steady_curve": (
            None if isinstance(curve, Text) else curve_charts.steady_curve(curve, plant, style)
        ),
    }


@router.get("")
def show(page: OnPlant, asked: Asked) -> Response:
    if page.standing.newest is None:
        return page.render("what_if/page.html", found=None)
    found = what_if.compare(page.db, page.actor, page.plant.id, asked)
    days, typed = asked.days or scenario.DEFAULT_SPAN, scenario.typed_in(page)
    query = urlencode({**typed, "days": days, "shown_in": page.style.units})
    response = page.render(
        "what_if/result.html" if page.is_htmx else "what_if/page.html",
        found=found,
        asked=asked,
        sliders=scenario.sliders(found.plant, page.style, found.running_at),
        spare=scenario.spare_basins(found.plant, page.style),
        typed=typed,
        days=days,
        spans=sorted({*scenario.SPANS, days}),
        query=query,
        **_drawn(page, found, days),
    )
    response.headers["HX-Replace-Url"] = page.url(f"/what-if?{query}")
    return response


@router.get("/cost-map")
def cost_map(page: OnPlant) -> Response:
    found = what_if.cost_map(page.db, page.actor, page.plant.id)
    figure = None if isinstance(found, Text) else curve_charts.cost_map(found, page.style)
    return page.render("what_if/cost_map.html", found=found, figure=figure)
