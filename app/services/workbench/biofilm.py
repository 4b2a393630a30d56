"""A biofilm tank's course, for a design or from a plant's readings."""

from datetime import UTC, datetime

from app.common.errors import Refusal
from app.plant.situation import Situation
from app.services import situations
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.store import readings
from app.workbench.designs import BiofilmDesign
from app.workbench.results import BiofilmCourse

# Media fill over years, so the fit looks much further back than a forecast does.
_MOST_DAYS, _MOST_STEPS = 3650, 600_000
_SIGNALS = ("effluent_bod", "influent_bod", "influent_flow", "mlss")


def design(tank: BiofilmDesign) -> BiofilmCourse:
    from app.workbench.biofilm import design_course

    return design_course(tank)


def fitted(db: Database, actor: Actor, plant_id: str) -> tuple[StoredPlant, BiofilmCourse]:
    from app.workbench.biofilm_plant import fitted_course

    now = datetime.now(UTC)
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id)
        if stored.plant.process != "biofilm":
            raise Refusal(
                'Only a plant with process = "biofilm" is fitted, and {plant_id} is not.',
                plant_id=plant_id,
            )
        grid, (oldest, newest) = stored.plant.grid, readings.span(tx, stored) or (now, now)
        end = grid.index(min(newest, now)) + 1
        first = max(grid.index(oldest), end - min(_MOST_DAYS * grid.per_day, _MOST_STEPS))
        history = situations.history(tx, stored, min(first, end - 1), end, _SIGNALS)
    situation = Situation(stored.timeline, history, situations.live_step(stored.plant, newest, now))
    return stored, fitted_course(situation, now)
