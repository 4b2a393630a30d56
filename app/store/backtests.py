"""Back-tests that a worker does: what was asked, how far it is, and what came out."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from app.common.clock import Floats, Grid
from app.common.text import Text
from app.settings import VERSION
from app.store.database import metadata
from app.store.plants import StoredPlant, plants
from app.store.words import Words

backtests = sa.Table(
    "backtests",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("plant_key", sa.ForeignKey("plants.key"), nullable=False),
    sa.Column("plant_version", sa.Integer, nullable=False),
    sa.Column("program_version", sa.Text, nullable=False),
    sa.Column("step", sa.Interval, nullable=False),
    sa.Column("timezone", sa.Text, nullable=False),
    sa.Column("issues", ARRAY(sa.BigInteger), nullable=False),
    sa.Column("leads", ARRAY(sa.Integer), nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("done", sa.Integer, nullable=False),
    sa.Column("failure", Words),
    sa.Column("fits", JSONB, nullable=False),  # a few of the runs' fit records, by step
    sa.Column("made_by", sa.Text, nullable=False),
    sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
)
# `bands` is p10, p50 and p90 for each lead of each issue, NaN where there was no forecast.
backtest_forecasts = sa.Table(
    "backtest_forecasts",
    metadata,
    sa.Column("backtest_id", sa.ForeignKey("backtests.id"), primary_key=True),
    sa.Column("signal", sa.Text, primary_key=True),
    sa.Column("bands", sa.LargeBinary, nullable=False),
)
_BAND_TYPE = np.dtype("<f8")

_c = backtests.c
_UNFINISHED = _c.status.in_(("waiting", "running"))
_JOBS = sa.select(*(column for column in _c if column.name != "fits"))


@dataclass(frozen=True)
class Job:
    """`issues` are steps of `grid`, of which so many are `done`; `leads` are counts of steps."""

    id: int
    grid: Grid
    issues: list[int]
    leads: list[int]
    status: Literal["waiting", "running", "done", "failed", "cancelled"]
    done: int
    failure: Text | None
    plant_version: int
    program_version: str
    made_by: str
    made_at: datetime

    @property
    def unfinished(self) -> bool:
        return self.status in ("waiting", "running")


def _job(row: sa.Row[Any]) -> Job:
    kept = {name: value for name, value in row._asdict().items() if name in Job.__annotations__}
    return Job(grid=Grid(ZoneInfo(row.timezone), row.step), **kept)


def add(tx: sa.Connection, stored: StoredPlant, **columns: Any) -> int:
    new = backtests.insert().values(
        plant_key=stored.key,
        plant_version=stored.version,
        program_version=VERSION,
        step=stored.plant.step,
        timezone=stored.plant.timezone,
        status="waiting",
        **columns,
    )
    return int(tx.execute(new.returning(_c.id)).scalar_one())


def find(tx: sa.Connection, stored: StoredPlant, job_id: int) -> Job | None:
    row = tx.execute(_JOBS.where(_c.plant_key == stored.key, _c.id == job_id)).first()
    return _job(row) if row else None


def recent(tx: sa.Connection, stored: StoredPlant, limit: int) -> list[Job]:
    query = _JOBS.where(_c.plant_key == stored.key).order_by(_c.id.desc()).limit(limit)
    return [_job(row) for row in tx.execute(query)]


def unfinished(tx: sa.Connection) -> dict[int, str]:
    """The id of the plant of each, oldest first."""
    query = sa.select(_c.id, plants.c.id).join_from(backtests, plants).where(_UNFINISHED)
    return dict(tx.execute(query.order_by(_c.id)).all())


def update(tx: sa.Connection, job_id: int, **columns: Any) -> bool:
    """False, with nothing changed, for one that has ended or been cancelled."""
    change = backtests.update().where(_c.id == job_id, _UNFINISHED).values(**columns)
    return tx.execute(change).rowcount > 0


def add_bands(tx: sa.Connection, job_id: int, bands: Mapping[str, Floats]) -> None:
    for signal, values in bands.items():
        content = values.astype(_BAND_TYPE).tobytes()
        new = backtest_forecasts.insert().values(backtest_id=job_id, signal=signal, bands=content)
        tx.execute(new)


def bands_of(tx: sa.Connection, job: Job) -> dict[str, Floats]:
    rows = tx.execute(backtest_forecasts.select().where(backtest_forecasts.c.backtest_id == job.id))
    shape = len(job.issues), len(job.leads), 3
    return {row.signal: np.frombuffer(row.bands, _BAND_TYPE).reshape(shape) for row in rows}


def fits_of(tx: sa.Connection, job: Job) -> list[tuple[datetime, dict[str, Any]]]:
    """Oldest first."""
    fits = tx.execute(sa.select(_c.fits).where(_c.id == job.id)).scalar_one()
    return [(job.grid.start(int(at)), fits[at]) for at in sorted(fits, key=int)]
