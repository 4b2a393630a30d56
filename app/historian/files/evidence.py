"""The few rows of a long table from which the roles of its columns can be told.

An export that is sorted by tag shows one tag in its first rows, and a lab's first `<` may come
after a year.
"""

import polars as pl

from app.historian.files.layout import Known, Layout
from app.historian.files.marks import answers, mark
from app.historian.files.numbers import number
from app.historian.files.sheet import Row, cell, rows_of

_ALL_ROWS = 1000  # a table of no more is judged whole
_TIMES = 40
_ROWS_OF_A_TIME = 12
_CELLS = 5  # different cells, and telling ones, that are kept of a column
_NAMES = 5000


class Evidence:
    def __init__(self, layout: Layout, known: Known) -> None:
        self.layout, self.known = layout, known
        self._kept: pl.DataFrame | None = None
        self._worded = [
            c
            for c, heading in enumerate(layout.headings)
            if c not in layout.timed
            and (answers(heading.own) or not any(number(row[c]) for row in layout.sample))
        ]

    def grown_by(self, block: pl.DataFrame) -> list[Row]:
        """All the rows kept so far, or none if the block shows nothing new."""
        worded = [c for c in self._worded if block[str(c)].null_count() < block.height]
        if not worded:
            return []
        times, width = self.layout.times, len(self.layout.header)
        timing = [str(c) for c in times[0].columns]
        block = block.select(block.columns[: width + 1]).filter(
            pl.any_horizontal(cell(own.main).str.contains(r"\d") for own in times)
        )
        block = block.with_columns(pl.col(timing).forward_fill())
        cells = {str(c): self._new_cells(block, c) for c in worded}
        new = [
            block.filter(pl.col(c).is_in(own)).unique(c, keep="first")
            for c, own in cells.items()
            if own
        ]
        if self._kept is None and block.height <= _ALL_ROWS:
            self._kept = block
        elif new or self._kept is None:
            spread = block.gather_every(max(block.height // _TIMES, 1))
            kept = pl.concat([block.head(_TIMES) if self._kept is None else self._kept, *new])
            # Whole times are taken, so that as large a share of rows repeats one as in the table.
            same = block.join(pl.concat([kept, spread]), on=timing, how="semi")
            same = same.filter(pl.int_range(pl.len()).over(timing) < _ROWS_OF_A_TIME)
            self._kept = pl.concat([kept, same.head(_ALL_ROWS)]).unique("row").sort("row")
        else:
            return []
        return rows_of(self._kept)

    def _new_cells(self, block: pl.DataFrame, column: int) -> list[str]:
        seen = set() if self._kept is None else set(self._kept[str(column)].drop_nulls())
        cells = block[str(column)].drop_nulls().unique(maintain_order=True)
        heading = self.layout.headings[column].own

        def tells(text: str) -> bool:
            return bool(mark(heading, text) or self.known(text))

        first = [text for text in cells.head(_CELLS) if text not in seen and len(seen) < _CELLS]
        if len(cells) > _NAMES:  # numbered samples, or figures after all
            cells = cells.filter(~cells.str.contains(r"\d")).head(_NAMES)
        if sum(map(tells, seen)) >= _CELLS:
            return first
        return first + [text for text in cells if text not in seen and tells(text)][:_CELLS]
