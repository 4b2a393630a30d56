"""Finding a past run, and setting it beside what then happened."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from app.common.clock import DAY, Grid, parse_time
from app.plant.description import Plant
from app.plant.steps import Steps
from app.services import situations
from app.services.access import Actor, Database, open_plant
from app.services.advice import runs
from app.services.advice.runs import Run
from app.services.forecasts import backtests
from app.store import past_runs, tuning
from app.store.tuning import Change

PAGE = 25


@dataclass(frozen=True)
class Listed:
    id: int
    at: datetime
    live: bool
    plant_version: int
    made_by: str
    made_at: datetime


@dataclass(frozen=True)
class Outcome:
    """`plant` is on the run's steps. There are no `readings` once the plant's steps are others."""

    run: Run
    plant: Plant
    readings: Steps | None
    tuned: list[Change]  # in force when the run was made


def listed(
    db: Database, actor: Actor, plant_id: str, day: str = "", before: int | None = None
) -> tuple[list[Listed], int | None]:
    """A page of runs up to the end of a day, latest first, and `before` for the next page."""
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id)
        days = Grid(stored.plant.zone, DAY)
        until = days.start(days.index(parse_time(day, days.zone)) + 1) if day else None
        rows = past_runs.listed(tx, stored, until, before, PAGE + 1)
    found = [Listed(**row._asdict()) for row in rows]
    return found[:PAGE], found[PAGE - 1].id if len(found) > PAGE else None


def outcome(db: Database, actor: Actor, plant_id: str, run_id: int) -> Outcome:
    run = runs.get(db, actor, plant_id, run_id)
    grid, at = run.grid, run.forecast.at
    plant = run.stored.timeline.at(run.stored.plant.grid.index(run.at))
    horizon = plant.horizon_days * grid.per_day
    with db.snapshot() as tx:
        made = [change for change in tuning.changes(tx, run.stored) if change.made_at < run.made_at]
        if grid == plant.grid:
            readings = situations.history(tx, run.stored, at - horizon, at + horizon)
            return Outcome(run, plant, readings, tuning.in_force(made))
    then = plant.model_copy(update={"step": grid.step, "timezone": grid.zone.key})
    return Outcome(run, then, None, tuning.in_force(made))


def csv_text(db: Database, actor: Actor, plant_id: str, run_id: int) -> Iterator[str]:
    """Every step of a run's forecast, under a back-test's columns."""
    run = runs.get(db, actor, plant_id, run_id)
    grid, issued_at = run.grid, run.grid.iso(run.at)
    lines = (
        f"{issued_at},{grid.iso(grid.start(step))},{signal},{low:.6g},{middle:.6g},{high:.6g}\n"
        for signal, b in run.forecast.signals.items()
        for step, (low, middle, high) in enumerate(
            zip(b.p10, b.p50, b.p90, strict=True), start=run.forecast.at
        )
    )
    return iter((",".join(backtests.COLUMNS) + "\n", "".join(lines)))
