"""Runs with their forecasts, and the recommendations that they share. Rows are only added."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from app.common.clock import Floats, Grid
from app.settings import VERSION
from app.store.database import metadata
from app.store.plants import StoredPlant

Json = dict[str, Any]

recommendations = sa.Table(
    "recommendations",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("plant_key", sa.ForeignKey("plants.key"), nullable=False),
    sa.Column("plant_version", sa.Integer, nullable=False),
    sa.Column("at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("valid_until", sa.DateTime(timezone=True), nullable=False),
    sa.Column("advice", JSONB, nullable=False),
    sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
)
runs = sa.Table(
    "runs",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("plant_key", sa.ForeignKey("plants.key"), nullable=False),
    sa.Column("plant_version", sa.Integer, nullable=False),
    sa.Column("program_version", sa.Text, nullable=False),
    sa.Column("at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("step", sa.Interval, nullable=False),
    sa.Column("timezone", sa.Text, nullable=False),
    sa.Column("live", sa.Boolean, nullable=False),
    sa.Column("fit", JSONB, nullable=False),
    sa.Column("inputs", JSONB, nullable=False),
    sa.Column("missing", JSONB, nullable=False),
    sa.Column("notes", JSONB, nullable=False),
    sa.Column("recommendation_id", sa.ForeignKey("recommendations.id"), nullable=False),
    sa.Column("made_by", sa.Text, nullable=False),
    sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
)
# `bands` is p10, p50 and p90 of the first step, then of the second and so on, as BAND_TYPE. It is
# stored uncompressed, so `substring` reads one lead of many runs cheaply.
forecasts = sa.Table(
    "forecasts",
    metadata,
    sa.Column("run_id", sa.ForeignKey("runs.id"), primary_key=True),
    sa.Column("signal", sa.Text, primary_key=True),
    sa.Column("model", sa.Text, nullable=False),
    sa.Column("worse_than_naive", sa.Boolean, nullable=False),
    sa.Column("bands", sa.LargeBinary, nullable=False),
)
BAND_TYPE = np.dtype("<f4")

_ADVISING = 2


@dataclass(frozen=True)
class StoredBand:
    model: str
    worse_than_naive: bool
    p10: Floats
    p50: Floats
    p90: Floats


def lock(tx: sa.Connection, stored: StoredPlant) -> None:
    """Lets one transaction at a time add a run or a decision to a plant."""
    tx.execute(sa.select(sa.func.pg_advisory_xact_lock(_ADVISING, stored.key)))


def add_recommendation(
    tx: sa.Connection, stored: StoredPlant, at: datetime, valid_until: datetime, advice: Json
) -> int:
    new = recommendations.insert().values(
        plant_key=stored.key,
        plant_version=stored.version,
        at=at,
        valid_until=valid_until,
        advice=advice,
    )
    return int(tx.execute(new.returning(recommendations.c.id)).scalar_one())


def add_run(
    tx: sa.Connection, stored: StoredPlant, bands: Mapping[str, StoredBand], **columns: Any
) -> sa.Row[Any]:
    new = runs.insert().values(
        plant_key=stored.key,
        plant_version=stored.version,
        program_version=VERSION,
        step=stored.plant.step,
        timezone=stored.plant.timezone,
        **columns,
    )
    run = tx.execute(new.returning(runs)).one()
    rows = [
        {
            "run_id": run.id,
            "signal": signal,
            "model": band.model,
            "worse_than_naive": band.worse_than_naive,
            "bands": np.column_stack([band.p10, band.p50, band.p90]).astype(BAND_TYPE).tobytes(),
        }
        for signal, band in bands.items()
    ]
    if rows:
        tx.execute(forecasts.insert(), rows)
    return run


def newest_run(tx: sa.Connection, stored: StoredPlant) -> sa.Row[Any] | None:
    """The run that was made last, whatever time it was at."""
    query = runs.select().where(runs.c.plant_key == stored.key).order_by(runs.c.id.desc())
    return tx.execute(query.limit(1)).first()


def find_run(tx: sa.Connection, stored: StoredPlant, run_id: int) -> sa.Row[Any] | None:
    return tx.execute(
        runs.select().where(runs.c.plant_key == stored.key, runs.c.id == run_id)
    ).first()


def run_before(tx: sa.Connection, stored: StoredPlant, at: datetime) -> sa.Row[Any] | None:
    """The latest run at or before a time."""
    query = runs.select().where(runs.c.plant_key == stored.key, runs.c.at <= at)
    return tx.execute(query.order_by(runs.c.at.desc(), runs.c.id.desc()).limit(1)).first()


def grid_of(run: sa.Row[Any]) -> Grid:
    """The steps that a run was made on, which a later description may have changed."""
    return Grid(ZoneInfo(run.timezone), run.step)


def bands_of(tx: sa.Connection, run_id: int) -> dict[str, StoredBand]:
    return {
        row.signal: StoredBand(
            row.model,
            row.worse_than_naive,
            *np.frombuffer(row.bands, BAND_TYPE).reshape(-1, 3).T.astype(np.float64),
        )
        for row in tx.execute(forecasts.select().where(forecasts.c.run_id == run_id))
    }


def find_recommendation(tx: sa.Connection, recommendation_id: int) -> sa.Row[Any] | None:
    query = recommendations.select().where(recommendations.c.id == recommendation_id)
    return tx.execute(query).first()


def recent_recommendations(
    tx: sa.Connection, stored: StoredPlant, *, before: int | None = None, limit: int = 1
) -> list[sa.Row[Any]]:
    """Newest first. A run either keeps the newest or adds one, so the first is the newest run's."""
    c = recommendations.c
    query = recommendations.select().where(c.plant_key == stored.key)
    if before is not None:
        query = query.where(c.id < before)
    return list(tx.execute(query.order_by(c.id.desc()).limit(limit)))
