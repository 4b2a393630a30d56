"""What came of reading a file: the readings, and an account of everything else in it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from app.common.clock import Floats
from app.common.text import Text, text
from app.plant.readings import Codes, Readings

ROWS_NAMED = 8
CELLS_NAMED = 4
COLUMNS_NAMED = 20


@dataclass(frozen=True)
class Note:
    """Something that befell `count` rows or cells. `rows` are the first few, counted from 1."""

    reason: Text
    count: int
    rows: tuple[int, ...]
    signal: str | None = None
    sheet: str = ""

    @classmethod
    def of(cls, reason: Text, rows: Any, signal: str | None = None) -> Self:
        first = np.unique(np.asarray(rows, dtype=np.int64))[:ROWS_NAMED]
        return cls(reason, len(rows), tuple(first.tolist()), signal)

    @property
    def sentence(self) -> Text:
        rows = ", ".join(map(str, self.rows))
        where = text("rows {rows}", rows=rows) if self.rows[1:] else text("row {row}", row=rows)
        if (more := self.count - len(self.rows)) > 0:
            where = text("{some} and {more} more", some=where, more=more)
        if self.sheet:
            where = text("{rows} of sheet {sheet}", rows=where, sheet=quoted(self.sheet))
        said = text("{reason} ({where}).", reason=self.reason, where=where)
        return text("{name}: {problem}", name=self.signal, problem=said) if self.signal else said

    def __str__(self) -> str:
        return str(self.sentence)


class Ledger:
    """Adds up what befalls rows as a file is read, keeping only the first few row numbers."""

    def __init__(self) -> None:
        self._notes: dict[tuple[str | None, Text, str], Note] = {}
        self._cells: dict[tuple[str | None, Text, str], list[str]] = {}

    def add(
        self,
        reason: Text,
        rows: Any,
        signal: str | None = None,
        sheet: str = "",
        cells: Iterable[str] = (),
    ) -> None:
        """`cells` are examples of what the rows hold."""
        if len(rows):
            self._merge(replace(Note.of(reason, rows, signal), sheet=sheet), cells)

    def adopt(self, other: "Ledger", signal: str) -> None:
        for key, note in other._notes.items():
            self._merge(replace(note, signal=signal), other._cells[key])

    def _merge(self, note: Note, cells: Iterable[str]) -> None:
        key = note.signal, note.reason, note.sheet
        if before := self._notes.get(key):
            rows = tuple(sorted({*before.rows, *note.rows})[:ROWS_NAMED])
            note = replace(note, count=before.count + note.count, rows=rows)
        self._notes[key] = note
        self._cells[key] = list(dict.fromkeys([*self._cells.get(key, ()), *cells]))[:CELLS_NAMED]

    def notes(self) -> list[Note]:
        return [
            replace(
                note,
                reason=text("{reason}, such as {cells}", reason=note.reason, cells=listed(cells)),
            )
            if cells
            else note
            for note, cells in zip(self._notes.values(), self._cells.values(), strict=True)
        ]


@dataclass(frozen=True)
class Account:
    """`layout` says how the file was understood; `unused` are its other columns or tags."""

    name: str
    layout: list[Text] = field(default_factory=list)
    read: dict[str, int] = field(default_factory=dict)
    skipped: list[Note] = field(default_factory=list)
    doubted: list[Note] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)

    def lines(self) -> list[str]:
        counts = ", ".join(f"{signal} {count:,}" for signal, count in self.read.items())
        total = sum(self.read.values())
        return [
            f"{self.name}: read {total:,} reading{'s' * (total != 1)}"
            + (f" ({counts})." if counts else "."),
            *(f"  {sentence}" for sentence in self.layout),
            *(f"  Skipped: {note}" for note in self.skipped),
            *(f"  Doubted: {note}" for note in self.doubted),
            *([f"  Not in the plant file: {listed(self.unused)}."] if self.unused else []),
        ]


@dataclass(frozen=True)
class FileReadings:
    """`rows` holds the file's row number of each reading. A running total is still a total."""

    readings: Readings
    rows: dict[str, NDArray[np.int32]]
    account: Account
    as_stored: bool = False  # it is an export of Flocwise's own, and nothing was converted


@dataclass(frozen=True)
class TableColumn:
    """`name` is the header without its unit. `values` is NaN where a cell holds no number."""

    header: str
    name: str
    unit: str | None
    cells: tuple[str, ...]
    values: Floats
    quality: Codes


@dataclass(frozen=True)
class Table:
    """`rows` holds the file's row number of each cell of a column."""

    columns: tuple[TableColumn, ...]
    rows: tuple[int, ...]
    layout: list[Text]


def quoted(cell: str) -> str:
    """A cell of a file, safe and short enough for a message."""
    plain = "".join(c if c.isprintable() else " " for c in cell[:81])
    return f'"{plain[:80]}…"' if len(plain) > 80 else f'"{plain}"'


def listed(names: list[str], most: int = COLUMNS_NAMED) -> Text | str:
    some, more = ", ".join(quoted(name) for name in names[:most]), len(names) - most
    return text("{some} and {more} more", some=some, more=more) if more > 0 else some
