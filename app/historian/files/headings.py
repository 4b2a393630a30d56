"""What the header rows say of each column: its names, the group it is in, and its unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from app.historian.files import words
from app.historian.files.numbers import number
from app.historian.files.sheet import Row
from app.historian.files.stamps import stamp
from app.historian.files.unit_names import looks_like_a_unit, unit_named, without_unit

VALUE_ENDING = re.compile(r"(?i)(.{1,200}?)[ ._:/-]+(value ?y?|y[ -]?(value|wert)|wert|val)$")


@dataclass(frozen=True)
class Heading:
    """`names` are the column's own cells, the header row's first. `groups` span several columns.

    `unit` is as it is written in a row of units, and may be no unit that is known.
    """

    names: tuple[str, ...]
    groups: tuple[str, ...]
    unit: str

    @property
    def own(self) -> str:
        """The cell that says what kind of column this is, or else the first."""
        kinds = (words.TIME, words.VALUE, words.QUALITY)
        telling = (name for name in self.names if any(name in kind for kind in kinds))
        return next(telling, self.names[0] if self.names else "")

    @property
    def known_unit(self) -> str | None:
        written = (without_unit(name)[1] for name in (*self.names, *self.groups))
        return unit_named(self.unit) or next(filter(None, written), None)


def headings_of(above: Sequence[Row], block: Sequence[Row]) -> tuple[Heading, ...]:
    """`block` is the header row, and the rows between it and the readings."""
    header, width = block[0], len(block[0])
    below = [row for row in block[1:] if not any(map(_is_figure, row))]
    upper = [
        row for row in above if any(row[1:]) and not any(_is_figure(c) or stamp(c) for c in row)
    ]
    units = next((row for row in (*below, *upper) if is_unit_row(row)), ("",) * width)
    named = [row for row in (*upper, header, *below) if row is not units]
    names: list[list[str]] = [[] for _ in range(width)]
    groups: list[list[str]] = [[] for _ in range(width)]
    for place, row in enumerate(named):
        lower = [any(other[c] for other in named[place + 1 :]) for c in range(width)]
        group = ""
        for c, cell in enumerate(row):
            spans = cell and c + 1 < width and not row[c + 1] and lower[c] and lower[c + 1]
            group = cell if spans else "" if cell or not lower[c] else group
            if group:
                groups[c].append(group)
            if cell and (not spans or cell in words.TIME):
                names[c].insert(0 if row is header else len(names[c]), cell)
    return tuple(
        Heading(tuple(names[c]), tuple(g for g in groups[c] if g not in words.TIME), units[c])
        for c in range(width)
    )


def _is_figure(cell: str) -> bool:
    """`1000 gpd` is a unit."""
    return bool(number(cell)) and not unit_named(cell) and cell != "'000"


def is_unit_row(row: Row) -> bool:
    """A "min" in it is taken for a minimum."""
    filled = [cell for cell in row if cell.strip("-–") and not re.search("(?i)yy|hh|utc", cell)]
    filled = [cell for cell in filled if cell not in words.TIME]
    if any(cell in words.UNIT for cell in filled[:3]):
        return len(filled) > 1 and not any(cell in words.VALUE for cell in filled)
    units = [cell for cell in filled if looks_like_a_unit(cell) and unit_named(cell) != "min"]
    return bool(filled) and 2 * len(units) >= len(filled)


def stem(header: str) -> str:
    name = without_unit(header)[0]
    return words.words(found[1] if (found := VALUE_ENDING.fullmatch(name)) else name)
