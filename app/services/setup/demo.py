"""The demo: simulated plants with history and live readings, and an account to see them with."""

import secrets
from collections.abc import Callable
from datetime import UTC, datetime
from types import ModuleType

import numpy as np

from app.common.clock import MICROS_PER_DAY, to_micros
from app.common.errors import Conflict
from app.demo import batch, continuous, small, upset
from app.services.access import COMMAND_LINE, WORKER, Database, StoredPlant
from app.services.accounts import people
from app.services.advice import schedule
from app.services.data import readings
from app.services.setup import plants
from app.store import decisions
from app.store import readings as stored_readings

USER = "demo"

_SIMULATIONS = {"demo": continuous, "demo-small": small, "demo-sbr": batch, "demo-upset": upset}
_SHEETS = (small, upset)
_MINUTE = 60_000_000
_SOURCE = "simulation"


def set_up(db: Database, tell: Callable[[str], None]) -> None:
    """Safe to repeat: a demo that was stopped is brought up to the present."""
    tell("Simulating the demo plants. The first start compiles the models, and takes a minute.")
    for plant_id, simulation in _SIMULATIONS.items():
        _plant(db, plant_id, simulation.PLANT_FILE)
    catch_up(db)
    tell("Fitting the models and working out today's advice.")
    for plant_id in _SIMULATIONS:
        schedule.run_if_due(db, plant_id)


def _plant(db: Database, plant_id: str, source: str) -> StoredPlant:
    """A description that was edited in the demo is kept."""
    for stored in plants.every(db, COMMAND_LINE):
        if stored.id == plant_id and stored.simulated:
            return stored
    return plants.add(db, COMMAND_LINE, source, simulated=True).stored


def new_password(db: Database) -> str:
    """Makes the demo's account, with a password that is never the same twice."""
    password = "-".join(secrets.token_hex(2) for _ in range(3))
    try:
        people.add_user(db, COMMAND_LINE, USER, "admin", password)
    except Conflict:
        people.set_password(db, COMMAND_LINE, USER, password)
    return password


def catch_up(db: Database, now: datetime | None = None) -> None:
    """Stores a reading for each step that was missed, and one for this minute.

    Each plant obeys the decisions that were made on its advice, and the small one its outages.
    """
    for stored in plants.every(db, COMMAND_LINE):
        if stored.simulated and stored.id in _SIMULATIONS:
            _catch_up(db, stored, _SIMULATIONS[stored.id], now or datetime.now(UTC))


def _catch_up(db: Database, stored: StoredPlant, simulation: ModuleType, now: datetime) -> None:
    with db.snapshot() as tx:
        heard = stored_readings.latest(tx, stored).get("temperature")
        span = stored_readings.span(tx, stored)
        made = decisions.between(tx, stored, span[0], now) if span else []
    decided = [one for decision in made for one in decision.decided()]
    step = MICROS_PER_DAY if simulation in _SHEETS else simulation.STEP_MICROS
    minute = to_micros(now) // _MINUTE * _MINUTE
    end = minute // step + 1
    history = simulation.HISTORY_DAYS * MICROS_PER_DAY // step
    first = to_micros(span[0]) // step if span else end - history
    times = np.arange(first, end) * step
    # A sheet's row is written once its day is over.
    times = times[:-1] if simulation in _SHEETS else np.union1d(times, minute)
    times = times[times > to_micros(heard[0])] if heard else times
    if not len(times):
        return
    if simulation in _SHEETS:
        true = simulation.truth(first, end, stored.timeline, decided)
        found = simulation.read(true, first, times // step)
    else:
        found = simulation.read(simulation.truth(first, end, decided), first, times)
    wanted = {name: found[name] for name in found.keys() & stored.plant.stored}
    readings.add(db, WORKER, stored.id, wanted, source=_SOURCE, totals=False)
