"""Figures on how the service is keeping up, for monitoring."""

from dataclasses import dataclass
from datetime import datetime

import sqlalchemy as sa

from app.store.readings import newest_sql


@dataclass(frozen=True)
class PlantVitals:
    id: str
    newest_reading: datetime | None
    last_run: datetime | None
    valid_until: datetime | None
    failing: bool


@dataclass(frozen=True)
class Vitals:
    plants: list[PlantVitals]
    waiting_jobs: int
    workers: int


_PLANTS = sa.text(f"""
    SELECT p.id, {newest_sql("p.key")},
           (SELECT made_at FROM runs WHERE plant_key = p.key ORDER BY id DESC LIMIT 1),
           (SELECT valid_until FROM recommendations
            WHERE plant_key = p.key ORDER BY id DESC LIMIT 1),
           s.failure IS NOT NULL
    FROM plants p LEFT JOIN schedules s ON s.plant_key = p.key
    WHERE NOT p.removed AND NOT EXISTS (SELECT FROM plants WHERE whole_key = p.key AND NOT removed)
    ORDER BY p.id
""")
_QUEUE = sa.text("""
    SELECT (SELECT count(*) FROM procrastinate_jobs WHERE status = 'todo'),
           (SELECT count(*) FROM procrastinate_workers WHERE now() - last_heartbeat < '30s')
""")


def read(tx: sa.Connection) -> Vitals:
    return Vitals([PlantVitals(*row) for row in tx.execute(_PLANTS)], *tx.execute(_QUEUE).one())
