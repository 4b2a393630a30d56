"""Who brought readings in, from where, when and why. Every reading names its arrival."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import JSONB

from app.store.database import metadata
from app.store.plants import StoredPlant

arrivals = sa.Table(
    "arrivals",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("plant_key", sa.ForeignKey("plants.key"), nullable=False),
    sa.Column("source", sa.Text, nullable=False),
    sa.Column("reason", sa.Text),
    sa.Column("account", JSONB),
    sa.Column("made_by", sa.Text, nullable=False),
    sa.Column("made_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("taken_back_by", sa.Text),
    sa.Column("taken_back_at", sa.DateTime(timezone=True)),
)


@dataclass(frozen=True)
class Import:
    id: int
    source: str
    account: dict[str, Any]
    made_by: str
    made_at: datetime
    taken_back_by: str | None
    taken_back_at: datetime | None


def add(
    tx: sa.Connection, stored: StoredPlant, *, source: str, by: str, reason: str | None = None
) -> int:
    row = {"plant_key": stored.key, "source": source, "made_by": by, "reason": reason}
    return int(tx.execute(arrivals.insert().values(row).returning(arrivals.c.id)).scalar_one())


def keep_account(tx: sa.Connection, arrival: int, account: dict[str, Any]) -> None:
    tx.execute(arrivals.update().where(arrivals.c.id == arrival).values(account=account))


def take_back(tx: sa.Connection, arrival: int, *, by: str) -> None:
    marked = arrivals.update().values(taken_back_by=by, taken_back_at=sa.func.clock_timestamp())
    tx.execute(marked.where(arrivals.c.id == arrival))


def _standing(stored: StoredPlant) -> sa.Select[int]:
    c = arrivals.c
    query = sa.select(c.id).where(c.plant_key == stored.key, c.account.is_not(None))
    return query.where(c.taken_back_at.is_(None)).order_by(c.id)


def last_with(tx: sa.Connection, stored: StoredPlant, digest: str) -> int | None:
    """The last import of the same readings that stands, and was not itself a repeat."""
    account = arrivals.c.account
    same = account["digest"].astext == digest, account["same_as"].astext.is_(None)
    return max(tx.scalars(_standing(stored).where(*same)), default=None)


def with_unnoted_repeats(tx: sa.Connection, stored: StoredPlant, *, after: int) -> list[int]:
    """Imports that found readings stored already, and are too old to have noted which."""
    account = arrivals.c.account
    old = account["digest"].astext.is_(None), account["unchanged"].as_integer() > 0
    return list(tx.scalars(_standing(stored).where(arrivals.c.id > after, *old)))


def imports(
    tx: sa.Connection, stored: StoredPlant, *, before: int | None, limit: int
) -> list[Import]:
    """The arrivals that have an account, newest first."""
    c = arrivals.c
    query = sa.select(
        c.id, c.source, c.account, c.made_by, c.made_at, c.taken_back_by, c.taken_back_at
    )
    query = query.where(c.plant_key == stored.key, c.account.is_not(None))
    if before is not None:
        query = query.where(c.id < before)
    return [Import(*row) for row in tx.execute(query.order_by(c.id.desc()).limit(limit))]
