"""Cuts a sheet into its tables, and turns those whose times run across the top."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from app.common.errors import TooLarge
from app.historian.files.evidence import Evidence
from app.historian.files.layout import Known, Layout, find_layout, is_data, starts_a_table
from app.historian.files.limits import MAX_COLUMNS
from app.historian.files.numbers import number
from app.historian.files.sheet import Row, Sheet, cell, rows_of
from app.historian.files.stamps import stamp
from app.historian.files.turning import first_row_of_times, turned_tables
from app.plant.catalogue import SIGNALS
from app.plant.description import Plant

_WINDOW = 200  # rows in which a header is sought
_WINDOWS = 10


@dataclass(frozen=True, eq=False)
class Table:
    """`across` holds the sheet's row for each column of a table that has been turned."""

    sheet: Sheet
    layout: Layout
    header_row: int
    across: Sequence[int] = ()

    @property
    def width(self) -> int | None:
        """How many cells a row may have, where a separator might also stand inside a cell."""
        if self.across or not self.sheet.separator or not self.header_row:
            return None
        channels = self.layout.channels
        named = [c for c, h in enumerate(self.layout.headings) if h.names or h.groups or h.unit]
        named += [c.values[0] for c in channels if c.names or c.keys]
        return max(max(named, default=0) + 1, self.sheet.widths.get(self.header_row, 0))

    def is_own_export(self, plant: Plant) -> bool:
        """What `flocwise export` writes names signals, and is in standard units already."""
        return self.layout.header == ("time", "signal", "value", "quality") and all(
            row[1].partition(".")[0] in (*SIGNALS, *plant.signals)
            and re.search(r"T.*[+-]\d\d:\d\d$", row[0])
            for row in self.layout.sample
        )


Part = tuple[Table | None, pl.DataFrame]
"""Some rows of a table's body, or rows with figures that are in no table."""


class _Rows:
    """The rows of a sheet that are still to be read."""

    def __init__(self, sheet: Sheet) -> None:
        self.blocks, self.ended = sheet.blocks, False
        self.held = pl.DataFrame({"row": []}, {"row": pl.Int32})

    def hold(self, count: int) -> pl.DataFrame:
        while self.held.height < count and not self.ended:
            if (block := next(self.blocks, None)) is None:
                self.ended = True
            else:
                self.held = pl.concat([self.held, block], how="diagonal")
        return self.held

    def take(self, count: int) -> pl.DataFrame:
        taken, self.held = self.held.head(count), self.held.slice(count)
        return taken


def parts_of(sheet: Sheet, known: Known) -> Iterator[Part]:
    rows, misses = _Rows(sheet), 0
    last: Table | None = None
    while (window := rows.hold(_WINDOW).head(_WINDOW)).height and (last or misses < _WINDOWS):
        head = rows_of(window) if misses < _WINDOWS else []
        layout = find_layout(head, (), sheet.name, known)
        if not layout and last and head:  # a later page may leave out the month or the year
            layout = find_layout(head, [last.layout.title.cells], sheet.name, known)
        turned = first_row_of_times(head, sheet.name, least=2 if layout else 1)
        if turned is not None and not (layout and layout.body_at < turned):
            yield from _turned_parts(sheet, rows.hold(MAX_COLUMNS + 1), known)
            return
        if not layout and not last and not misses:
            layout = _without_a_header(head, sheet.name, known)
        if not layout:
            misses += 1
            step = _WINDOW if rows.held.height <= _WINDOW or not head else _WINDOW // 2
            yield None, rows.take(step)
            continue
        header_row = window["row"][layout.header_at] if layout.header_at >= 0 else 0
        above = rows.take(layout.body_at)
        yield (
            None,
            above.filter(pl.Series(list(map(_has_readings, rows_of(above))), dtype=pl.Boolean)),
        )
        last, misses = Table(sheet, layout, header_row), 0
        yield from _body(rows, last, known)


def _has_readings(row: Row) -> bool:
    return sum(bool(number(text)) for text in row) > 1 or (
        any(map(number, row)) and any(map(stamp, row))
    )


def _body(rows: _Rows, table: Table, known: Known) -> Iterator[Part]:
    """Up to the next table. The last rows are held back, since they may be its title."""
    start, evidence = 1, Evidence(table.layout, known)
    while (held := rows.hold(3 * _WINDOW)).height:
        for size in (min(_WINDOW * 10, held.height), held.height):
            end = _next_table(held.head(size), start, table.layout, known)
            if end is not None or size == held.height:
                break
        if telling := evidence.grown_by(held[:end]):
            layout = table.layout.judged_by(telling, table.sheet.name, known)
            table = table if layout is table.layout else replace(table, layout=layout)
        if end is not None:
            yield table, rows.take(end)
            return
        yield table, rows.take(held.height if rows.ended else held.height - _WINDOW)


def _next_table(block: pl.DataFrame, start: int, layout: Layout, known: Known) -> int | None:
    columns = layout.channels[0].times.columns
    timeless = pl.all_horizontal(~cell(c).str.contains(r"\d").fill_null(False) for c in columns)
    worded = pl.any_horizontal(pl.exclude("row").str.contains(r"^[^\d<>+.-]"))
    candidates = block.slice(start).filter(timeless).filter(worded)
    candidates = candidates.unique(block.columns[1:], keep="first", maintain_order=True)
    for number_of_row, row in zip(candidates["row"], rows_of(candidates), strict=True):
        if starts_a_table(row, layout.header, known):
            place = block["row"].search_sorted(number_of_row)
            above = rows_of(block.slice(max(place - 12, 0), min(place, 12)))
            while above and place > start and not _is_body(above.pop(), layout):
                place -= 1
            return int(place)
    return None


def _is_body(row: Row, layout: Layout) -> bool:
    if any(is_data((row[channel.times.main],)) for channel in layout.channels):
        return sum(map(bool, row)) > 1
    return sum(number(text) is not None for text in row) > 1


def _without_a_header(rows: Sequence[Row], sheet: str, known: Known) -> Layout | None:
    """Rows of tag, time, value and perhaps quality explain themselves."""
    first = rows[0]
    kinds = ["Time" if stamp(text) else "Value" if number(text) else "Tag" for text in first[:3]]
    if sorted(kinds) != ["Tag", "Time", "Value"] or not all(first[:3]) or any(first[4:]):
        return None
    header = (*kinds, "Quality", *[""] * len(first))[: len(first)]
    layout = find_layout([header, *rows], (), sheet, known)
    return replace(layout, header_at=-1, body_at=0) if layout else None


def _turned_parts(sheet: Sheet, block: pl.DataFrame, known: Known) -> Iterator[Part]:
    if block.height > MAX_COLUMNS:
        raise TooLarge(
            "its times run across, and it has over {max_columns} rows. Split it.",
            max_columns=MAX_COLUMNS,
        )
    for start, end, titles, turned in turned_tables(rows_of(block), sheet.name):
        numbers = block["row"][start:end].to_list()
        if layout := find_layout(turned, titles, sheet.name, known):
            cells = [[text or None for text in row] for row in turned[layout.body_at :]]
            body = pl.DataFrame(
                cells, {str(c): pl.String for c in range(end - start)}, orient="row"
            )
            body.insert_column(0, pl.Series("row", numbers[:1] * len(cells), pl.Int32))
            yield Table(sheet, layout, numbers[0], numbers), body
        else:
            yield None, block[start:end]
