"""What is kept of a file while it is read: the wanted columns, as compact arrays."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from app.common.errors import TooLarge
from app.historian.files.account import Ledger
from app.historian.files.calendar import Calendar
from app.historian.files.channels import Channel
from app.historian.files.labels import Label
from app.historian.files.layout import Known
from app.historian.files.limits import MAX_TABLES, MAX_TAGS
from app.historian.files.moments import Moments
from app.historian.files.numbers import Numbers, number
from app.historian.files.sheet import Sheet
from app.historian.files.tables import Table

Places = NDArray[np.int32]


@dataclass(eq=False)
class Track:
    """The times of a run of rows, in the file's order. The columns of a wide table share one."""

    headings: list[str]
    title_zone: str
    moments: list[Moments] = field(default_factory=list)
    rows: list[Places] = field(default_factory=list)
    length: int = 0


@dataclass(eq=False)
class Flags:
    """The different cells of a quality column, numbered, and those seen beside a measurement."""

    header: str
    neighbours: list[str]
    marks: bool
    numbered: dict[str, int] = field(default_factory=dict)
    measured: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class Piece:
    """Filled cells of one block: their places in the track, and each flag column's cell."""

    places: Places
    numbers: Numbers
    flags: list[Places]


@dataclass(eq=False)
class Column:
    """All that was read under one label in one table. `examples` holds a cell for each mark."""

    label: Label
    unit: str
    table: Table
    channel: Channel
    track: Track
    flags: list[Flags]
    pieces: list[Piece] = field(default_factory=list)
    samples: list[str] = field(default_factory=list)
    examples: dict[int, tuple[str, int]] = field(default_factory=dict)
    words: Ledger = field(default_factory=Ledger)
    count: int = 0


class Gathered:
    """`wanted` picks labels; past `most` numbers, a column is only counted."""

    def __init__(
        self,
        calendar: Calendar,
        zone: ZoneInfo,
        known: Known,
        wanted: Callable[[Label, Table], object],
        most: int | None = None,
    ) -> None:
        self.calendar, self.zone, self.known = calendar, zone, known
        self.wanted, self.most = wanted, most
        self.tables: list[Table] = []
        self.columns: list[Column] = []
        self.labels: dict[Label, bool] = {}
        self.marks: Counter[int] = Counter()
        self.skipped, self.doubted = Ledger(), Ledger()
        self.passed_over: list[Sheet] = []
        self.first_cells: list[str] = []

    def begin(self, table: Table) -> None:
        self.tables.append(table)
        if len(self.tables) > MAX_TABLES:
            raise TooLarge("it holds over {max_tables} tables. Split it.", max_tables=MAX_TABLES)
        self.calendar.stated = self.calendar.stated or table.layout.date_order
        values = [c for channel in table.layout.channels[:200] for c in channel.values]
        read = (number(row[c]) for row in table.layout.sample for c in values)
        self.marks.update(int(one.mark) for one in read if one)

    def wants(self, label: Label) -> bool:
        if label not in self.labels:
            if len(self.labels) >= MAX_TAGS:
                raise TooLarge(
                    "it has over {max_tags} different tags. Export fewer.", max_tags=MAX_TAGS
                )
            self.labels[label] = bool(self.wanted(label, self.tables[-1]))
        return self.labels[label]
