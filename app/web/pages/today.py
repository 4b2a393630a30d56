"""Today: the advice, the decisions on it, and the forecast."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Form, Response

from app.common.errors import Conflict, Outdated, Refusal
from app.common.text import Text, joined, quantity, text
from app.plant.catalogue import SETPOINTS, Entry
from app.services.advice import decisions, recommendations, runs, today, trains
from app.services.advice.decisions import Choice, Recorded
from app.services.advice.recommendations import Recommendation
from app.services.alerting import findings, warnings
from app.services.forecasts import prospects
from app.services.permit import compliance
from app.web import outlook, permit_rows, side_by_side
from app.web.page import OnPlant, PlantPage

router = APIRouter(prefix="/plants/{plant_id}")

Field = Annotated[str, Form()]
Seen = Annotated[int, Form()]

_PREVIEWED = {"do": ("effluent_nh4", "do"), "air_flow": ("do", "effluent_nh4")}
_PREVIEWED_OTHERWISE = ("mlss", "effluent_ss", "effluent_nh4", "return_ss")
_REPLACED = text("Newer advice has replaced this. Read the new advice, and decide on that.")


def _today(
    page: PlantPage, outcome: Text | str | None = None, kind: str = "done", status: int = 200
) -> Response:
    view = today.read(page.db, page.actor, page.plant.id)
    charts = outlook.signal_charts(view.plant, page.style, view.past, view.forecast)
    missing = view.forecast.missing if view.forecast else {}
    drawn = {chart.signal for chart in charts}
    month, periods = compliance.so_far(page.db, page.actor, page.plant.id, view.past.end)
    notices = warnings.standing(page.db, page.actor, page.plant.id)
    advised = view.recommendation.advice.findings if view.recommendation else ()
    return page.render(
        [f"today/{page.plant.process}.html", "today/page.html"],
        status=status,
        today=view,
        warnings=notices,
        findings=findings.shown(page.db, page.actor, page.plant.id, notices, advised),
        permit=permit_rows.line(page.plant, month, periods, page.style),
        charts=charts,
        prospects=prospects.against_limits(view.plant, view.past, view.forecast)
        if view.forecast
        else [],
        uncharted={signal: why for signal, why in missing.items() if signal not in drawn},
        outcome=outcome,
        outcome_kind=kind,
    )


def _done(page: PlantPage, outcome: Text, kind: str = "done") -> Response:
    if page.is_htmx:
        return _today(page, outcome, kind)
    return page.redirect(page.url(), outcome)


def _confirmation(recorded: Recorded) -> Text:
    decision = recorded.decision
    if decision.setpoint is None:
        return text("You accepted all of the advice.")
    entry = recorded.recommendation.entry(decision.setpoint)
    value = quantity(decision.values[decision.setpoint], entry.measure)
    if decision.action == "accept":
        return text("You accepted {setpoint} at {value}.", setpoint=entry.label, value=value)
    done = text("You overrode {setpoint} with {value}.", setpoint=entry.label, value=value)
    return joined(done, *recorded.warnings)


def _standing_advice(page: PlantPage, advice_id: int) -> Recommendation:
    recommendation = recommendations.newest(page.db, page.actor, page.plant.id)
    if recommendation.id != advice_id:
        raise Conflict(_REPLACED)
    return recommendation


def _entry(setpoint: str) -> Entry:
    if setpoint not in SETPOINTS:
        raise Refusal('There is no setpoint "{setpoint}".', setpoint=setpoint[:40])
    return SETPOINTS[setpoint]


def _typed(page: PlantPage, recommendation: Recommendation, setpoint: str, written: str) -> float:
    """The wasting is typed in the terms of the plant's log, or with a unit of any other."""
    entry, plan = _entry(setpoint), recommendation.advice.wasting
    for measure in plan.measures if plan and setpoint == "waste_flow" else ():
        try:
            page.typed(written, measure, entry.label)
        except Refusal:
            continue
        return page.typed_as(written, replace(entry, measure=measure))
    return page.typed_as(written, recommendation.entry(setpoint))


