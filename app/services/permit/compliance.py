"""How a month stands against the permit, and how it is likely to end."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime

from sqlalchemy import Connection

from app.balance.permit_days import PermitDays
from app.balance.permit_periods import Period, month_after, periods
from app.common.clock import DAY, parse_time
from app.common.errors import Refusal
from app.forecasting.results import Forecast
from app.plant.description import Plant
from app.services import situations
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.advice import runs
from app.services.permit import months, outfall
from app.store import readings
from app.store import runs as stored_runs

_RECENT = 4 * DAY


@dataclass(frozen=True)
class Prospect:
    period: Period
    chance: float | None = None  # that it ends exceeded
    is_forecast: bool = False  # or else the chance rests on the last samples alone


@dataclass(frozen=True)
class Compliance:
    plant: Plant
    month: date  # its first day
    months: list[date]  # those that can be chosen, newest first
    today: date  # on which it is seen
    prospects: list[Prospect]


def open_permit(tx: Connection, actor: Actor, plant_id: str) -> StoredPlant:
    """A plant with trains is judged on what they share: the samples of its outfall."""
    return open_plant(tx, actor, plant_id, whole=True)


def days_at(
    tx: Connection, stored: StoredPlant, month: date, at: datetime | None, shown: Sequence[str] = ()
) -> PermitDays:
    """As a run at a time knew them or, without one, with every reading up to now."""
    step = stored.plant.grid.index(at or datetime.now(UTC))
    end, replayed = step + (at is None), at is not None
    found = outfall.load(
        tx, stored, situations.history, month, step, end=end, replayed=replayed, shown=shown
    )
    return PermitDays(stored.timeline, found)


def _stored_forecast(tx: Connection, stored: StoredPlant, step: int) -> Forecast | None:
    """The newest run's, if that was made within the day before a step."""
    grid, row = stored.plant.grid, stored_runs.newest_run(tx, stored)
    fresh = row and stored_runs.grid_of(row) == grid and row.plant_version == stored.version
    if row and fresh and 0 <= step - grid.index(row.at) <= grid.per_day:
        return runs.read(tx, stored, row).forecast
    return None


def read(
    db: Database, actor: Actor, plant_id: str, month: str | None = None, at: str | None = None
) -> Compliance:
    """With no `month`, that of `at`, or else that of the newest reading."""
    now = datetime.now(UTC)
    with db.snapshot() as tx:
        stored = open_permit(tx, actor, plant_id)
        grid, span = stored.plant.grid, readings.span(tx, stored)
        then = parse_time(at, grid.zone) if at else None
        oldest, newest = (min(t, now).astimezone(grid.zone).date() for t in span or (now, now))
        today = (then or now).astimezone(grid.zone).date()
        usual = today if then or today - newest < 31 * DAY else newest
        first = months.parsed(month) if month else usual.replace(day=1)
        if first > month_after(today):
            raise Refusal("{month} has not begun. Choose an earlier month.", month=f"{first:%Y-%m}")
        days = days_at(tx, stored, first, then)
        live = situations.live_step(stored.plant, span[1] if span else None, now)
        forecast = None if then or stored.plant.trains else _stored_forecast(tx, stored, live)
    found = periods(days, first)
    prospects = [Prospect(period) for period in found]
    if undecided := [period for period in found if period.status == "open"]:
        from app.forecasting import forecaster
        from app.forecasting.permit_chance import Chances

        can_forecast = span and not stored.plant.trains
        if forecast is None and can_forecast and any(len(period.coming) for period in undecided):
            _, situation, fit = situations.fitted(db, actor, stored.id, then)
            forecast = forecaster.forecast(situation, fit)
        chances = Chances(days, forecast)
        prospects = [Prospect(p, chances.of(p), chances.is_forecast(p.limit.signal)) for p in found]
    # The week under way may end in the next month, and a season may begin with it.
    latest = month_after(today) if usual == today else newest
    choices = sorted({first, *months.between(oldest, latest)}, reverse=True)
    return Compliance(stored.timeline.at(grid.index(then or now)), first, choices, today, prospects)


def so_far(db: Database, actor: Actor, plant_id: str, step: int) -> tuple[date, list[Period]]:
    """The month under way or, beside an old run, as it stood at its step. No forecast is made."""
    now = datetime.now(UTC)
    with db.snapshot() as tx:
        stored = open_permit(tx, actor, plant_id)
        then = stored.plant.grid.start(step)
        at = then if now - then > _RECENT else None
        month = (at or now).astimezone(stored.plant.zone).date().replace(day=1)
        if not outfall.every_limit(stored):
            return month, []
        days = days_at(tx, stored, month, at)
    return month, periods(days, month)
