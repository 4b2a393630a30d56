"""Forecast review: the models and their parameters, and an engineer's changes to them."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Form, Path, Query, Response

from app.common.text import Label, text
from app.forecasting.parameters import MODELS
from app.services.forecasts import tuning
from app.services.forecasts.tuning import RANGES
from app.web import review_charts
from app.web.page import OnPlant, PlantPage

router = APIRouter(prefix="/plants/{plant_id}/review/model")

Field = Annotated[str, Form()]


@router.get("")
def show(
    page: OnPlant,
    parameter: str = "",
    backtest: Annotated[int | None, Query(ge=1, lt=2**63)] = None,
) -> Response:
    fits = tuning.read(page.db, page.actor, page.plant.id, backtest)
    fitted = fits.history[-1][1].parameters if fits.history else {}
    # A stored record has lost its order.
    names = [name for name in dict.fromkeys((*RANGES, *fitted)) if name in fitted]
    chosen = parameter if parameter in names else next(iter(names), None)
    return page.render(
        "review/model.html",
        fits=fits,
        backtest=backtest,
        names=names,
        chosen=chosen,
        figure=chosen
        and review_charts.parameter_over_time(fits.history, chosen, page.plant.grid, page.style),
        sparkline=partial(review_charts.sparkline, fits.history),
        bound=review_charts.bound,
        RANGES=RANGES,
        MODELS=MODELS,
    )


def _changed(page: PlantPage) -> Response:
    return page.redirect(page.url("/review/model"), text("Logged. It holds from the next run on."))


@router.post("/parameters")
def pin_parameter(
    page: OnPlant, name: Field = "", value: Field = "", reason: Field = ""
) -> Response:
    page.actor.require("engineer")
    number = page.typed(value, "ratio", Label("Value"))
    tuning.pin_parameter(page.db, page.actor, page.plant.id, name, number, reason)
    return _changed(page)


@router.post("/models")
def pin_model(page: OnPlant, name: Field = "", choice: Field = "", reason: Field = "") -> Response:
    tuning.pin_model(page.db, page.actor, page.plant.id, name, choice, reason)
    return _changed(page)


@router.post("/periods")
def leave_out(page: OnPlant, start: Field = "", end: Field = "", reason: Field = "") -> Response:
    tuning.leave_out(page.db, page.actor, page.plant.id, start, end, reason)
    return _changed(page)


@router.post("/changes/{change_id}/undo")
def undo(
    page: OnPlant, change_id: Annotated[int, Path(ge=1, lt=2**63)], reason: Field = ""
) -> Response:
    tuning.undo(page.db, page.actor, page.plant.id, change_id, reason)
    return _changed(page)
