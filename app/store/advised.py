"""What was advised over a period, without the reasons, and what was decided on it."""

from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from app.store import decisions
from app.store.decisions import Decision
from app.store.plants import StoredPlant


@dataclass(frozen=True)
class Advised:
    at: datetime
    values: dict[str, float | None]  # None where it was withheld
    decisions: list[Decision]
    waste_ss: float | None  # what the advice took the waste to hold


_SELECT = """
    SELECT
        r.id, r.at,
        (SELECT jsonb_object_agg(key, value -> 'value') FROM jsonb_each(r.advice -> 'setpoints')),
        EXISTS (SELECT FROM decisions d WHERE d.recommendation_id = r.id),
        (r.advice -> 'wasting' ->> 'waste_ss')::float
    FROM recommendations r WHERE r.plant_key = :plant AND {} ORDER BY r.id
"""
_ISSUED = sa.text(_SELECT.format("r.at >= :start AND r.at < :end"))
_DECIDED = sa.text(
    _SELECT.format("""r.id IN (
        SELECT recommendation_id FROM decisions WHERE plant_key = :plant AND made_at >= :start)""")
)


def _read(tx: sa.Connection, query: sa.TextClause, **given: object) -> list[Advised]:
    return [
        Advised(at, values or {}, decisions.on(tx, key) if decided else [], waste_ss)
        for key, at, values, decided, waste_ss in tx.execute(query, given).all()
    ]


def issued(tx: sa.Connection, stored: StoredPlant, start: datetime, end: datetime) -> list[Advised]:
    """Oldest first."""
    return _read(tx, _ISSUED, plant=stored.key, start=start, end=end)


def decided_since(tx: sa.Connection, stored: StoredPlant, start: datetime) -> list[Advised]:
    """The advice that has had a decision since a time, with its earlier decisions too."""
    return _read(tx, _DECIDED, plant=stored.key, start=start)
