"""Gathers what a run knows from the database."""

from collections.abc import Collection
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from sqlalchemy import Connection

from app.balance.resolving import RUN_UP, resolved
from app.common.clock import parse_time
from app.forecasting.results import FitRecord
from app.plant.catalogue import SIGNALS
from app.plant.description import Plant
from app.plant.situation import Decided, Situation
from app.plant.steps import Steps
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.permit import outfall
from app.store import decisions, findings, readings, runs, steps, tuning

if TYPE_CHECKING:
    from app.forecasting.forecaster import Fit

_RECENT_DECISIONS = timedelta(days=30)
_LONG_WEEKEND = 3  # days


def live_step(plant: Plant, newest_reading: datetime | None, now: datetime) -> int:
    """The end of the newest step with readings, or the start of the present one if earlier.

    A daily sheet may have no rows for a weekend without wasting, so Friday's row serves Monday.
    """
    grid = plant.grid
    if newest_reading is None:
        return grid.index(now)
    step = grid.index(newest_reading) + 1
    if grid.daily:
        step += int(plant.wasting.during(grid, step, step + _LONG_WEEKEND + 1).argmax())
    return min(step, grid.index(now))


def load(tx: Connection, stored: StoredPlant, at: str | datetime | None = None) -> Situation:
    """The situation as it was at a time or, without one, the live one."""
    grid = stored.plant.grid
    if at is not None:
        step = grid.index(parse_time(at, grid.zone))
        then = covering(tx, stored, step, step).earlier(step)
        return outfall.added(tx, stored, history, then, replayed=True)
    now, span = datetime.now(UTC), readings.span(tx, stored)
    step = live_step(stored.plant, span[1] if span else None, now)
    under_way = span is not None and grid.index(span[1]) >= step
    live = covering(tx, stored, step, step, end=step + under_way, known_at=now)
    return outfall.added(tx, stored, history, live, replayed=False)


def covering(
    tx: Connection,
    stored: StoredPlant,
    first_run: int,
    last_run: int,
    *,
    end: int | None = None,
    known_at: datetime | None = None,
) -> Situation:
    """A situation at `last_run` with all that runs from `first_run` on can need, delays ignored."""
    from app.forecasting.forecaster import history_days

    grid = stored.plant.grid
    first = first_run - history_days(stored.plant) * grid.per_day
    span = readings.span(tx, stored)
    first = min(max(first, grid.index(span[0])), last_run) if span else last_run
    until = known_at or grid.start(last_run)
    return Situation(
        timeline=stored.timeline,
        history=history(tx, stored, first, last_run if end is None else end),
        at=last_run,
        decisions=_decided(tx, stored, grid.start(first_run) - _RECENT_DECISIONS, until),
        tuning=tuning.load(tx, stored),
        upsets=findings.upsets(tx, stored),
    )


def history(
    tx: Connection,
    stored: StoredPlant,
    first: int,
    end: int,
    signals: Collection[str] | None = None,
) -> Steps:
    """Steps as models and figures read them. It may hold more than the `signals` asked for."""
    plant = stored.plant
    asked = [signal for signal in signals or () if plant.has(signal)]
    as_stored = all(
        plant.measures(s) and not plant.signals[s].columns and not SIGNALS[s].made_from
        for s in asked
    )
    since = first - RUN_UP * plant.grid.per_day
    loaded = steps.load(tx, stored, since, max(first, end), signals if as_stored else None)
    # A signal of the plant's own may have a name that models read.
    own = {name for name in loaded.values if plant.entry(name).own} - set(signals or ())
    return resolved(stored.timeline, loaded.without(own)).between(first, max(first, end))


def _decided(
    tx: Connection, stored: StoredPlant, since: datetime, until: datetime
) -> tuple[Decided, ...]:
    made = [*decisions.in_force(tx, stored, since).values()]
    made += decisions.between(tx, stored, since, until)
    by_id = {decision.id: decision for decision in made}
    return tuple(decided for key in sorted(by_id) for decided in by_id[key].decided())


def last_good_fit(tx: Connection, stored: StoredPlant, situation: Situation) -> FitRecord | None:
    run = runs.run_before(tx, stored, situation.time)
    return None if run is None else FitRecord.model_validate(run.fit)


def fitted(
    db: Database, actor: Actor, plant_id: str, at: str | datetime | None = None
) -> tuple[StoredPlant, Situation, "Fit"]:
    """The plant, its situation and its fit, for services that compute and store nothing."""
    from app.forecasting import forecaster

    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id)
        situation = load(tx, stored, at)
        last_good = last_good_fit(tx, stored, situation)
    return stored, situation, forecaster.fit(situation, last_good)
