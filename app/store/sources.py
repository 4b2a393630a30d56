"""The state of each live source, and which worker runs it."""

import hashlib
from typing import Any

import psycopg
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from app.common.errors import Unavailable
from app.store.database import Database, metadata
from app.store.words import Words, WordsBySubject

source_states = sa.Table(
    "source_states",
    metadata,
    sa.Column("plant_key", sa.ForeignKey("plants.key"), primary_key=True),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("connected", sa.Boolean, nullable=False),
    sa.Column("since", sa.DateTime(timezone=True), nullable=False),
    sa.Column("failure", Words),
    sa.Column("stored_at", sa.DateTime(timezone=True)),
    sa.Column("notes", WordsBySubject, nullable=False),
    # Text, since it holds file names and topics that jsonb would refuse.
    sa.Column("memory", sa.Text, nullable=False),
)

_HELD = sa.text("""
    SELECT (classid::bigint << 32) | objid::bigint FROM pg_locks
    WHERE locktype = 'advisory' AND objsubid = 1 AND granted
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
""")
# So that the locks of a worker whose machine has died are free within a minute, not two hours.
_NOTICE_DEATH = (
    "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3"
)


def states(tx: sa.Connection, plant_key: int) -> dict[str, sa.Row[Any]]:
    rows = tx.execute(source_states.select().where(source_states.c.plant_key == plant_key))
    return {row.name: row for row in rows}


def save(tx: sa.Connection, plant_key: int, name: str, **columns: Any) -> None:
    new = insert(source_states).values(plant_key=plant_key, name=name, **columns)
    tx.execute(new.on_conflict_do_update(index_elements=["plant_key", "name"], set_=columns))


def lock_number(plant_key: int, name: str) -> int:
    digest = hashlib.sha256(f"source {plant_key} {name}".encode()).digest()
    return int.from_bytes(digest[:8]) >> 1


def held_locks(tx: sa.Connection) -> set[int]:
    """Those of every worker."""
    return set(tx.scalars(_HELD))


class Claims:
    """One worker's advisory locks. They last as long as its own connection does."""

    def __init__(self, db: Database) -> None:
        self._db = db
        self._connection: psycopg.Connection[Any] | None = None
        self._held: set[int] = set()

    def hold(self, wanted: set[int]) -> set[int]:
        """Lets go of the others, and gives those of `wanted` that no other worker has."""
        try:
            if not wanted:
                self.close()
                return set()
            if self._connection is None:
                self._connection = self._db.connect()
                self._connection.autocommit = True
                self._connection.execute(_NOTICE_DEATH)
            ask = self._connection.execute
            ask(
                "SELECT pg_advisory_unlock(n) FROM unnest(%s::bigint[]) n", [[*self._held - wanted]]
            )
            won = ask(
                "SELECT n FROM unnest(%s::bigint[]) n WHERE pg_try_advisory_lock(n)",
                [[*wanted - self._held]],
            )
            self._held = (self._held & wanted) | {number for (number,) in won}
        except psycopg.OperationalError as error:
            self.close()
            raise Unavailable("The database went away.") from error
        return set(self._held)

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
        self._connection, self._held = None, set()
