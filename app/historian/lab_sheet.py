"""A lab test from a sheet: which column is which, and in what unit."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.common.clock import Floats
from app.common.conversion import conversion
from app.common.errors import Refusal
from app.common.text import Text, text
from app.historian.files import TableColumn, read_table
from app.historian.files.account import listed
from app.plant.lab_tests import LabTest, columns_lacking, columns_needed, lab_test
from app.plant.readings import Quality

# A header is the first of these that it matches. A bare "S" is none: it is the sludge in some
# books and the substrate in others.
_SOLIDS = r"\b(mlv?ss|[tv]?ss|solids|biomass|sludge)\b|^x$|汚泥濃度"
_IN = r"\b(influent|inflow|inlet|inf|feed|ls)\b|流入|原水"
_OUT = r"\b(effluent|outlet|eff|le)\b|流出|処理水"
_SUBSTRATE = r"\b(substrate|s?cod|c?bod5?|toc|doc|glucose)\b|^l$|基質"
_HEADERS = (
    ("srt", r"\b(srt|mcrt|sludge age|(solids|sludge) retention)\b|^(θ|theta) ?c?$"),
    ("srt", r"汚泥(日令|日齢|齢|滞留)"),
    ("hrt", r"\b(hrt|td|retention|detention)\b|滞留時間"),
    (None, rf"\b(flow|ph|temp\w*|nh[34]|return|waste)\b|(?=.*({_IN}|{_OUT}))(?=.*({_SOLIDS}))"),
    ("influent", rf"{_IN}|({_SUBSTRATE}) in$"),
    ("effluent", rf"{_OUT}|({_SUBSTRATE}) out$"),
    ("mlss", _SOLIDS),
    ("substrate", _SUBSTRATE),
    ("time", r"\b(time|elapsed|hours?|minutes?|days?)\b|^t\b|時間"),
)
_TIMES = ("srt", "hrt", "time")
_TIME_UNITS = {"d": r"d|days?|日", "h": r"h|hrs?|hours?|時間", "min": r"mins?|minutes?|分"}
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")


def read_lab_test(path: Path, *, name: str) -> LabTest:
    table = read_table(path, name=name)
    try:
        found = _by_meaning(table.columns)
        if missing := columns_lacking(found):
            headers = listed([column.header for column in table.columns])
            raise Refusal(
                "{missing} The columns here are {headers}.", missing=missing, headers=headers
            )
        values = {meaning: _standard(meaning, column) for meaning, column in found.items()}
        limit = 0.0
        for meaning, column in found.items():
            # Only a batch's substrate is fitted as "at most"; any other limit is no measurement.
            below = (column.quality == Quality.BELOW) & (meaning == "substrate")
            values[meaning][(column.quality != Quality.GOOD) & ~below] = np.nan
            limit = float(np.nanmax(values[meaning][below], initial=limit))
        test = lab_test(values, table.rows, detection_limit=limit)
    except Refusal as refusal:
        raise Refusal("{name}: {problem}", name=name, problem=refusal.message) from None
    unread = (t for m, column in found.items() for t in _unread(column, values[m], table.rows))
    return replace(test, left_out=(*unread, *test.left_out))


def _words(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", header).casefold()))


def _by_meaning(columns: Sequence[TableColumn]) -> dict[str, TableColumn]:
    """Of several columns that could be the same thing, one that has just its name is taken."""
    candidates: dict[str, list[TableColumn]] = {}
    for column in columns:
        words = _words(column.name)
        if meaning := next((m for m, pattern in _HEADERS if re.search(pattern, words)), None):
            candidates.setdefault(meaning, []).append(column)
    found = {}
    for meaning in filter(candidates.__contains__, columns_needed(candidates)):
        several = candidates[meaning]
        several = [column for column in several if _words(column.name) == meaning] or several
        if len(several) > 1:
            raise Refusal(
                '"{header}" and "{other_header}" could both be the {meaning}. Head only the one '
                'to use "{meaning}"; put replicates in rows of their own.',
                header=several[0].header,
                other_header=several[1].header,
                meaning=meaning,
            )
        found[meaning] = several[0]
    return found


def _standard(meaning: str, column: TableColumn) -> Floats:
    clocks = [_CLOCK.fullmatch(cell.strip()) for cell in column.cells]
    if meaning == "time" and any(clocks):
        return _clock_days(column, clocks)
    standard = "d" if meaning in _TIMES else "mg/L"
    unit = _time_unit(column) if meaning in _TIMES else _concentration_unit(column)
    try:
        return np.array(column.values * conversion(unit or standard, standard)[0], np.float64)
    except Refusal as refusal:
        raise Refusal(
            'column "{header}": {problem}', header=column.header, problem=refusal.message
        ) from None


def _time_unit(column: TableColumn) -> str | None:
    """From brackets, or from a last word as in hrt_h. 時間 alone is "time" as well as "hours"."""
    last = _words(column.unit or column.name).rpartition(" ")[2]
    if last == "時間" and not column.unit:
        return None
    return next((u for u, words in _TIME_UNITS.items() if re.fullmatch(words, last)), column.unit)


def _concentration_unit(column: TableColumn) -> str | None:
    """Units such as mg COD/L name the substance, and a bracket may hold nothing else."""
    if column.unit is None:
        return "g/L" if re.search(r"\bg ?l$", _words(column.name)) else None
    return re.sub(r"(?i)[ -]?(s?cod|c?bod5?|toc|(ml)?[tv]?ss|o2)\b", "", column.unit).strip()


def _clock_days(column: TableColumn, clocks: Sequence[re.Match[str] | None]) -> Floats:
    parts = [[float(part or 0) for part in c.groups()] if c else [np.nan] * 3 for c in clocks]
    days: Floats = np.array(parts) @ np.array([1 / 24, 1 / 1440, 1 / 86_400])
    if (np.diff(days[np.isfinite(days)]) < 0).any():
        raise Refusal(
            'The times in "{header}" go backwards, as a clock does at midnight. Give the hours '
            'since the start, under "time (h)".',
            header=column.header,
        )
    return days


def _unread(column: TableColumn, values: Floats, rows: Sequence[int]) -> Iterator[Text]:
    written = [i for i, cell in enumerate(column.cells) if cell.strip() and np.isnan(values[i])]
    if written:
        yield text(
            '"{column}" holds no measurement in these rows: {cells}.',
            column=column.header,
            cells=", ".join(f'{rows[i]} ("{column.cells[i][:20]}")' for i in written[:10]),
        )
