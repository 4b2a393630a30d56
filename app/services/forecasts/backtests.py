"""Forecasts as they would have been issued in the past. No run is stored."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from app.common.clock import DAY, Grid, duration_text, parse_duration, parse_time
from app.common.errors import Refusal
from app.forecasting.results import Forecast
from app.plant.description import Plant
from app.plant.situation import Situation
from app.services import situations
from app.services.access import Actor, Database, open_plant

MOST_RUNS = 50_000
COLUMNS = ("issued_at", "time", "signal", "p10", "p50", "p90")


@dataclass(frozen=True)
class Backtest:
    """A checked request with its data. `issues` are steps; `leads` are counts of steps."""

    situation: Situation
    issues: Sequence[int]
    leads: Sequence[int]

    def forecasts(self) -> Iterator[Forecast]:
        from app.forecasting import forecaster

        return forecaster.backtest(self.situation, self.issues, max(self.leads))

    def rows(self, forecast: Forecast) -> Iterator[tuple[str, ...]]:
        """One forecast's lines under `COLUMNS`."""
        grid = self.situation.history.grid
        issued_at = grid.iso(grid.start(forecast.at))
        for lead in self.leads:
            time = grid.iso(grid.start(forecast.at + lead - 1))
            for signal, band in forecast.signals.items():
                quantiles = (f"{q[lead - 1]:.6g}" for q in (band.p10, band.p50, band.p90))
                yield issued_at, time, signal, *quantiles


def prepare(
    db: Database, actor: Actor, plant_id: str, *, start: str, end: str, every: str, leads: str
) -> Backtest:
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id)
        plant, grid = stored.plant, stored.plant.grid
        first, last = parse_time(start, grid.zone), parse_time(end, grid.zone)
        issues = _issues(grid, first, last, parse_duration(every))
        steps = sorted({_lead(plant, parse_duration(lead)) for lead in leads.split(",")})
        return Backtest(situations.covering(tx, stored, issues[0], issues[-1]), issues, steps)


def _issues(grid: Grid, start: datetime, end: datetime, every: timedelta) -> list[int]:
    if end <= start:
        raise Refusal("The back-test must end after it starts.")
    if not every or (end - start) / every > MOST_RUNS:
        raise Refusal(
            "A back-test makes at most {most_runs} runs. Space them further apart.",
            most_runs=MOST_RUNS,
        )
    if grid.daily and not every % DAY:
        start = start.astimezone(grid.zone)  # adding days to a local time follows the calendar
    times = (start + n * every for n in range((end - start) // every + 2))
    return sorted({grid.index(time) for time in times if time < end})


def _lead(plant: Plant, lead: timedelta) -> int:
    if not lead or lead % plant.step or lead > plant.horizon_days * DAY:
        raise Refusal(
            "A lead must be a whole number of the plant's {step} steps, and at most "
            "{horizon_days}d.",
            step=duration_text(plant.step),
            horizon_days=str(plant.horizon_days),
        )
    return lead // plant.step
