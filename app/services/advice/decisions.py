"""Accepting and overriding advice."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from sqlalchemy import Connection

from app.common.clock import parse_time
from app.common.errors import Conflict, NotFound, Outdated, Refusal
from app.common.text import Label, Text
from app.forecasting.results import HELD, Forecast, Scenario
from app.guidance.advice import Consequences
from app.plant.catalogue import SETPOINTS, suggestion
from app.services import situations
from app.services.access import Actor, Database, open_plant
from app.services.advice import recommendations
from app.services.advice.recommendations import Decision, Recommendation
from app.services.forecasts.what_if import check_setpoint
from app.store import decisions, plants, runs, schedules

LONGEST_REASON = 2000


@dataclass(frozen=True)
class Choice:
    """An accept of everything or of one setpoint, or an override of one with a value and reason."""

    action: Literal["accept", "override"]
    setpoint: str | None = None
    value: float | None = None
    reason: str | None = None
    at: str | datetime | None = None  # when it was put into effect; default: now


@dataclass(frozen=True)
class Recorded:
    recommendation: Recommendation  # with the new decision as its last
    warnings: tuple[Text, ...]

    @property
    def decision(self) -> Decision:
        return self.recommendation.decisions[-1]


@dataclass(frozen=True)
class Preview:
    """What an override would lead to, beside the forecast under the advice as it stands."""

    recommendation: Recommendation
    consequences: Consequences
    advised: Forecast
    overridden: Forecast


def record(
    db: Database, actor: Actor, recommendation_id: int, choice: Choice, *, seen: int | None = None
) -> Recorded:
    """`seen` is the `last_decision` that the person saw; if there is a later one, they are told."""
    with db.transaction() as tx:
        recommendation, run_at = _open(tx, actor, recommendation_id, seen)
    stored, reason = recommendation.stored, (choice.reason or "").strip() or None
    at = datetime.now(UTC) if choice.at is None else parse_time(choice.at, stored.plant.zone)
    if reason and len(reason) > LONGEST_REASON:
        raise Refusal(
            "A reason can have at most {longest_reason} characters.", longest_reason=LONGEST_REASON
        )
    if choice.action == "accept":
        outcome = Consequences(values=_accepted(recommendation, choice))
    elif choice.setpoint is None or choice.value is None or reason is None:
        raise Refusal("An override needs a setpoint, a value and a reason.")
    else:
        from app.guidance import adviser

        _check_override(recommendation, choice.setpoint, choice.value)
        _, situation, fit = situations.fitted(db, actor, stored.id, run_at)
        outcome = adviser.override(
            situation, fit, recommendation.advice, choice.setpoint, choice.value
        )
    with db.transaction() as tx:
        runs.lock(tx, stored)
        _open(tx, actor, recommendation_id, seen)
        decisions.add(
            tx,
            stored,
            outcome.values,
            recommendation_id=recommendation_id,
            action=choice.action,
            setpoint=choice.setpoint,
            reason=reason,
            at=at,
            made_by=actor.name,
        )
        if run_at is None:
            schedules.ask_for_run(tx, stored)  # so that the forecast assumes the decision
        return Recorded(_open(tx, actor, recommendation_id, None)[0], outcome.warnings)


def preview(
    db: Database, actor: Actor, recommendation_id: int, setpoint: str, value: float
) -> Preview:
    """Stores nothing."""
    from app.forecasting import forecaster
    from app.guidance import adviser

    with db.transaction() as tx:
        recommendation, run_at = _open(tx, actor, recommendation_id, None)
    _check_override(recommendation, setpoint, value)
    _, situation, fit = situations.fitted(db, actor, recommendation.stored.id, run_at)
    outcome = adviser.override(situation, fit, recommendation.advice, setpoint, value)

    def under(values: dict[str, float]) -> Forecast:
        held = {name: values[name] for name in HELD if name in values}
        wasting, plan, today = situation.plant.wasting, recommendation.advice.wasting, 0.0
        if not wasting.on(situation.today):
            today = held.pop("waste_flow", 0.0)
            coming = [day.waste_flow for day in plan.week if wasting.on(day.date)] if plan else []
            held |= {"waste_flow": coming[0]} if coming else {}
        return forecaster.forecast(situation, fit, Scenario(held=held, waste_today=today))

    advised = recommendation.advice.values
    return Preview(recommendation, outcome, under(advised), under(advised | outcome.values))


def _open(
    tx: Connection, actor: Actor, recommendation_id: int, seen: int | None
) -> tuple[Recommendation, datetime | None]:
    """Advice that can still be decided, and the time of its last run (None for a live one)."""
    row = (
        runs.find_recommendation(tx, recommendation_id) if abs(recommendation_id) < 2**63 else None
    )
    if row is None or not actor.sees(plant_id := plants.id_of(tx, row.plant_key)):
        raise NotFound(
            "There is no recommendation {recommendation_id}.",
            recommendation_id=str(recommendation_id),
        )
    stored = open_plant(tx, actor, plant_id, "operator")
    run = runs.newest_run(tx, stored)
    if run is None or run.recommendation_id != recommendation_id:
        raise Conflict("Newer advice has replaced this. Read the new advice, and decide on that.")
    recommendation = recommendations.read(tx, stored, row)
    if seen not in (None, recommendation.last_decision):
        who = recommendation.decisions[-1].made_by if recommendation.decisions else Label("Someone")
        raise Outdated(
            "{who} decided on this advice since you read it. Yours was not stored.", who=who
        )
    return recommendation, None if run.live else run.at


def _check_advised(recommendation: Recommendation, setpoint: str) -> None:
    if setpoint not in (names := recommendation.advice.setpoints):
        raise Refusal(
            'This advice has no setpoint "{setpoint}". {hint}',
            setpoint=setpoint,
            hint=suggestion(setpoint, names),
        )


def _check_override(recommendation: Recommendation, setpoint: str, value: float) -> None:
    _check_advised(recommendation, setpoint)
    check_setpoint(recommendation.stored.plant, setpoint, value)


def _accepted(recommendation: Recommendation, choice: Choice) -> dict[str, float]:
    values = recommendation.advice.values
    if choice.value is not None:
        raise Refusal("An accept takes no value. To set another one, override.")
    if choice.setpoint is None:
        if not values:
            raise Refusal("Every setpoint is withheld, so there is nothing to accept.")
        return values
    _check_advised(recommendation, choice.setpoint)
    if choice.setpoint not in values:
        label = SETPOINTS[choice.setpoint].label
        raise Refusal(
            "{label} is withheld, so it cannot be accepted. It can be overridden.", label=label
        )
    return {choice.setpoint: values[choice.setpoint]}
