"""Tells day from month, by all the dates in a file together."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from app.common.errors import Refusal
from app.common.text import Text, either, text
from app.historian.files.account import quoted
from app.historian.files.stamps import Day, day_number, full_year

NO_DAY = -(2**30)
_OPEN = 2**20  # day numbers from here on stand for dates whose order is still open
_YEAR_FIRST_ZONES = ("Asia/Tokyo", "Japan", "Asia/Seoul", "Asia/Shanghai", "Asia/Taipei")
_SAID = {"dmy": text("day first"), "mdy": text("month first"), "ymd": text("year first")}

Days = NDArray[np.int32]


class OpenOrder(Refusal):
    """The file's dates can be read in any of `orders`."""

    def __init__(self, message: Text, orders: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.orders = orders


class Calendar:
    """Numbers days as they are read, and settles the order of 03/04/2024 at the end."""

    def __init__(self, setting: str | None, zone: str) -> None:
        self.setting, self.zone = setting, zone
        self.stated: str | None = None
        self.yearless: tuple[str, int] | None = None
        self.year_from_title = False
        self.said: list[Text] = []
        self.zones: dict[str, int] = {}  # the cells that give a row's zone, each with its first row
        self.zone_remarks: dict[str, int] = {}
        self._open: dict[Day, int] = {}
        self._cells: dict[Day, tuple[str, int]] = {}
        self._midnights: set[tuple[int, int]] = set()
        self._settled: Days | None = None

    def number(self, day: Day, cell: str, row: int) -> int:
        if not day.separator:
            return NO_DAY if (known := day_number(*day[:3])) is None else known
        self._cells.setdefault(day, (cell, row))
        return self._open.setdefault(day, _OPEN + len(self._open))

    def note_midnights(self, before: Days, after: Days) -> None:
        """Pairs of days between which a steady series ran on through midnight."""
        both = (before >= _OPEN) & (after >= _OPEN)
        self._midnights.update(zip(before[both].tolist(), after[both].tolist(), strict=True))

    def refuse_swapped(self, numbers: Days, rows: Days) -> None:
        """Opened in the wrong country, a file's 04/03 becomes April 3 while 13/03 stays text."""
        days, typed = self.days(numbers), numbers >= _OPEN
        if typed.all() or not typed.any() or (days == NO_DAY).any() or _in_turn(days):
            return
        dates = [date(1970, 1, 1) + timedelta(day) for day in days[~typed].tolist()]
        swapped = [day_number(one.year, one.day, one.month) or NO_DAY for one in dates]
        days[~typed] = swapped
        if NO_DAY not in swapped and _in_turn(days):
            raise Refusal(
                "some dates are text, as in row {rows}, and the others seem to have day and month "
                "swapped, as in row {other_rows}. Import the original export.",
                rows=str(rows[typed][0]),
                other_rows=str(rows[~typed][0]),
            )

    def days(self, numbers: Days) -> Days:
        """Days since 1970. Call it only when the whole file has been read."""
        if self._settled is None:
            settled = np.full(len(self._open) + 1, NO_DAY, np.int32)
            for separator in sorted({day.separator for day in self._open}):
                days = [day for day in self._open if day.separator == separator]
                order = self._order(days)
                for day in days:
                    if (known := _in_order(day, order)) is not None:
                        settled[self._open[day] - _OPEN] = known
            self._settled = settled
        return np.where(numbers < _OPEN, numbers, self._settled[np.maximum(numbers - _OPEN, -1)])

    def _order(self, days: list[Day]) -> str:
        read = {order: {day: _in_order(day, order) for day in days} for order in _SAID}
        valid = {o: {day for day, n in read[o].items() if n is not None} for o in _SAID}
        best = max(valid, key=lambda order: len(valid[order]))
        orders = [order for order in _SAID if len(valid[order]) == len(valid[best])]
        if best != "ymd":
            self._refuse_a_mixture(valid["dmy"] - valid["mdy"], valid["mdy"] - valid["dmy"])
        given = next((order for order in (self.stated, self.setting) if order in orders), None)
        if "ymd" in orders[1:] and not given:
            if self.zone in _YEAR_FIRST_ZONES and days[0].third < 100:
                orders = ["ymd"]
            elif not _could_be_year_first(read["ymd"], read[best]):
                orders.remove("ymd")
        if given:
            orders = [given]
        elif days[0].separator == "." and orders == ["dmy", "mdy"]:
            orders = ["dmy"]  # no country writes month.day.year
        elif len(running := [o for o in orders if self._runs_on(read[o])]) == 1:
            orders = running
        if open_day := next((d for d in days if len({read[o][d] for o in orders}) > 1), None):
            cell, row = self._cells[open_day]
            why = text(
                "{cell} in row {row} could be read {ways}, and no date in the file tells day from "
                "month. Set date_order = {choices} under [files] in the plant file.",
                cell=quoted(cell),
                row=str(row),
                ways=either(*(_SAID[order] for order in orders)),
                choices=either(*map(quoted, orders)),
            )
            raise OpenOrder(why, tuple(orders))
        self.said.append(
            text(
                "Dates such as {cell} are {said}.",
                cell=quoted(self._cells[days[0]][0]),
                said=_SAID[orders[0]],
            )
        )
        return orders[0]

    def _refuse_a_mixture(self, day_first: set[Day], month_first: set[Day]) -> None:
        """One date in twenty against the rest is a slip of the hand, and is skipped as no date."""
        fewer, more = sorted((len(day_first), len(month_first)))
        if fewer * 20 > more:
            (one, row), (other, other_row) = (self._cells[min(d)] for d in (day_first, month_first))
            raise Refusal(
                "{one} in row {row} has the day first, but {other} in row {other_row} has the "
                "month first. No date_order fits both: correct them.",
                one=quoted(one),
                row=str(row),
                other=quoted(other),
                other_row=str(other_row),
            )

    def _runs_on(self, read: dict[Day, int | None]) -> bool:
        by_number = {self._open[day]: n for day, n in read.items() if n is not None}
        pairs = [(a, b) for a, b in self._midnights if a in by_number and b in by_number]
        return bool(pairs) and all(abs(by_number[a] - by_number[b]) == 1 for a, b in pairs)


def _in_turn(days: Days) -> bool:
    return bool((np.diff(days) >= 0).all() or (np.diff(days) <= 0).all())


def _in_order(day: Day, order: str) -> int | None:
    first, second, third = day[:3]
    if order == "ymd":
        return day_number(full_year(first), second, third) if third < 100 else None
    if order == "dmy":
        return day_number(full_year(third), second, first)
    return day_number(full_year(third), first, second)


def _could_be_year_first(as_ymd: dict[Day, int | None], other: dict[Day, int | None]) -> bool:
    """14/03/24 is taken for year first only where that gives a closer or a more recent series."""
    ymd, rest = ([n for n in read.values() if n is not None] for read in (as_ymd, other))
    if not ymd or max(ymd) > datetime.now(UTC).timestamp() / 86_400 + 1:
        return False
    return (max(ymd) - min(ymd), -max(ymd)) < (max(rest) - min(rest), -max(rest))
