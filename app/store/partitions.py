"""The readings table has one partition for each UTC year, made when it is first needed."""

from collections.abc import Iterable

import numpy as np
import sqlalchemy as sa

from app.common.clock import Ints
from app.store.database import Database

_MAKING_PARTITIONS = 0x50617274

_EXISTING = sa.text(
    "SELECT CAST(CAST(inhrelid AS regclass) AS text) FROM pg_inherits"
    " WHERE inhparent = CAST('readings' AS regclass)"
)


def _missing(tx: sa.Connection, years: set[int]) -> list[int]:
    return sorted(years - {int(name[-4:]) for name in tx.scalars(_EXISTING)})


def prepare(db: Database, times: Iterable[Ints]) -> None:
    """Call it before the transaction that writes, so that a long import holds up no other plant."""
    years: set[int] = set()
    for micros in times:
        since_1970 = micros.view("datetime64[us]").astype("datetime64[Y]").astype(np.int64)
        years.update((np.unique(since_1970) + 1970).tolist())
    with db.transaction() as tx:
        if not _missing(tx, years):
            return
        tx.execute(sa.select(sa.func.pg_advisory_xact_lock(_MAKING_PARTITIONS)))
        for year in _missing(tx, years):
            # Unlike CREATE TABLE ... PARTITION OF, attaching waits for no reader or writer.
            tx.execute(sa.text(f"CREATE TABLE readings_{year} (LIKE readings INCLUDING DEFAULTS)"))
            tx.execute(
                sa.text(
                    f"ALTER TABLE readings ATTACH PARTITION readings_{year} FOR VALUES"
                    f" FROM ('{year}-01-01 00:00+00') TO ('{year + 1}-01-01 00:00+00')"
                )
            )
