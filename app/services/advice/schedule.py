"""Decides which plants need a live run, and makes it."""

import logging
from datetime import UTC, datetime, timedelta

from app.common.errors import Unavailable
from app.plant.description import Plant
from app.services import situations
from app.services.access import WORKER, Database, open_plant
from app.services.advice import runs
from app.store import plants, schedules
from app.store import runs as stored_runs
from app.store.schedules import Schedule

_log = logging.getLogger(__name__)

# However short the step, runs are this far apart; however long, new readings wait no longer.
_SHORTEST_GAP = timedelta(minutes=5)
_LONGEST_WAIT = timedelta(hours=1)


def _is_due(schedule: Schedule, plant: Plant, now: datetime) -> bool:
    if schedule.newest_reading is None:
        return False
    if schedule.served_step is None or schedule.served_at is None:
        return True
    step = plant.grid.start(situations.live_step(plant, schedule.newest_reading, now))
    waiting = schedule.changes > schedule.served_change
    return (
        step - schedule.served_step >= _SHORTEST_GAP
        or schedule.urgent_change > schedule.served_change
        or (waiting and now - schedule.served_at >= _LONGEST_WAIT)
    )


def due(db: Database) -> list[str]:
    """The plants where readings have completed a step, or a sample or other change has come in."""
    now = datetime.now(UTC)
    with db.transaction() as tx:
        unsettled = schedules.unsettled(tx)
        candidates = plants.every(tx, list(unsettled)) if unsettled else []
    advised = [stored for stored in candidates if not stored.plant.trains]
    return [s.id for s in advised if _is_due(unsettled[s.id], s.plant, now)]


def run_if_due(db: Database, plant_id: str) -> None:
    """Safe to repeat. A run that fails is logged, and tried again at the plant's next change."""
    with db.transaction() as tx:
        stored = open_plant(tx, WORKER, plant_id, whole=True)
        before, grid, now = schedules.load(tx, stored), stored.plant.grid, datetime.now(UTC)
    if stored.plant.trains or stored.removed or not _is_due(before, stored.plant, now):
        return
    try:
        run, change = runs.compute(db, WORKER, plant_id, None)
        with db.transaction() as tx:
            stored_runs.lock(tx, stored)
            if schedules.load(tx, stored).served_at == before.served_at:
                runs.keep(tx, run, change)
        took = (datetime.now(UTC) - now).total_seconds()
        _log.info("Made a run of %s", plant_id, extra={"plant": plant_id, "seconds": took})
    except Unavailable:
        raise
    except Exception as error:
        _log.exception("The run of %s failed", plant_id, extra={"plant": plant_id})
        step = grid.start(situations.live_step(stored.plant, before.newest_reading, now))
        with db.transaction() as tx:
            schedules.note_served(tx, stored, change=before.changes, step=step, failure=repr(error))
