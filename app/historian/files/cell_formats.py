"""What a workbook's number formats add to its numbers: a per cent, a unit, a `<`."""

import posixpath
import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple
from xml.parsers import expat
from zipfile import ZipFile

import polars as pl

from app.historian.files.unit_names import unit_named

_BUILT_IN = {"9": "0%", "10": "0.00%"}  # ECMA-376 part 1, 18.8.30
_LITERAL = r'"([^"]*)"|\\(.)'
Element = tuple[str, dict[str, str]]


class Shown(NamedTuple):
    """A format shows 0.015 as 1.5% if it is in `hundredths`."""

    sign: str
    unit: str
    hundredths: bool

    def cell(self, stored: str | None) -> str | None:
        if not stored or not re.fullmatch(r"-?\d+(\.\d+)?([eE][-+]?\d{1,3})?", stored):
            return stored
        figures = f"{Decimal(stored).scaleb(2):f}" if self.hundredths else stored
        return f"{self.sign}{figures} {self.unit}".strip()


class CellFormats:
    def __init__(self, archive: ZipFile) -> None:
        self.archive = archive
        links = [link for _, link in self._elements("xl/_rels/workbook.xml.rels") if "Id" in link]
        paths = {link["Id"]: posixpath.join("/xl", link["Target"])[1:] for link in links}
        sheets = (found for name, found in self._elements("xl/workbook.xml") if name == "sheet")
        self._paths = {sheet["name"]: paths.get(sheet.get("id", ""), "") for sheet in sheets}
        codes, group = dict(_BUILT_IN), ""
        styles: list[Shown | None] = []
        for name, found in self._elements("xl/styles.xml"):
            group = name if name in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs") else group
            if (group, name) == ("numFmts", "numFmt"):
                codes[found["numFmtId"]] = found["formatCode"]
            elif (group, name) == ("cellXfs", "xf"):
                styles.append(_shown(codes.get(found.get("numFmtId", ""), "")))
        self._styles = {str(place): shown for place, shown in enumerate(styles) if shown}

    def applied(self, sheet: str, cells: pl.DataFrame, first_column: int) -> pl.DataFrame:
        """The cells of a sheet, from its first row on, as they are shown."""
        if not self._styles or self._paths.get(sheet) not in self.archive.namelist():
            return cells
        changed: dict[int, list[str | None]] = {}
        row = column = 0

        def start(name: str, found: dict[str, str]) -> None:
            nonlocal row, column
            name = name.rpartition(":")[2]
            if name == "row":
                row, column = int(found.get("r", row + 1)), 0
            elif name == "c":
                letters = found.get("r", "").rstrip("0123456789")
                column = column_number(letters.encode()) or column + 1
                shown, place = self._styles.get(found.get("s", "0")), column - 1 - first_column
                if shown and found.get("t", "n") == "n" and 0 <= place < cells.width:
                    if place not in changed:
                        changed[place] = cells.to_series(place).to_list()
                    if row <= cells.height:
                        changed[place][row - 1] = shown.cell(changed[place][row - 1])

        with self.archive.open(self._paths[sheet]) as part:
            _parser_of(start).ParseFile(part)
        return cells.with_columns(
            pl.Series(cells.columns[place], own, pl.String) for place, own in changed.items()
        )

    def _elements(self, path: str) -> list[Element]:
        elements: list[Element] = []

        def start(name: str, found: dict[str, str]) -> None:
            plain = {key.rpartition(":")[2]: value for key, value in found.items()}
            elements.append((name.rpartition(":")[2], plain))

        if path in self.archive.namelist():
            with self.archive.open(path) as part:
                _parser_of(start).ParseFile(part)
        return elements


def _parser_of(start: Callable[[str, dict[str, str]], None]) -> expat.XMLParserType:
    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    return parser


def _shown(code: str) -> Shown | None:
    """Only the format's first part counts, which is that of positive numbers."""
    positive = re.sub(r"\[[^\]]*\]|[_*].", "", code[:255]).split(";")[0]
    bare = re.sub(_LITERAL, "", positive)
    if not re.search("[0#?]|General", bare) or re.search("[ydhs]", bare):
        return None
    literal = "".join(map("".join, re.findall(_LITERAL, positive)))
    sign = next(iter(re.findall("[<>]", positive)), "")
    unit = "%" if "%" in bare else literal.strip("<> ")
    unit = unit if unit_named(unit) not in (None, "d", "h", "min") else ""
    return Shown(sign, unit, "%" in bare) if sign or unit else None


def column_number(letters: bytes) -> int:
    """A is 1."""
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters[:8].upper())))
