"""The section through a plant's clarifier. Nothing is stored."""

from app.forecasting.results import Scenario
from app.services import situations
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.forecasts import what_if
from app.workbench.results import ClarifierView


def view(
    db: Database, actor: Actor, plant_id: str, scenario: Scenario | None, at: str | None = None
) -> tuple[StoredPlant, ClarifierView]:
    """The section now and, with a scenario, at its end."""
    from app.workbench.clarifier import clarifier_view

    if scenario is None:
        with db.snapshot() as tx:
            stored = open_plant(tx, actor, plant_id)
            situation = situations.load(tx, stored, at)
        return stored, clarifier_view(situation)

    stored, situation, forecast = what_if.forecast(db, actor, plant_id, scenario, at)
    return stored, clarifier_view(situation, (scenario.with_share(situation.plant), forecast))
