"""A plant's fits over time, and the log of what engineers pin or leave out of them."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection

from app.common.clock import DAY, Grid, parse_time
from app.common.errors import Conflict, Refusal
from app.forecasting import parameters
from app.forecasting.parameters import MODELS
from app.forecasting.results import FitRecord
from app.forecasting.twin import ranges as simulator
from app.plant.catalogue import suggestion
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.forecasts import backtest_jobs
from app.store import backtests, past_runs, runs, schedules, tuning
from app.store.tuning import Change

RANGES = parameters.RANGES | simulator.RANGES  # all that can be pinned
MOST_FITS = 120
LONGEST_REASON = 1_000


@dataclass(frozen=True)
class Fits:
    history: list[tuple[datetime, FitRecord]]  # oldest first
    models: dict[str, tuple[str, bool]]  # of the last: by signal, and whether worse than naive
    in_force: list[Change]
    changes: list[Change]  # newest first


def read(db: Database, actor: Actor, plant_id: str, backtest: int | None = None) -> Fits:
    """The fits of the stored runs, or those of a back-test."""
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id)
        if backtest:
            found = backtests.fits_of(tx, backtest_jobs.finished(tx, stored, backtest))
        else:
            found = past_runs.fits(tx, stored, MOST_FITS)
        models = {} if backtest else past_runs.models(tx, stored)
        changes = tuning.changes(tx, stored)
    history = [(at, FitRecord.model_validate(record)) for at, record in found]
    return Fits(history, models, tuning.in_force(changes), changes[::-1])


def pin_parameter(
    db: Database, actor: Actor, plant_id: str, name: str, value: float, reason: str
) -> None:
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id, "engineer")
        if (span := RANGES.get(name)) is None:
            raise Refusal(
                '"{name}" is not a parameter. {hint}', name=name[:80], hint=suggestion(name, RANGES)
            )
        if not span.low <= value <= span.high:
            raise Refusal(
                "{label}: {value} is outside what is physically likely. "
                "Give a value from {low} to {high}.",
                label=span.label,
                value=f"{value:g}",
                low=f"{span.low:g}",
                high=f"{span.high:g} {span.unit}".rstrip(),
            )
        _add(tx, stored, actor, reason, kind="parameter", name=name, value=value)


def pin_model(
    db: Database, actor: Actor, plant_id: str, name: str, choice: str, reason: str
) -> None:
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id, "engineer")
        if name not in MODELS:
            raise Refusal(
                'There is no choice of model for "{name}". {hint}',
                name=name[:80],
                hint=suggestion(name, MODELS),
            )
        if choice not in MODELS[name]:
            raise Refusal(
                '"{choice}" is not a model. {hint}',
                choice=choice[:80],
                hint=suggestion(choice, MODELS[name]),
            )
        _add(tx, stored, actor, reason, kind="model", name=name, choice=choice)


def leave_out(
    db: Database, actor: Actor, plant_id: str, first_day: str, last_day: str, reason: str
) -> None:
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id, "engineer")
        days = Grid(stored.plant.zone, DAY)
        first, last = (days.index(parse_time(day, days.zone)) for day in (first_day, last_day))
        if last < first:
            raise Refusal("The period ends before it starts. Swap the dates.")
        starts, ends = days.start(first), days.start(last + 1)
        _add(tx, stored, actor, reason, kind="period", starts=starts, ends=ends)


def undo(db: Database, actor: Actor, plant_id: str, change_id: int, reason: str) -> None:
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id, "engineer")
        runs.lock(tx, stored)
        held = {change.id: change for change in tuning.in_force(tuning.changes(tx, stored))}
        if change_id not in held:
            raise Conflict("That change is no longer in force. Load the page again.")
        said = asdict(held[change_id])
        repeated = {key: said[key] for key in ("kind", "name", "value", "choice", "starts", "ends")}
        _add(tx, stored, actor, reason, undoes=change_id, **repeated)


def _add(tx: Connection, stored: StoredPlant, actor: Actor, reason: str, **what: Any) -> None:
    if not 0 < len(reason := reason.strip()) <= LONGEST_REASON or "\0" in reason:
        raise Refusal(
            "Give a reason of up to {longest_reason} characters. It goes in the log.",
            longest_reason=LONGEST_REASON,
        )
    tuning.add(tx, stored, reason=reason, made_by=actor.name, **what)
    schedules.ask_for_run(tx, stored)
