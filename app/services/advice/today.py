"""All that the Today page shows. It only reads what runs have stored, so it is quick."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from app.common.text import Text
from app.forecasting.results import Forecast
from app.plant import in_service
from app.plant.description import Plant
from app.plant.steps import Steps
from app.services import situations
from app.services.access import Actor, Database, open_plant
from app.services.advice import runs
from app.services.advice.recommendations import Decision, Recommendation, standing_at
from app.store import readings
from app.store import runs as stored_runs

PAST_DAYS, PAST_DAYS_AT_A_DAILY_STEP = 7, 42


@dataclass(frozen=True)
class Latest:
    """A signal's newest usable step. It is `old` if others have over a day of newer readings."""

    value: float
    at: datetime
    old: bool


@dataclass(frozen=True)
class Today:
    plant: Plant  # as described at the time of the forecast
    recommendation: Recommendation | None
    forecast: Forecast | None
    past: Steps
    latest: dict[str, Latest]
    in_force: dict[str, Decision]
    newer_readings: bool  # than the newest run could see

    @property
    def out_of_date(self) -> bool:
        return self.recommendation is not None and self.recommendation.out_of_date

    @property
    def out_of_service(self) -> list[Text]:
        return [in_service.title(key) for key in in_service.out(self.plant)]

    @property
    def seen(self) -> int:
        return self.recommendation.last_decision if self.recommendation else 0

    @property
    def decided(self) -> dict[str, Decision]:
        """Each setpoint's last decision on this advice."""
        made = self.recommendation.decisions if self.recommendation else ()
        return {name: decision for decision in made for name in decision.values}

    @property
    def undecided(self) -> list[str]:
        advised = self.recommendation.advice.values if self.recommendation else {}
        return [name for name in advised if name not in self.decided]

    @property
    def overridden(self) -> bool:
        """Whether accepting everything would undo an override, today's or an earlier one."""
        setpoints = self.recommendation.advice.setpoints if self.recommendation else {}
        decided = self.decided
        return any(
            decided[name].action == "override" if name in decided else advised.overridden
            for name, advised in setpoints.items()
        )


def _latest(past: Steps) -> dict[str, Latest]:
    known = {signal: np.flatnonzero(np.isfinite(values)) for signal, values in past.values.items()}
    last = {signal: int(places[-1]) for signal, places in known.items() if len(places)}
    recent = max(last.values(), default=0) - past.grid.per_day
    return {
        signal: Latest(float(past.values[signal][i]), past.grid.start(past.first + i), i < recent)
        for signal, i in last.items()
    }


def read(db: Database, actor: Actor, plant_id: str) -> Today:
    """The page follows the newest run: one that replays a past day is shown as on that day."""
    now = datetime.now(UTC)
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id)
        grid, span = stored.plant.grid, readings.span(tx, stored)
        row = stored_runs.newest_run(tx, stored)
        run = runs.read(tx, stored, row) if row else None
        live = situations.live_step(stored.plant, span[1] if span else None, now)
        at = grid.index(run.at) if run else live
        end = at if run and not run.live else live + 1
        days = PAST_DAYS_AT_A_DAILY_STEP if grid.daily else PAST_DAYS
        first = end - days * grid.per_day
        # A forecast that later readings have left behind, or one on other steps, is not drawn.
        drawn = run and run.grid == grid and at >= first
        past = situations.history(tx, stored, first, end)
        return Today(
            plant=stored.timeline.at(at),
            recommendation=run.recommendation if run else None,
            forecast=run.forecast if run and drawn else None,
            past=past,
            latest=_latest(past),
            in_force=standing_at(tx, stored, now),
            newer_readings=span is not None and live > at,
        )
