"""The log of decisions: who decided what and why, what was expected, and what happened."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from app.balance.days import mean
from app.balance.wasting_log import LOGS
from app.common.clock import DAY, Floats
from app.forecasting.results import HELD
from app.guidance.advice import Advice
from app.plant.situation import first_step
from app.plant.steps import Steps
from app.services import situations
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.advice.recommendations import Decision
from app.store import decisions, outcomes, runs

PAGE = 15
_WAIT_FOR_A_SAMPLE = 4  # days: a Friday's decision at a plant with no weekend samples


@dataclass(frozen=True)
class Outcome:
    """A signal's forecast and its readings, as means over the same steps of one day."""

    day: datetime  # when that day starts
    expected: float
    measured: float | None


@dataclass(frozen=True)
class Entry:
    decision: Decision
    advice: Advice
    carried_out: dict[str, float]  # what the plant ran at, in the day after the decision
    outcomes: dict[str, Outcome]
    forecast_knew: bool  # whether the forecast was made with the decision in force


@dataclass(frozen=True)
class Log:
    entries: list[Entry]
    older: int | None  # `before`, for the next page


def _carried_out(day: Steps, decision: Decision) -> dict[str, float]:
    found = {name: mean(day.get(name)) for name in HELD if name != "waste_flow"}
    returned, influent = mean(day.get("return_flow")), mean(day.get("influent_flow"))
    found["return_ratio"] = returned / influent if returned is not None and influent else None
    return {n: value for n, value in found.items() if value is not None and n in decision.values}


def _wasted(
    tx: Connection, stored: StoredPlant, decision: Decision, advice: Advice, start: int
) -> dict[str, float]:
    """Wasting by weekdays goes by the calendar day. Logged solids are set beside those advised."""
    grid, plan = stored.plant.grid, advice.wasting
    if stored.plant.wasting.pauses:
        start = first_step(grid, stored.plant.date_of(grid.start(start)))
    day = situations.history(tx, stored, start, start + grid.per_day, LOGS)
    if plan and plan.logged_in == "mass_rate":
        flow = mean(day.get("waste_solids") / plan.solids(1))
    else:
        flow = mean(day.get("waste_flow"))
    return {"waste_flow": flow} if flow is not None and "waste_flow" in decision.values else {}


def _reached(tx: Connection, stored: StoredPlant, decision: Decision) -> dict[str, float]:
    """SRT, MLSS and F/M are led to and not set, so they are taken as the next advice found them."""
    row = outcomes.next_advice(tx, stored, decision, _WAIT_FOR_A_SAMPLE * DAY)
    found = Advice.model_validate(row).setpoints if row else {}
    return {
        name: setpoint.current
        for name, setpoint in found.items()
        if name in decision.values and name not in HELD and setpoint.current is not None
    }


def _outcome(after: Steps, signal: str, forecast: Floats) -> Outcome:
    """Of the first day that has readings. Both arrays start at the same step."""
    per_day = after.grid.per_day
    measured = after.get(signal)[: len(forecast)]
    known = np.flatnonzero(np.isfinite(measured))
    if not len(known):
        return Outcome(after.grid.start(after.first), float(forecast[:per_day].mean()), None)
    first = known[0] // per_day * per_day
    known = known[known < first + per_day]
    day = after.grid.start(after.first + first)
    return Outcome(day, float(forecast[known].mean()), float(measured[known].mean()))


def _entry(tx: Connection, stored: StoredPlant, decision: Decision) -> Entry:
    grid, row = stored.plant.grid, runs.find_recommendation(tx, decision.recommendation_id)
    assert row is not None
    # A decision on a replayed day is set beside what happened on that day.
    in_time = decision.advice_at <= decision.at < decision.valid_until
    start = grid.index(decision.at if in_time else decision.advice_at)
    run = outcomes.run_for(tx, stored, decision)
    issued = grid.index(run.at) if run else start
    first = max(start, issued)
    after = situations.history(tx, stored, start, first + _WAIT_FOR_A_SAMPLE * grid.per_day)
    bands = runs.bands_of(tx, run.id) if run and runs.grid_of(run) == grid else {}
    advice = Advice.model_validate(row.advice)
    return Entry(
        decision,
        advice,
        _carried_out(after.between(start, start + grid.per_day), decision)
        | _wasted(tx, stored, decision, advice, start)
        | _reached(tx, stored, decision),
        {
            signal: _outcome(after.between(first, after.end), signal, band.p50[first - issued :])
            for signal, band in bands.items()
        },
        bool(run and run.knew),
    )


def read(db: Database, actor: Actor, plant_id: str, before: int | None = None) -> Log:
    """One page, newest first."""
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id)
        found = decisions.recent(tx, stored, before=before, limit=PAGE + 1)
        entries = [_entry(tx, stored, decision) for decision in found[:PAGE]]
    return Log(entries, found[PAGE - 1].id if len(found) > PAGE else None)
