"""The newest of everything at many plants, in one query."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from app.store.readings import newest_sql


@dataclass(frozen=True)
class Glance:
    """`valid_until` and `advice` are None for a plant with no run."""

    newest_reading: datetime | None
    run_failed: bool
    valid_until: datetime | None
    advice: dict[str, Any] | None
    decided: dict[str, float] | None  # each setpoint's last decided value, on that advice


_GLANCES = sa.text(f"""
    SELECT p.key,
           {newest_sql("p.key")},
           EXISTS (SELECT FROM schedules WHERE plant_key = p.key AND failure IS NOT NULL),
           r.valid_until, r.advice,
           (SELECT json_object_agg(v.setpoint, v.value ORDER BY d.id)
            FROM decisions d JOIN decided_values v ON v.decision_id = d.id
            WHERE d.recommendation_id = r.id)
    FROM unnest(CAST(:keys AS integer[])) AS p (key)
    LEFT JOIN LATERAL (SELECT id, valid_until, advice FROM recommendations
                       WHERE plant_key = p.key ORDER BY id DESC LIMIT 1) r ON true
""")


def glances(tx: sa.Connection, keys: Sequence[int]) -> dict[int, Glance]:
    return {key: Glance(*rest) for key, *rest in tx.execute(_GLANCES, {"keys": list(keys)})}
