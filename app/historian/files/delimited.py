"""CSV and its kin, a block of rows at a time."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from itertools import islice, zip_longest
from typing import BinaryIO

import numpy as np
import polars as pl
from numpy.typing import NDArray

from app.common.errors import Refusal, TooLarge
from app.common.text import text
from app.historian.files.encodings import encoding_of
from app.historian.files.limits import MAX_COLUMNS, MAX_LINE_BYTES
from app.historian.files.sheet import Sheet, numbered

Counts = NDArray[np.int64]

BLOCK_CHARACTERS = 4_000_000
_BLOCK_CELLS = 4_000_000
_LINES_IN_A_CELL = 30
_SEPARATORS = {"\t": text("tabs"), ";": text("semicolons"), "|": text("bars"), ",": text("commas")}


def text_sheet(
    file: BinaryIO, size: int, expected: Collection[str], progress: Callable[[float], None]
) -> Sheet:
    encoding = encoding_of(file, expected)
    file.seek(0)
    stream = io.TextIOWrapper(file, encoding, errors="replace")
    start = stream.read(200_000)
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start[:2000])) > 20:
        raise Refusal("it is neither text nor a workbook. Export it as CSV or xlsx.")
    if re.match(r"\s*(<[!?a-zA-Z][^\n,;\t]*>|%PDF|\[?\s*\{\s*\")", start):
        raise Refusal("it is a web page, XML, JSON or PDF, and no table. Export it as CSV or xlsx.")
    separator = _separator(start)
    stream.seek(0)

    widths: dict[int, int] = {}

    def blocks() -> Iterator[pl.DataFrame]:
        row = 1
        for piece in _pieces(stream):
            for cells, counts in _cells(piece, separator):
                if row == 1:
                    widths.update(enumerate(counts[:2000].tolist(), 1))
                yield numbered(cells, row)
                row += cells.height
            progress(min(file.tell() / size, 1))

    kind = encoding.upper().removesuffix("-SIG")
    described = text(
        "{kind} text, separated by {separators}", kind=kind, separators=_SEPARATORS[separator]
    )
    return Sheet(blocks(), separator=separator, described=described, widths=widths)


def _separator(start: str) -> str:
    """The one that most lines agree on. Commas come last, since they may be decimal marks."""
    if declared := re.match(r'"?sep=([\t;|,])', start, re.IGNORECASE):
        return declared[1]
    unquoted = re.sub(r'"[^"\n]*"', "", start).split("\n")[:500]
    lines = [line for line in unquoted if line]
    agreeing = {}
    for separator in _SEPARATORS:
        counts = Counter(count for line in lines if (count := line.count(separator)))
        agreeing[separator] = (counts.total() + max(counts.values(), default=0)) / 2
    most = max(agreeing.values())
    return next((s for s, count in agreeing.items() if count and count > 0.6 * most), ",")


def _pieces(text: io.TextIOWrapper) -> Iterator[str]:
    """Whole lines, ending outside quotes where that can be had."""
    while piece := text.read(BLOCK_CHARACTERS):
        piece += text.readline(MAX_LINE_BYTES + 1)
        quotes = piece.count('"')
        for _ in range(_LINES_IN_A_CELL):
            if quotes % 2:
                line = text.readline(MAX_LINE_BYTES + 1)
                piece, quotes = piece + line, quotes + line.count('"')
        yield piece.replace("\0", "\ufffd").replace("\ufeff", "").removesuffix("\x1a")


def _cells(piece: str, separator: str) -> Iterator[tuple[pl.DataFrame, Counts]]:
    """Rows of cells, and how many each row has. Only cells with hard quotes are split in Python."""
    simple = f'(?:"(?:[^"\\n]|"")*"|[^"\\n{separator}]*)'
    plain = f"^{simple}(?:[\n{separator}]{simple})*$"
    content = piece.removesuffix("\n").encode() + b"\n"
    ends = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n"))
    if np.diff(ends, prepend=-1).max() > MAX_LINE_BYTES + 1:
        raise TooLarge(
            "a line is over {max_line_bytes} MB long, so it is not a table.",
            max_line_bytes=f"{MAX_LINE_BYTES / 1000000.0:g}",
        )
    records = None
    if '"' in piece and not pl.Series([piece]).str.contains(plain).item():
        records = list(_records(piece.removesuffix("\n").split("\n"), separator))
        counts = np.array([len(record) for record in records])
    else:
        marks = np.flatnonzero(np.frombuffer(content, np.uint8) == ord(separator))
        quotes = np.flatnonzero(np.frombuffer(content, np.uint8) == ord('"'))
        marks = marks[np.searchsorted(quotes, marks) % 2 == 0]
        counts = np.diff(np.searchsorted(marks, ends), prepend=0) + 1
    width = max(int(counts.max()), 1)
    if width > MAX_COLUMNS:
        raise TooLarge(
            "it has {width} columns, and the limit is {max_columns}. Split it.",
            width=width,
            max_columns=MAX_COLUMNS,
        )
    names, step = [str(column) for column in range(width)], _BLOCK_CELLS // width
    for first in range(0, len(counts), step):
        last = min(first + step, len(counts)) - 1
        if records is None:
            lines = content[ends[first - 1] + 1 if first else 0 : ends[last] + 1]
            text = f"{separator.join(names)}\n".encode() + lines
            cells = pl.read_csv(text, separator=separator, infer_schema=False)
        else:
            columns = islice(zip_longest(names, *records[first : last + 1]), width)
            cells = pl.DataFrame([pl.Series(c[0], c[1:], pl.String) for c in columns])
        if last == len(counts) - 1 > 1 and not piece.endswith("\n"):
            _mark_a_cut(cells, counts)
        yield cells, counts[first : last + 1]


def _mark_a_cut(cells: pl.DataFrame, counts: Counts) -> None:
    """A short last line with no line end is a copy that broke off: its 31 may have been 3120."""
    column = int(counts[-1]) - 1
    if 0 < counts[-1] < counts[-20:-1].min() and (last := cells[-1, column]):
        cells[cells.height - 1, column] = f"{last} (the file ends here)"


def _records(lines: list[str], separator: str) -> Iterator[list[str]]:
    """A quoted cell may span lines, but a stray quote must not swallow the rows after it."""
    place = 0
    while place < len(lines):
        ahead = (lines[i] + "\n" for i in range(place, min(place + _LINES_IN_A_CELL, len(lines))))
        reader = csv.reader(ahead, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            cells = next(reader)
            yield [c[2:-1] if c.startswith('="') and c.endswith('"') else c for c in cells]
            place += reader.line_num
        except csv.Error:
            yield _loosely(lines[place], separator)
            place += 1


def _loosely(line: str, separator: str) -> list[str]:
    if line.count('"') % 2 or len(line) > csv.field_size_limit():
        return line.split(separator)
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
