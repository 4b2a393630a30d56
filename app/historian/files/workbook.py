"""Excel workbooks, a sheet at a time."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

import fastexcel

from app.common.errors import Refusal, TooLarge
from app.common.text import text
from app.historian.files.account import quoted
from app.historian.files.cell_formats import CellFormats, column_number
from app.historian.files.limits import MAX_COLUMNS, MAX_SHEET_CELLS, MAX_UNPACKED_BYTES
from app.historian.files.sheet import Sheet, numbered

_BLOCK_CELLS = 1_000_000
_FILLED_CELL = re.compile(rb"""[<:]c\s[^>]*?\br=["']([A-Za-z]+)(\d{1,12})["'][^>/]*>""")
_DAMAGED = text("the workbook is damaged. Open it and save it again as xlsx or CSV.")


def workbook_sheets(file: BinaryIO, progress: Callable[[float], None]) -> Iterator[Sheet]:
    try:
        _check_size(zipfile.ZipFile(file))
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise Refusal(_DAMAGED) from None
    file.seek(0)
    with _parsing():
        book = fastexcel.read_excel(file.read())
        formats = CellFormats(zipfile.ZipFile(file))
    for place, name in enumerate(book.sheet_names):
        with _parsing():
            sheet = book.load_sheet(place, header_row=None, skip_rows=0, dtypes="string")
            cells, hidden = sheet.to_polars(), sheet.visible != "visible"
            if cells.width and not hidden:
                cells = formats.applied(name, cells, sheet.selected_columns[0].absolute_index)
        del sheet
        if cells.width:
            parts = numbered(cells, 1).iter_slices(_BLOCK_CELLS // cells.width)
            yield Sheet(
                parts, name=name, described=text("Sheet {name}", name=quoted(name)), hidden=hidden
            )
        progress((place + 1) / len(book.sheet_names))


@contextmanager
def _parsing() -> Iterator[None]:
    try:
        yield
    except BaseException as error:  # a panic in the Rust parser is no Exception
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":
            raise Refusal(_DAMAGED) from None
        raise


def _check_size(archive: zipfile.ZipFile) -> None:
    """The parser fills the whole rectangle around a sheet's cells, so that is measured first."""
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise TooLarge(
            "it unpacks to over {max_unpacked_bytes} MB. Save its sheets as CSV.",
            max_unpacked_bytes=f"{MAX_UNPACKED_BYTES / 1000000.0:,.0f}",
        )
    if not any(part.filename.lower() == "xl/workbook.xml" for part in parts):
        raise Refusal("it is an archive, but no xlsx workbook. Unpack it, or save it as xlsx.")
    for part in parts:
        columns, rows, tail = 0, 0, b""
        with archive.open(part) as content:
            while piece := content.read(1 << 22):
                if places := _FILLED_CELL.findall(tail + piece):
                    letters, numbers = map(set, zip(*places, strict=True))
                    columns = max(columns, *map(column_number, letters))
                    rows = max(rows, *map(int, numbers))
                tail = piece[-500:]
        if columns > MAX_COLUMNS or columns * rows > MAX_SHEET_CELLS:
            raise TooLarge(
                "a sheet spans {rows} rows and {columns} columns, and the limits are "
                "{max_columns} columns and {max_sheet_cells} cells. Delete stray cells far from "
                "the table, or save the sheet as CSV.",
                rows=rows,
                columns=columns,
                max_columns=MAX_COLUMNS,
                max_sheet_cells=MAX_SHEET_CELLS,
            )
