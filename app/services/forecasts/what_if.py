"""Forecasts under other setpoints or other weather. Nothing is stored."""

from datetime import datetime

from app.common.errors import Refusal
from app.common.units import quantity_text
from app.forecasting.results import HELD, Forecast, Scenario
from app.plant.catalogue import SETPOINTS, suggestion
from app.plant.description import Plant
from app.services import situations
from app.services.access import Actor, Database, StoredPlant

LONGEST_DAYS = 60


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


def check_scenario(plant: Plant, scenario: Scenario) -> None:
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
) -> tuple[StoredPlant, Forecast]:
    from app.forecasting import forecaster

    stored, situation, fit = situations.fitted(db, actor, plant_id, at)
    check_scenario(stored.plant, scenario)
    return stored, forecaster.forecast(situation, fit, scenario)
