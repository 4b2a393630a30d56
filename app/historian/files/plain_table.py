"""A small table with no times in it, such as a lab test's."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from app.common.errors import Refusal, TooLarge
from app.common.text import text
from app.historian.files.account import Table, TableColumn, quoted
from app.historian.files.limits import MAX_PLAIN_TABLE_ROWS
from app.historian.files.numbers import Habits, Mark, number, numbers
from app.historian.files.opening import sheets_of
from app.historian.files.sheet import Row, Sheet, rows_of
from app.historian.files.unit_names import unit_named, without_unit
from app.historian.files.words import SUMMARY


@dataclass(frozen=True)
class _Found:
    sheet: Sheet
    header: Row
    units: Row
    header_row: int
    body: list[tuple[int, Row]]


def read(path: Path, name: str) -> Table:
    with sheets_of(path, name) as sheets:
        tables = [found for sheet in sheets if not sheet.hidden and (found := _find(sheet))]
        if not tables:
            raise Refusal("it has no row of column names with rows of numbers under it.")
        table = max(tables, key=lambda found: len(found.body))
        cells = list(zip(*(row for _, row in table.body), strict=True))
        shown = Counter(int(n.mark) for column in cells for n in map(number, column) if n)
        habits = Habits(shown, table.sheet.separator)
        columns = []
        for header, unit, written in zip(table.header, table.units, cells, strict=True):
            if header:
                columns.append(_column(header, unit, written, habits))
        layout = text(
            "{described}, with the header in row {header_row}.",
            described=table.sheet.described,
            header_row=str(table.header_row),
        )
        return Table(tuple(columns), tuple(row for row, _ in table.body), [layout])


def _find(sheet: Sheet) -> _Found | None:
    block = pl.DataFrame({"row": []}, {"row": pl.Int32})
    for more in sheet.blocks:
        block = pl.concat([block, more], how="diagonal")
        if block.height > MAX_PLAIN_TABLE_ROWS or block.height * block.width > 2_000_000:
            raise TooLarge(
                "it is too large for a lab test: over {max_plain_table_rows} rows.",
                max_plain_table_rows=MAX_PLAIN_TABLE_ROWS,
            )
    rows = list(zip(block["row"].to_list(), rows_of(block), strict=True))
    counts = [sum(number(cell) is not None for cell in row) for _, row in rows]
    enough = min(max(counts, default=0), 2)
    first = next((i for i, count in enumerate(counts) if i and count >= max(enough, 1)), 0)
    above = [(n, row) for n, row in rows[max(first - 4, 0) : first] if not _is_units(row)]
    if not above:
        return None
    header_row, header = max(reversed(above), key=lambda item: sum(map(bool, item[1])))
    under = (row for n, row in rows[:first] if n > header_row and _is_units(row))
    units = next(under, ("",) * len(header))
    body = [
        (n, row)
        for (n, row), count in zip(rows, counts, strict=True)
        if n > header_row and count and not any(cell in SUMMARY for cell in row)
    ]
    last = max(place for place, cell in enumerate(header) if cell)
    if sheet.separator == "," and (n := next((n for n, r in body if _spills(r, last)), None)):
        raise Refusal(
            "row {n} has more numbers than the header has names. Name every column.", n=str(n)
        )
    return _Found(sheet, header, units, header_row, body) if body else None


def _spills(row: Row, last: int) -> bool:
    return any(number(cell) for cell in row[last + 1 : last + 2])


def _is_units(row: Row) -> bool:
    filled = [cell for cell in row if cell.strip("-")]
    return 2 * sum(unit_named(cell) is not None for cell in filled) > len(filled)


def _column(header: str, unit: str, cells: Row, habits: Habits) -> TableColumn:
    name, in_header = without_unit(header)
    if not in_header and (found := re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", header[:200])):
        name, in_header = found[1], found[2]
    read = numbers(pl.Series([cell or None for cell in cells], dtype=pl.String))
    if len(read.units) > 1:
        raise Refusal(
            "the cells of {header} are in different units. Use one.", header=quoted(header)
        )
    for mark in (Mark.OPEN_POINT, Mark.OPEN_COMMA):
        if len(places := np.flatnonzero(read.marks == mark)):
            own = Counter(read.marks.tolist())
            thousands = habits.groups_thousands(mark, own, lambda factor: True)
            if thousands is None:
                raise Refusal(
                    "{cells} under {header} could have a decimal or a thousands mark. Write it "
                    "without a thousands mark, or with a fourth decimal.",
                    cells=quoted(cells[places[0]]),
                    header=quoted(header),
                )
            read.values[places] *= 1000 if thousands else 1
    stated = unit_named(unit) or unit.strip("()[]- ") or in_header or min(read.units, default=None)
    return TableColumn(header, name, stated, cells, read.values, read.bounds)
