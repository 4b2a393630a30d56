"""The roll-up by step, packed in blocks so that a year loads in milliseconds."""

from collections.abc import Collection

import numpy as np
import sqlalchemy as sa

from app.common.clock import Floats
from app.plant.readings import Codes
from app.plant.steps import Steps
from app.store import packed, series
from app.store.database import metadata
from app.store.heard import minutes_heard
from app.store.plants import StoredPlant

step_blocks = sa.Table(
    "step_blocks",
    metadata,
    sa.Column("series_key", sa.ForeignKey("series.key"), primary_key=True),
    sa.Column("block", sa.Integer, primary_key=True),
    sa.Column("steps", sa.LargeBinary, nullable=False),
)

# This layout is stored. A block is small enough for PostgreSQL to keep it in its row.
_BLOCK = 192
_STEP = np.dtype([("value", "<f8"), ("mark", "i1")])
_PACKED = np.dtype([("block", ">i4"), ("steps", _STEP, _BLOCK)])

_SELECT = """
    SELECT series_key, string_agg(int4send(block) || steps, '') FROM step_blocks
    WHERE series_key = ANY(%s) AND block >= %s AND block < %s GROUP BY series_key
"""
_UPSERT = """
    INSERT INTO step_blocks (series_key, block, steps) SELECT %s, * FROM unnest(%b, %b)
    ON CONFLICT (series_key, block) DO UPDATE SET steps = excluded.steps
"""


def _blocks(tx: sa.Connection, keys: list[int], first: int, end: int) -> dict[int, np.ndarray]:
    """For each series, a range of whole blocks, one to a row."""
    blocks = {key: np.zeros((end - first, _BLOCK), _STEP) for key in keys}
    for empty in blocks.values():
        empty["value"] = np.nan
    with packed.cursor(tx) as cursor:
        for key, content in cursor.execute(_SELECT, [keys, first, end]):
            found = np.frombuffer(content, _PACKED)
            blocks[key][found["block"] - first] = found["steps"]
    return blocks


def load(
    tx: sa.Connection,
    stored: StoredPlant,
    first: int,
    end: int,
    signals: Collection[str] | None = None,
) -> Steps:
    """A range of steps, of every signal that has readings or of some."""
    first, end = int(first), int(max(end, first))
    held = series.summaries(tx, stored).values()
    keys = {s.signal: s.key for s in held if signals is None or s.signal in signals}
    counted = [signal for signal in keys if stored.plant.spec(signal).total]
    counters = series.summaries(tx, stored, total=True) if counted else {}
    totals = {signal: counters[signal].key for signal in counted if signal in counters}
    blocks = _blocks(tx, [*keys.values(), *totals.values()], first // _BLOCK, end // _BLOCK + 1)

    def columns(key: int) -> tuple[Floats, Codes]:
        steps = blocks[key].ravel()[first % _BLOCK :][: end - first]
        return steps["value"].copy(), steps["mark"].copy()

    values: dict[str, Floats] = {}
    marks: dict[str, Codes] = {}
    for signal, key in keys.items():
        values[signal], marks[signal] = columns(key)
    early = {signal: columns(key) for signal, key in totals.items()}
    return Steps(stored.plant.grid, first, end, values, marks, early)


def write(tx: sa.Connection, key: int, first: int, values: Floats, marks: Codes) -> None:
    """Stores the steps from `first` on. A running total's own series holds `Steps.early`."""
    number = first // _BLOCK
    blocks = _blocks(tx, [key], number, (first + len(values) - 1) // _BLOCK + 1)[key]
    before = [block.tobytes() for block in blocks]
    steps = blocks.ravel()[first % _BLOCK :][: len(values)]
    steps["value"], steps["mark"] = values, marks
    after = (block.tobytes() for block in blocks)
    if changed := {number + n: block for n, block in enumerate(after) if block != before[n]}:
        with packed.cursor(tx) as cursor:
            cursor.execute(_UPSERT, [key, list(changed), list(changed.values())])


def clear(tx: sa.Connection, key: int) -> None:
    """With the minutes that it was heard in, which the next roll-up notes again."""
    for table in (step_blocks, minutes_heard):
        tx.execute(table.delete().where(table.c.series_key == key))
