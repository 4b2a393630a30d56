"""All that the What if page shows: a scenario beside carrying on. Nothing is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING

from app.balance.operating_point import OperatingPoint
from app.common.text import Text
from app.forecasting.results import Forecast, Scenario
from app.plant.description import Plant
from app.plant.situation import Decided, Situation
from app.services import situations
from app.services.access import Actor, Database, open_plant
from app.services.forecasts.what_if import check_scenario
from app.store import runs

if TYPE_CHECKING:
    from app.forecasting.forecaster import Fit
    from app.guidance.curves import StatePoint, SteadyCurve
    from app.guidance.search.cost_map import CostMap


@dataclass(frozen=True)
class Comparison:
    """In place of a curve, a `Text` says why there is none."""

    plant: Plant
    at: datetime
    running_at: dict[str, float]
    carrying_on: Forecast
    changed: Forecast | None  # None where the scenario changes nothing
    state_point: "StatePoint | Text"
    steady_curve: "SteadyCurve | Text"


def _as_on_today(db: Database, actor: Actor, plant_id: str) -> tuple[Situation, "Fit"]:
    """Live, unless the newest run replays a past day, which is then the one that Today shows."""
    with db.snapshot() as tx:
        run = runs.newest_run(tx, open_plant(tx, actor, plant_id))
    return situations.fitted(db, actor, plant_id, run.at if run and not run.live else None)[1:]


def _keeping(situation: Situation, running_at: Mapping[str, float]) -> Situation:
    """Both lines keep today's wasting and aeration, which a plain forecast lets drift by habit."""
    aeration, now = "do" if situation.plant.tank.aeration == "do" else "air_flow", situation.time
    names = [name for name in ("waste_flow", aeration) if name in running_at]
    kept = (Decided(name, running_at[name], "accept", now, now) for name in names)
    return replace(situation, decisions=(*kept, *situation.decisions))


def compare(db: Database, actor: Actor, plant_id: str, scenario: Scenario) -> Comparison:
    from app.forecasting.forecaster import forecast
    from app.guidance import curves

    situation, fit = _as_on_today(db, actor, plant_id)
    check_scenario(situation.plant, scenario)
    unchanged, running_at = Scenario(days=scenario.days), OperatingPoint(situation).running_at
    held = dict(scenario.held)
    if "return_ratio" in running_at.keys() - held.keys() - situation.in_force.keys():
        # As in the forecast, the return flow follows the rain only where a ratio is held.
        held["return_ratio"] = running_at["return_ratio"] / scenario.rain
    kept = _keeping(situation, running_at)
    return Comparison(
        plant=situation.plant,
        at=situation.time,
        running_at=running_at,
        carrying_on=forecast(kept, fit, unchanged),
        changed=None if scenario == unchanged else forecast(kept, fit, scenario),
        state_point=curves.state_point(situation, replace(scenario, held=held)),
        steady_curve=curves.steady_curve(situation, scenario),
    )


def cost_map(db: Database, actor: Actor, plant_id: str) -> "CostMap | Text":
    from app.guidance.search.cost_map import cost_map

    return cost_map(*_as_on_today(db, actor, plant_id))
