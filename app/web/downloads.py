"""Tables as files. CSV is in standard units; a workbook is in the reader's, with real dates."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from fastapi import Response

from app.common.tables import Cell, Concern, Figure, Table, UnitOf
from app.common.text import Style, Text, text
from app.common.units import MEASURES, Unit

Plain = str | float | datetime | date | None

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# Where lists are separated by semicolons, Excel ignores our quotes, and starts a cell after each
# semicolon and line break. Japanese Excel also takes the full-width signs for a formula.
_FORMULA = re.compile(r"""(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-=+@－＝＋＠])""")
_NOT_IN_A_SHEET_NAME = re.compile(r"[\[\]:*?/\\]")
_WIDEST = 60  # characters


@dataclass(frozen=True)
class _Flattening:
    style: Style
    standard: bool

    def unit(self, measure: str) -> Unit:
        kind = MEASURES[measure]
        if self.standard:
            return Unit("" if kind.standard in ("1", "rank") else kind.standard)
        return kind.unit(self.style.units)

    def plain(self, cell: Cell) -> Plain:
        match cell:
            case Figure(value=value, measure=measure):
                shown = None if value is None else self.unit(measure).from_standard(value)
                return None if shown is None else float(f"{shown:.10g}")
            case UnitOf():
                return self.unit(cell.measure).symbol
            case Concern():
                return self.style.show(cell.what)
            case Text():
                return self.style.show(cell)
            case datetime():
                return cell.astimezone(self.style.zone).replace(microsecond=0)
        return cell

    def remarks(self, cell: Cell) -> str:
        if not isinstance(cell, Figure):
            return ""
        return ", ".join(filter(None, [cell.bound, *map(self.style.show, cell.remarks)]))

    def rows(self, table: Table) -> Iterator[list[Plain]]:
        """The header first."""
        header: list[Plain] = []
        for column in table.columns:
            label = self.style.show(column.label)
            unit = self.unit(column.measure).symbol if column.measure else ""
            header.append(f"{label} ({unit})" if unit else label)
            if column.remarked:
                header.append(self.style.show(text("{column}: remark", column=column.label)))
        yield header
        for row in table.rows:
            cells: list[Plain] = []
            for column, cell in zip(table.columns, row, strict=True):
                cells += [self.plain(cell), *[self.remarks(cell)] * column.remarked]
            yield cells


def _written(value: Plain) -> str:
    if isinstance(value, str):
        return _FORMULA.sub("'", value)
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else f"{value:.10g}"


def as_csv(table: Table, style: Style) -> bytes:
    """With a byte-order mark, without which Excel reads UTF-8 as the local code page."""
    rows = _Flattening(replace(style, units="metric"), standard=True).rows(table)
    out = io.StringIO()
    csv.writer(out).writerows(map(_written, row) for row in rows)
    return out.getvalue().encode("utf-8-sig")


def _fill(sheet: Any, rows: list[list[Plain]], looks: dict[str, Any]) -> None:
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            if isinstance(value, str) and value:
                # XlsxWriter would put a string of this form into the file as XML.
                as_xml = value.startswith("<r>") and value.endswith("</r>")
                look = looks["text" if down else "header"]
                sheet.write_string(down, across, value + " " * as_xml, look)
            elif isinstance(value, date):
                look = looks["time" if isinstance(value, datetime) else "date"]
                sheet.write_datetime(down, across, value, look)
            elif isinstance(value, float | int):
                whole = abs(value) >= 100 or value == round(value)
                sheet.write_number(down, across, value, looks["whole" if whole else "part"])
    for across, column in enumerate(zip(*rows, strict=True)):
        longest = max((len(str(value or "")) for value in column[1:]), default=0)
        sheet.set_column(across, across, min(max(longest + 2, 14), _WIDEST))
    sheet.freeze_panes(1, 1)


def as_xlsx(tables: Sequence[Table], style: Style) -> bytes:
    """A sheet for each table. Times are on the plant's clock."""
    from xlsxwriter import Workbook

    out = io.BytesIO()
    with Workbook(out, {"in_memory": True, "remove_timezone": True}) as book:
        looks: dict[str, dict[str, object]] = {
            "header": {"bold": True, "bottom": 1, "text_wrap": True},
            "text": {"num_format": "@", "text_wrap": True},  # stays text when it is edited
            "date": {"num_format": "yyyy-mm-dd", "align": "left"},
            "time": {"num_format": "yyyy-mm-dd hh:mm", "align": "left"},
            "whole": {"num_format": "#,##0"},
            "part": {"num_format": "0.0##"},
        }
        formats = {name: book.add_format({"valign": "top"} | look) for name, look in looks.items()}
        for table in tables:
            sheet = book.add_worksheet(_NOT_IN_A_SHEET_NAME.sub("-", style.show(table.title))[:31])
            rows = list(_Flattening(style, standard=False).rows(table))
            _fill(sheet, rows, formats)
            if table.note:
                sheet.write_string(len(rows) + 1, 0, style.show(table.note))
    return out.getvalue()


def attachment(tables: Sequence[Table], style: Style, stem: str, kind: str) -> Response:
    """`stem` is ASCII with no quotes. A CSV file holds the first table."""
    content = as_xlsx(tables, style) if kind == "xlsx" else as_csv(tables[0], style)
    headers = {
        "Content-Disposition": f'attachment; filename="{stem}.{kind}"',
        "Cache-Control": "no-store",
    }
    return Response(content, headers=headers, media_type=_XLSX if kind == "xlsx" else "text/csv")
