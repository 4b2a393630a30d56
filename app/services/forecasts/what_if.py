"""Forecasts under other setpoints or other weather. Nothing is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING

from app.balance.operating_point import OperatingPoint
from app.common.clock import DAY
from app.common.errors import Refusal
from app.common.text import Text
from app.common.units import quantity_text
from app.forecasting.results import HELD, Forecast, Scenario
from app.plant.catalogue import SETPOINTS, suggestion
from app.plant.description import Plant
from app.plant.situation import Decided, Situation
from app.plant.steps import Steps
from app.services import situations
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.advice import recommendations
from app.store import runs

if TYPE_CHECKING:
    from app.forecasting.forecaster import Fit
    from app.guidance.curves import StatePoint, SteadyCurve
    from app.guidance.search.cost_map import CostMap

LONGEST_DAYS = 60


@dataclass(frozen=True)
class Comparison:
    """In place of a curve, a `Text` says why there is none."""

    plant: Plant
    at: datetime
    past: Steps
    running_at: dict[str, float]
    carrying_on: Forecast
    changed: Forecast | None  # None where the scenario changes nothing
    state_point: "StatePoint | Text"
    steady_curve: "SteadyCurve | Text"


def check_setpoint(plant: Plant, setpoint: str, value: float) -> None:
    """Refuses what no plant could be set to. The plant's own limits only bring a warning."""
    entry = SETPOINTS[setpoint]
    if not entry.low <= value <= entry.high:
        low, high, given = (
            quantity_text(x, entry.measure, plant.units) for x in (entry.low, entry.high, value)
        )
        parts = {"label": entry.label, "low": low, "high": high}
        if value < 0:
            raise Refusal("{label} cannot be negative. Give a value from {low} to {high}.", **parts)
        raise Refusal(
            "{label} cannot be {given}. Give a value from {low} to {high}.", given=given, **parts
        )
    if entry.measure == "rank" and value % 1:
        raise Refusal("{label} is a rank: give a whole number.", label=entry.label)


def _check_scenario(plant: Plant, scenario: Scenario) -> None:
    for setpoint, value in scenario.held.items():
        if setpoint not in HELD:
            raise Refusal(
                'A what-if cannot hold "{setpoint}". {hint}',
                setpoint=setpoint,
                hint=suggestion(setpoint, HELD),
            )
        check_setpoint(plant, setpoint, value)
    if scenario.days is not None and not 1 <= scenario.days <= LONGEST_DAYS:
        raise Refusal("A what-if looks 1 to {longest_days} days ahead.", longest_days=LONGEST_DAYS)


def forecast(
    db: Database, actor: Actor, plant_id: str, scenario: Scenario, at: str | datetime | None = None
) -> tuple[StoredPlant, Situation, Forecast]:
    from app.forecasting import forecaster

    stored, situation, fit = situations.fitted(db, actor, plant_id, at)
    _check_scenario(stored.plant, scenario)
    return (
        stored,
        situation,
        forecaster.forecast(situation, fit, scenario.with_share(situation.plant)),
    )


def _as_on_today(db: Database, actor: Actor, plant_id: str) -> tuple[Situation, "Fit"]:
    """Live, unless the newest run replays a past day, which is then the one that Today shows."""
    with db.snapshot() as tx:
        run = runs.newest_run(tx, open_plant(tx, actor, plant_id))
    return situations.fitted(db, actor, plant_id, run.at if run and not run.live else None)[1:]


def _keeping(situation: Situation, running_at: Mapping[str, float]) -> Situation:
    """Both lines keep today's wasting and aeration, which a plain forecast lets drift by habit."""
    aeration, now = "do" if situation.plant.tank.aeration == "do" else "air_flow", situation.time
    names = [name for name in ("waste_flow", aeration) if name in running_at]
    days = (now - back * DAY for back in range(7))
    then = next(day for day in days if situation.plant.wasting.on(situation.plant.date_of(day)))
    kept = (Decided(name, running_at[name], "accept", then, then) for name in names)
    return replace(situation, decisions=(*kept, *situation.decisions))


def compare(db: Database, actor: Actor, plant_id: str, scenario: Scenario) -> Comparison:
    from app.forecasting.forecaster import forecast
    from app.guidance import curves

    situation, fit = _as_on_today(db, actor, plant_id)
    _check_scenario(situation.plant, scenario)
    scenario = scenario.with_share(situation.plant)
    unchanged, running_at = Scenario(days=scenario.days), OperatingPoint(situation).running_at
    kept = _keeping(situation, running_at)
    return Comparison(
        plant=situation.plant,
        at=situation.time,
        past=situation.history,
        running_at=running_at,
        carrying_on=forecast(kept, fit, unchanged),
        changed=None if scenario == unchanged else forecast(kept, fit, scenario),
        state_point=curves.state_point(situation, scenario),
        steady_curve=curves.steady_curve(situation, scenario),
    )


def cost_map(db: Database, actor: Actor, plant_id: str) -> "CostMap | Text":
    from app.guidance import adviser
    from app.guidance.search.cost_map import cost_map

    situation, fit = _as_on_today(db, actor, plant_id)
    given = recommendations.history(db, actor, plant_id, limit=1)
    return cost_map(situation, fit, given[0].advice if given else adviser.advise(situation, fit))