@router.get("")
def show(page: OnPlant) -> Response:
    return side_by_side.render(page) if page.plant.trains else _today(page)


@router.post("/run")
def run(page: OnPlant) -> Response:
    done = text("The forecast and the advice now use the newest readings.")
    if page.plant.trains:
        trains.run_each(page.db, page.actor, page.plant.id)
        return page.redirect(page.url(), done)
    runs.make(page.db, page.actor, page.plant.id)
    return _done(page, done)


@router.post("/advice/{advice_id}/accept")
def accept(page: OnPlant, advice_id: int, seen: Seen, setpoint: Field = "") -> Response:
    page.actor.require("operator")
    try:
        _standing_advice(page, advice_id)
        choice = Choice("accept", setpoint or None)
        recorded = decisions.record(page.db, page.actor, advice_id, choice, seen=seen)
    except Conflict as conflict:
        return _today(page, str(conflict), "warning", 409)
    return _done(page, _confirmation(recorded))


@router.get("/advice/{advice_id}/override")
def override_form(page: OnPlant, advice_id: int, setpoint: str, seen: int) -> Response:
    page.actor.require("operator")
    _entry(setpoint)
    recommendation = _standing_advice(page, advice_id)
    advised = recommendation.advice.setpoints.get(setpoint)
    known = [d.values.get(setpoint) for d in reversed(recommendation.decisions)]
    known += [advised.value, advised.current] if advised else []
    return page.render(
        "today/override.html",
        recommendation=recommendation,
        setpoint=setpoint,
        seen=seen,
        value=next((value for value in known if value is not None), None),
        reason="",
        problem=None,
    )


@router.get("/advice/{advice_id}/preview")
def preview(page: OnPlant, advice_id: int, setpoint: str, value: str = "") -> Response:
    page.actor.require("operator")
    _entry(setpoint)
    try:
        standard = _typed(page, _standing_advice(page, advice_id), setpoint, value)
        found = decisions.preview(page.db, page.actor, advice_id, setpoint, standard)
    except Refusal as refusal:
        return page.render("today/preview.html", problem=refusal.message, typed=value.strip())
    wanted = _PREVIEWED.get(setpoint, _PREVIEWED_OTHERWISE)
    figures = {
        signal: outlook.signal_figure(
            page.plant,
            page.style,
            signal,
            forecast=found.overridden,
            baseline=outlook.Baseline(found.advised, text("As advised")),
            daily=True,
        )
        for signal in [name for name in wanted if name in found.overridden.signals][:2]
    }
    return page.render(
        "today/preview.html",
        problem=None,
        advice=found.recommendation.advice,
        consequences=found.consequences,
        figures=figures,
    )


@router.post("/advice/{advice_id}/override")
def override(
    page: OnPlant,
    advice_id: int,
    seen: Seen,
    setpoint: Field,
    value: Field = "",
    reason: Field = "",
) -> Response:
    page.actor.require("operator")
    try:
        standard = _typed(page, _standing_advice(page, advice_id), setpoint, value)
        choice = Choice("override", setpoint, standard, reason)
        recorded = decisions.record(page.db, page.actor, advice_id, choice, seen=seen)
    except Conflict as conflict:
        if not (isinstance(conflict, Outdated) and page.is_htmx):
            return _today(page, str(conflict), "warning", 409)
        recommendation = _standing_advice(page, advice_id)
        response = page.render(
            "today/override.html",
            status=409,
            recommendation=recommendation,
            setpoint=setpoint,
            seen=recommendation.last_decision,
            value=value,
            reason=reason,
            problem=str(conflict),
            missed=[decision for decision in recommendation.decisions if decision.id > seen],
        )
        response.headers.update(
            {"HX-Retarget": "#dialog-body", "HX-Reswap": "innerHTML", "HX-Reselect": "#override"}
        )
        return response
    return _done(page, _confirmation(recorded), "warning" if recorded.warnings else "done")
