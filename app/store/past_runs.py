"""Reads across many stored runs, for the review of their forecasts and fits."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import sqlalchemy as sa

from app.common.clock import Floats
from app.store.plants import StoredPlant
from app.store.runs import BAND_TYPE, Json, forecasts, runs

_c = runs.c
_STEP_BYTES = 3 * BAND_TYPE.itemsize


def first_issued(
    tx: sa.Connection, stored: StoredPlant, start: datetime, end: datetime
) -> list[sa.Row[Any]]:
    """The `id` and `at` of the first run at each step of a period, on the plant's present steps."""
    query = sa.select(sa.func.min(_c.id).label("id"), _c.at).where(
        _c.plant_key == stored.key,
        _c.at >= start,
        _c.at < end,
        _c.step == stored.plant.step,
        (_c.timezone == stored.plant.timezone) | (not stored.plant.grid.daily),
    )
    return list(tx.execute(query.group_by(_c.at).order_by(_c.at)))


def bands_at(
    tx: sa.Connection, run_ids: Sequence[int], signal: str, leads: Sequence[int]
) -> list[tuple[datetime, datetime | None, Floats]]:
    """Each run's time, its newest step of the signal, and its p10, p50 and p90 at each lead."""
    f = forecasts.c
    parts = [sa.func.substr(f.bands, (lead - 1) * _STEP_BYTES + 1, _STEP_BYTES) for lead in leads]
    query = (
        sa.select(_c.at, _c.inputs["signals", signal, "time"].astext, *parts)
        .join_from(runs, forecasts)
        .where(f.run_id.in_(run_ids), f.signal == signal)
        .order_by(_c.at)
    )
    beyond = np.full(3, np.nan, BAND_TYPE).tobytes()
    return [
        (
            at,
            datetime.fromisoformat(newest) if newest else None,
            np.frombuffer(b"".join(part or beyond for part in found), BAND_TYPE).astype(np.float64),
        )
        for at, newest, *found in tx.execute(query)
    ]


def fits(tx: sa.Connection, stored: StoredPlant, most: int) -> list[tuple[datetime, Json]]:
    """The fits of runs spread evenly in time from the earliest to the latest, oldest first."""
    own = _c.plant_key == stored.key
    first, last = tx.execute(sa.select(sa.func.min(_c.at), sa.func.max(_c.at)).where(own)).one()
    if first is None:
        return []
    query = sa.text("""
        SELECT r.at, r.fit FROM runs r WHERE r.id IN (
            SELECT (SELECT id FROM runs WHERE plant_key = :key AND at <= moment
                    ORDER BY at DESC, id DESC LIMIT 1)
            FROM unnest(CAST(:moments AS timestamptz[])) moment
        ) ORDER BY r.at
    """)
    moments = [first + (last - first) * n / (most - 1) for n in range(most)]
    return [(row.at, row.fit) for row in tx.execute(query, {"key": stored.key, "moments": moments})]


def models(tx: sa.Connection, stored: StoredPlant) -> dict[str, tuple[str, bool]]:
    """Each signal's model in the run at the latest time, and whether it was worse than naive."""
    f, own = forecasts.c, sa.select(_c.id).where(_c.plant_key == stored.key)
    latest = own.order_by(_c.at.desc(), _c.id.desc()).limit(1).scalar_subquery()
    query = sa.select(f.signal, f.model, f.worse_than_naive).where(f.run_id == latest)
    return {signal: (model, worse) for signal, model, worse in tx.execute(query)}


def listed(
    tx: sa.Connection, stored: StoredPlant, until: datetime | None, before: int | None, limit: int
) -> list[sa.Row[Any]]:
    """Latest first, of those at a time before `until` and listed after the run `before`."""
    query = sa.select(_c.id, _c.at, _c.live, _c.plant_version, _c.made_by, _c.made_at)
    query = query.where(_c.plant_key == stored.key)
    if until is not None:
        query = query.where(_c.at < until)
    if before is not None:
        at = tx.scalar(sa.select(_c.at).where(_c.plant_key == stored.key, _c.id == before))
        query = query.where(sa.tuple_(_c.at, _c.id) < (at, before))
    return list(tx.execute(query.order_by(_c.at.desc(), _c.id.desc()).limit(limit)))
