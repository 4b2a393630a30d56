"""A table that is described once, and then shown on a page or written as CSV or xlsx."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from app.common.text import Text

Bound = Literal["", "≤", "≥", "≈"]  # the last has readings at both a lower and an upper limit


@dataclass(frozen=True)
class Figure:
    """A value in the standard unit of a measure. With none, the remarks say why."""

    value: float | None
    measure: str
    bound: Bound = ""
    remarks: tuple[Text, ...] = ()
    concern: bool = False
    source: str = ""  # the address, under the plant's, of what it was worked out from


@dataclass(frozen=True)
class UnitOf:
    """The unit of a row's figures, in a table whose rows differ in it."""

    measure: str


@dataclass(frozen=True)
class Concern:
    """Words that need attention."""

    what: Text


Cell = Figure | UnitOf | Concern | Text | str | int | datetime | date | None


@dataclass(frozen=True)
class Column:
    """In a file, a `remarked` column is followed by one with its figures' bounds and remarks."""

    label: Text | str
    measure: str | None = None  # where all of its figures have the same
    number: bool = False
    remarked: bool = False


@dataclass(frozen=True)
class Table:
    name: str  # in addresses and in the names of files
    title: Text
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    note: Text | None = None  # how to read it


def figure(value: float | None, measure: str, bound: Bound = "") -> Figure | None:
    """An empty cell for what is not known."""
    known = value is not None and math.isfinite(value)
    return Figure(float(value or 0), measure, bound) if known else None


def numbers(*labels: Text, measure: str | None = None) -> list[Column]:
    return [Column(label, measure, number=True) for label in labels]
