"""Making a run (fit, forecast, advice) and reading one back as it was issued."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
from sqlalchemy import Connection, Row

from app.balance.days import Days
from app.common.clock import Grid
from app.common.errors import NotFound
from app.common.text import Frozen, Text
from app.forecasting.results import Band, FitRecord, Forecast
from app.guidance.advice import Advice
from app.plant.catalogue import SIGNALS
from app.plant.situation import Situation
from app.services import situations
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.advice import diagnosing, recommendations
from app.services.advice.recommendations import Recommendation
from app.services.alerting import watching
from app.settings import VERSION
from app.store import runs, schedules
from app.warnings.verdicts import Verdict


class Input(Frozen):
    """A signal's newest usable step as a run saw it, and its mean over the day up to that step."""

    time: datetime
    value: float
    day_mean: float


class Inputs(Frozen):
    signals: dict[str, Input] = {}
    in_force: dict[str, float] = {}


@dataclass(frozen=True)
class Run:
    """`id` is None for a run that is not stored. `grid` is the one that the forecast is on."""

    id: int | None
    stored: StoredPlant
    at: datetime
    live: bool
    grid: Grid
    forecast: Forecast
    fit: FitRecord
    inputs: Inputs
    recommendation: Recommendation
    plant_version: int
    program_version: str
    made_by: str
    made_at: datetime
    verdicts: list[Verdict] | None = None  # of the warning rules, until the run is stored


def make(db: Database, actor: Actor, plant_id: str, at: str | datetime | None = None) -> Run:
    """Stores a run, which becomes the plant's newest."""
    run, change = compute(db, actor, plant_id, at)
    with db.transaction() as tx:
        runs.lock(tx, run.stored)
        return keep(tx, run, change)


def consult(db: Database, actor: Actor, plant_id: str, at: str | None = None) -> Run:
    """Like `make`, but a look at the past or the future does not replace the operators' advice."""
    run, change = compute(db, actor, plant_id, at)
    with db.transaction() as tx:
        runs.lock(tx, run.stored)
        newest = runs.newest_run(tx, run.stored)
        aside = run.at > run.made_at or (newest is not None and run.at < newest.at)
        return run if aside and not run.live else keep(tx, run, change)


def compute(
    db: Database, actor: Actor, plant_id: str, at: str | datetime | None
) -> tuple[Run, int]:
    """A run that is not stored yet, and the number of the plant's last change that it saw."""
    from app.forecasting import forecaster
    from app.guidance import adviser, in_force

    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id, "operator")
        change = schedules.load(tx, stored).changes
        situation = diagnosing.with_findings(tx, stored, situations.load(tx, stored, at))
        last_good = situations.last_good_fit(tx, stored, situation)
    fit, grid = forecaster.fit(situation, last_good), stored.plant.grid
    valid_until = in_force.valid_until(situation)
    advice, forecast = adviser.advise(situation, fit), forecaster.forecast(situation, fit)
    run = Run(
        id=None,
        stored=stored,
        at=situation.time,
        live=at is None,
        grid=grid,
        forecast=forecast,
        fit=fit.record,
        inputs=_inputs(situation),
        recommendation=Recommendation(None, stored, situation.time, valid_until, advice),
        plant_version=stored.version,
        program_version=VERSION,
        made_by=actor.name,
        made_at=datetime.now(UTC),
        verdicts=watching.assess(situation, forecast) if at is None else None,
    )
    return run, change


def _inputs(situation: Situation) -> Inputs:
    history, days, signals = situation.history, Days(situation), {}
    for signal, values in history.values.items():
        if len(known := np.flatnonzero(np.isfinite(values))):
            last, day_mean = int(known[-1]), days.means(signal)[-1 - (days.age(signal) or 0)]
            time = history.grid.start(history.first + last)
            signals[signal] = Input(time=time, value=values[last], day_mean=day_mean)
    in_force = {name: decided.value for name, decided in situation.in_force.items()}
    return Inputs(signals=signals, in_force=in_force)


def keep(tx: Connection, run: Run, change: int) -> Run:
    """Stores a computed run. The caller holds `runs.lock`."""
    recommendation_id = _standing(tx, run)
    if recommendation_id is None:
        new = run.recommendation
        advice = new.advice.model_dump(mode="json")
        recommendation_id = runs.add_recommendation(tx, run.stored, new.at, new.valid_until, advice)
    bands = {
        signal: runs.StoredBand(b.model, b.worse_than_naive, b.p10, b.p50, b.p90)
        for signal, b in run.forecast.signals.items()
    }
    row = runs.add_run(
        tx,
        run.stored,
        bands,
        at=run.at,
        live=run.live,
        fit=run.fit.model_dump(mode="json"),
        inputs=run.inputs.model_dump(mode="json"),
        missing={name: why.model_dump(mode="json") for name, why in run.forecast.missing.items()},
        notes=[note.model_dump(mode="json") for note in run.forecast.notes],
        recommendation_id=recommendation_id,
        made_by=run.made_by,
    )
    diagnosing.keep(tx, run.stored, run.recommendation.advice.findings, run.at)
    if run.live:
        schedules.note_served(tx, run.stored, change=change, step=run.at, failure=None)
    if run.verdicts is not None:
        watching.after_run(tx, run.stored, run.at, run.verdicts)
    return read(tx, run.stored, row)


def _standing(tx: Connection, run: Run) -> int | None:
    """The day's recommendation, if the new advice is much the same."""
    from app.guidance import adviser

    for row in runs.recent_recommendations(tx, run.stored):
        if row.plant_version == run.plant_version and row.at <= run.at < row.valid_until:
            plant = run.stored.timeline.at(run.forecast.at)
            standing = Advice.model_validate(row.advice)
            if not adviser.differs(plant, standing, run.recommendation.advice):
                return int(row.id)
    return None


def read(tx: Connection, stored: StoredPlant, row: Row[Any]) -> Run:
    grid, bands = runs.grid_of(row), runs.bands_of(tx, row.id)
    signals = {
        signal: Band(b.model, b.p10, b.p50, b.p90, b.worse_than_naive)
        for signal in SIGNALS
        if (b := bands.get(signal))
    }
    missing = {name: Text.model_validate(why) for name, why in row.missing.items()}
    notes = tuple(Text.model_validate(note) for note in row.notes)
    advised = runs.find_recommendation(tx, row.recommendation_id)
    assert advised is not None
    return Run(
        id=row.id,
        stored=stored,
        at=row.at,
        live=row.live,
        grid=grid,
        forecast=Forecast(grid.index(row.at), signals, missing, notes),
        fit=FitRecord.model_validate(row.fit),
        inputs=Inputs.model_validate(row.inputs),
        recommendation=recommendations.read(tx, stored, advised),
        plant_version=row.plant_version,
        program_version=row.program_version,
        made_by=row.made_by,
        made_at=row.made_at,
    )


def newest(db: Database, actor: Actor, plant_id: str) -> Run:
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id)
        if (row := runs.newest_run(tx, stored)) is None:
            raise recommendations.no_run_yet(plant_id)
        return read(tx, stored, row)


def get(db: Database, actor: Actor, plant_id: str, run_id: int) -> Run:
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id)
        if (row := runs.find_run(tx, stored, run_id)) is None:
            raise NotFound(
                '"{plant_id}" has no run {run_id}.', plant_id=plant_id, run_id=str(run_id)
            )
        return read(tx, stored, row)
