"""Numbers as people and programs write them."""

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from app.common.clock import Floats
from app.historian.files.sheet import distinct_cells
from app.historian.files.unit_names import unit_named
from app.historian.files.words import folded
from app.plant.readings import Codes, Quality


class Mark(IntEnum):
    """What a cell shows of the decimal mark. 1.234 and 1,234 leave it open."""

    NONE = 0
    POINT = 1
    COMMA = 2
    OPEN_POINT = 3
    OPEN_COMMA = 4


class Number(NamedTuple):
    """Where the mark is open, `value` takes it for a decimal mark."""

    value: float
    mark: Mark = Mark.NONE
    bound: Quality = Quality.GOOD
    unit: str | None = None


_OPEN = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}$"
_WRITTEN = re.compile(
    r"(?P<before><=?|>=?|=<|=>|[≤≦≥≧]|less than|greater than|nd ?[<(]+)? ?(?P<sign>[-+−▲△])?"
    r"(?P<digits>[0-9][0-9.,'’ ]*?|[.,][0-9]+)(?P<power>e[-+]?[0-9]{1,3})?"
    r" ?(?P<after>[^0-9.,'’ ].*)?"
)
_AFTER = {
    **dict.fromkeys(("以下", "未満", "u", "↓"), Quality.BELOW),
    **dict.fromkeys(("以上", "超", "+", "↑", "<"), Quality.ABOVE),  # Japanese labs write 100<
    **dict.fromkeys(("", "j", ")"), Quality.GOOD),
    ">": Quality.BELOW,
}
_NO_DATA = (-999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0, -32768.0)


@lru_cache(maxsize=50_000)
def number(cell: str) -> Number | None:
    written = folded(cell[:60]).removeprefix("'")
    if len(cell) >= 60 or not (found := _WRITTEN.fullmatch(written)):
        return None
    before, after = found["before"] or "", found["after"] or ""
    unit = None if after in _AFTER else unit_named(after)
    if (after not in _AFTER and not unit) or not (plain := _plain(found["digits"])):
        return None
    bound = _AFTER.get(after, Quality.GOOD)
    if before:
        bound = Quality.ABOVE if re.search("[>≥≧g]", before) else Quality.BELOW
    value = float(plain[0] + (found["power"] or "")) * (1 if found["sign"] in (None, "+") else -1)
    mark = Mark(plain[1] - 2) if found["power"] and plain[1] > Mark.COMMA else plain[1]
    return Number(value, mark, bound, unit) if math.isfinite(value) else None


def _plain(digits: str) -> tuple[str, Mark] | None:
    if digits.isdigit():
        return digits, Mark.NONE
    if re.match(_OPEN, digits):
        return digits.replace(",", "."), Mark.OPEN_COMMA if "," in digits else Mark.OPEN_POINT
    for point, other, mark in ((".", ",", Mark.POINT), (",", ".", Mark.COMMA)):
        grouped = rf"[1-9]\d{{0,2}}(?:[{other}'’ ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}|\d*"
        if found := re.fullmatch(rf"({grouped})(?:[{point}](\d*))?", digits):
            shown = mark if point in digits or other in digits else Mark.NONE
            return re.sub(r"\D", "", found[1]) + "." + (found[2] or "0"), shown
    return None


@dataclass(frozen=True)
class Numbers:
    """`values` is NaN for a cell that holds no number; `units` are those written in cells.

    It is `bare` if some number has none.
    """

    values: Floats
    marks: Codes
    bounds: Codes
    units: frozenset[str]
    bare: bool


def numbers(cells: pl.Series) -> Numbers:
    """The same as `number` on each cell, and much faster on plain ones."""
    text = pl.first()
    pointed = text.str.replace(",", ".", literal=True) if cells.str.contains(",").any() else text
    value = pointed.cast(pl.Float64, strict=False)
    mark = text.str.contains(".", literal=True) + 2 * text.str.contains(",", literal=True)
    mark += 2 * text.str.contains(_OPEN)
    plain = cells.to_frame().select(value=value, mark=mark.fill_null(0).cast(pl.Int8))
    values, marks = plain["value"].to_numpy().copy(), plain["mark"].to_numpy().copy()
    bounds, units = np.zeros(len(cells), np.int8), set[str]()
    bare = plain["value"].null_count() < len(cells)
    if plain["value"].null_count() > cells.null_count():
        others = (plain["value"].is_null() & cells.is_not_null()).arg_true()
        distinct, which = distinct_cells(cells.gather(others))
        read = [number(cell) or Number(math.nan) for cell in distinct]
        for array, part in ((values, 0), (marks, 1), (bounds, 2)):
            array[others.to_numpy()] = np.array([one[part] for one in read])[which]
        units = {one.unit for one in read if one.unit}
    values[~(np.abs(values) < 1e30) | np.isin(values, _NO_DATA)] = np.nan
    marks[np.isnan(values)] = Mark.NONE
    return Numbers(values, marks, bounds, frozenset(units), bare)


@dataclass(frozen=True)
class Habits:
    """What is known of a table's decimal mark, beyond one column's own cells."""

    shown: Counter[int]
    separator: str
    setting: str | None = None

    def groups_thousands(
        self, mark: Mark, own: Counter[int], possible: Callable[[float], bool]
    ) -> bool | None:
        """Whether an open mark is a thousands mark, or None if nothing tells.

        `possible` says whether the open cells could be right when multiplied by a factor.
        """
        as_decimal = Mark(mark - 2)
        by_size = possible(1000) if possible(1) != possible(1000) else None
        table = self.shown
        if not self.separator:  # a workbook's number cells come with a point, whatever it shows
            if mark == Mark.OPEN_POINT:
                return bool(table[Mark.COMMA] and by_size)
            own, table = (Counter[int]({Mark.COMMA: c[Mark.COMMA]}) for c in (own, table))
        for counts in (own, table):
            points, commas = counts[Mark.POINT], counts[Mark.COMMA]
            if max(points, commas) > 10 * min(points, commas):
                return as_decimal != (Mark.POINT if points > commas else Mark.COMMA)
        if self.setting:
            return as_decimal != (Mark.POINT if self.setting == "." else Mark.COMMA)
        if self.separator == "," and (mark == Mark.OPEN_POINT or by_size is None):
            return mark == Mark.OPEN_COMMA
        return by_size
