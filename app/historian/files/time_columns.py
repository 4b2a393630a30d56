"""Finds the columns of a table that together give a row's time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from app.historian.files import words
from app.historian.files.numbers import number
from app.historian.files.stamps import HOUR, LAST_HOUR, PLACE, PREFIX, Day, day_number, stamp
from app.historian.files.titles import Title

Figures = Literal["", "hours", "hhmm", "dotted", "fraction"]

WHOLE = r"^(\d{1,4})[年月日時分.]? ?(?:\(\w+\)|[-~〜] ?\d\d?時?)?$"  # 3, 3日(木), or the hour 3-4
SERIAL_DAYS = (25_569, 80_000)  # a spreadsheet's days, from 1970 on
# Counts since 1970 and the microseconds in one, told apart by size: all cover 1990 to 2032.
EPOCHS = ((6.3e8, 1.98e9, 1e6), (6.3e11, 4e12, 1e3), (6.3e14, 4e15, 1.0), (6.3e17, 4e18, 1e-3))
WINCC_DAYS = (2.5e10, 8e10)  # millionths of a spreadsheet's day
HALF = r"(?i)^(?:([ap])\.? ?m\.?|午([前後]))$"
_ZONE_WORDS = words.Vocabulary(
    ".*(timezone|zeitzone|fuseauhoraire|zonahoraria|タイムゾーン)(code|name|id|offset)?",
    "tz(cd|id|name|offset)?|.*(utc|gmt)offset.*|.*timedatum(cd)?",
)
_MAYBE_ZONE_WORDS = words.Vocabulary("zone|offset|basis|time.*")
_SURE_ZONE = rf"(utc|gmt)( ?[+−-][\d:]+)?|{PLACE}"
_LIKELY_ZONE = rf"{_SURE_ZONE}|[+−-]\d\d:?\d\d|z|(?!east|west)[a-z]{{1,3}}[sd]t|[ce]et|mes?z"
_PERMIT_DATES = words.Vocabulary(".*(permit|limit|licen[cs]e|effective|expir|install).*")
_CLOCK_WORDS = words.Vocabulary(
    "(sample|sampling|collect(ion|ed)?|local|log|start|utc)?time(ofday|utc|local|sampled|hhmm)?",
    r"(uhr)?zeit|heure|hora|ora|tijd|hour|(採水|採取|測定)?(時刻|時間)|时间|time\d+|",
)


@dataclass(frozen=True)
class TimeColumns:
    """With no `date`, the day is the title's. `figures` says what a bare number on a clock is."""

    date: int | None = None
    clock: int | None = None
    day_of_month: bool = False
    year: int | None = None
    month: int | None = None
    minute: int | None = None
    millisecond: int | None = None
    figures: Figures = ""
    half: int | None = None  # AM or PM
    zone: int | None = None

    @property
    def columns(self) -> list[int]:
        parts = (self.year, self.month, self.date, self.clock, self.minute, self.millisecond)
        return [column for column in parts if column is not None]

    @property
    def main(self) -> int:
        """The column that is filled in every row of readings."""
        return self.clock if self.clock is not None else self.date or 0


def time_columns(
    headers: Sequence[str], columns: Sequence[Sequence[str]], title: Title
) -> tuple[list[TimeColumns], set[int]]:
    """The times that readings can have, from left to right, and all columns with any time."""
    kinds = [_kind(header, cells) for header, cells in zip(headers, columns, strict=True)]
    zones = [c for c, header in enumerate(headers) if _holds_zones(header, columns[c], kinds[c])]
    dates = [c for c, kind in enumerate(kinds) if kind in ("date", "moment")]
    for c, header in enumerate(headers if dates else ()):  # a tag whose readings start further down
        if header and header == headers[dates[0]] and not any(columns[c]):
            dates, kinds[c] = sorted([*dates, c]), kinds[dates[0]]
    dates = [c for c in dates if _times_readings(c, headers)] or dates
    dates = dates or [c for c, kind in enumerate(kinds) if kind == "count"]
    for other in (words.OTHER_TIME, _PERMIT_DATES):
        dates = [c for c in dates if headers[c] not in other] or dates
    found = [TimeColumns(date=c) for c in dates if c - 1 not in dates or kinds[c - 1] != kinds[c]]

    def all_headed(vocabulary: words.Vocabulary, low: int, high: int) -> list[int]:
        named = (c for c, header in enumerate(headers) if header in vocabulary)
        return [c for c in named if kinds[c] in ("", "clock") and _whole(columns[c], low, high)]

    def headed(vocabulary: words.Vocabulary, low: int, high: int) -> int | None:
        return next(iter(all_headed(vocabulary, low, high)), None)

    if not found:
        year, month = headed(words.YEAR, 0, 2199), headed(words.MONTH, 1, 12)
        if (year is not None or title.year) and (month is not None or title.month):
            days = all_headed(words.DAY, 1, 31)
            found = [TimeColumns(day, day_of_month=True, year=year, month=month) for day in days]
    clocks = {
        c: figures
        for c, header in enumerate(headers)
        if not any(c in times.columns for times in found) and kinds[c] in ("", "clock")
        if c not in zones
        if (figures := _clock_figures(header, columns[c], kinds[c], c, dates)) is not None
    }
    if not found and title.days:
        found = [TimeColumns(clock=c, figures=figures) for c, figures in clocks.items()]
    elif found:
        found = _with_clocks(found, clocks, kinds)
    if len(found) == 1 and found[0].clock is not None:
        minute = headed(words.MINUTE, 0, 59) if found[0].figures == "hours" else None
        minute = minute if minute == found[0].clock + 1 else None
        found = [replace(found[0], minute=minute, millisecond=headed(words.MILLISECOND, 0, 999))]
    halves = [c for c, cells in enumerate(columns) if _all_match(HALF, cells)]
    for place, times in enumerate(found):
        half = _nearest(halves, times, headers) if _lacks_half(columns[times.main], times) else None
        found[place] = replace(times, half=half, zone=_nearest(zones, times, headers))
    every = {c for c, kind in enumerate(kinds) if kind not in ("", "count")}
    every |= {*zones, *(times.half for times in found if times.half is not None)}
    return found, every | {c for times in found for c in times.columns}


def _times_readings(column: int, headers: Sequence[str]) -> bool:
    """It is headed as a time, or with the name of the tag whose values follow it."""
    following = headers[column + 1] if column + 1 < len(headers) else ""
    named = not column or not headers[column] or headers[column] in words.TIME
    return named or not following or following in words.VALUE


def _all_match(pattern: str, cells: Sequence[str]) -> bool:
    return any(cells) and all(re.fullmatch(pattern, words.folded(c)) for c in cells if c)


def _lacks_half(cells: Sequence[str], times: TimeColumns) -> bool:
    """Beside a date alone or a 24-hour clock, AM and PM name a shift."""
    timed = [found for found in map(stamp, cells) if found and found.clock]
    short = all(not found.half and (found.clock or 0) < 13 * HOUR for found in timed)
    return short and bool(timed or times.figures)


def _holds_zones(header: str, cells: Sequence[str], kind: str) -> bool:
    """A column headed Zone more often holds a tank's, and one headed Offset a probe's."""
    if header in _ZONE_WORDS:
        return kind in ("", "clock")
    return _all_match(
        _LIKELY_ZONE if header in _MAYBE_ZONE_WORDS or not header else _SURE_ZONE, cells
    )


def _nearest(columns: list[int], times: TimeColumns, headers: Sequence[str]) -> int | None:
    """The first on the right of a time, or else on its left, that is not another time's."""
    own = (c for c in columns if headers[c] not in words.OTHER_TIME)
    return min(own, key=lambda c: (c < times.main, abs(c - times.main)), default=None)


def _with_clocks(
    dates: list[TimeColumns],
    clocks: dict[int, Figures],
    kinds: list[str],
) -> list[TimeColumns]:
    """Each clock goes with the date on its left; a date with its own time of day needs none."""
    owned: dict[TimeColumns, list[TimeColumns]] = {date: [] for date in dates}
    for clock, figures in clocks.items():
        owner = next((d for d in reversed(dates) if d.main < clock), dates[0])
        if kinds[owner.main] != "moment" and clock - 1 not in clocks:
            owned[owner].append(replace(owner, clock=clock, figures=figures))
    return [times for date, timed in owned.items() for times in timed or [date]]


def _kind(header: str, cells: Sequence[str]) -> str:
    """ "date", "moment" (with a time of day), "clock", "count" (a time as a number) or ""."""
    written = [cell for cell in cells if any(map(str.isdigit, cell))]
    named = header in words.TIME or not header
    plain = (c for c in written if named or not (number(c) or PREFIX.match(words.folded(c))))
    stamps = [found for found in map(stamp, plain) if found]
    days = [found for found in stamps if found.day]
    if (4 if header in words.TIME else 2) * len(days) > len(written):
        return "moment" if len({found.clock or 0 for found in days}) > 1 else "date"
    if 2 * (len(stamps) - len(days)) > len(written):
        return "clock"
    spans = [SERIAL_DAYS, WINCC_DAYS, *(epoch[:2] for epoch in EPOCHS)]
    values = [found.value for cell in written if named and (found := number(cell))]
    counts = sum(any(low <= value < high for low, high in spans) for value in values)
    return "count" if 2 * (counts + len(days)) > len(written) else ""


def _clock_figures(
    header: str, cells: Sequence[str], kind: str, column: int, dates: list[int]
) -> Figures | None:
    bare = re.sub(r"[(\[].*", "", header)
    if kind == "clock":
        beside = column == 0 or (column - 1 in dates and header not in words.OTHER_TIME)
        return "" if bare in _CLOCK_WORDS or beside else None
    if not header or (bare not in _CLOCK_WORDS and bare not in words.HOUR):
        return None
    if _whole(cells, 0, LAST_HOUR):
        return "hours"
    if _whole(cells, 0, 2400):
        return "hhmm"
    dotted = [cell for cell in cells if re.fullmatch(r"\d\d?\.[0-5]\d", cell)]
    if 2 * len(dotted) > sum(map(bool, cells)) and any(float(cell) > 1 for cell in dotted):
        return "dotted"
    values = [found.value for found in map(number, cells) if found]
    return "fraction" if values and all(0 <= value <= 1 for value in values) else None


def _whole(cells: Sequence[str], low: int, high: int) -> bool:
    written = [words.folded(cell) for cell in cells if any(map(str.isdigit, cell))]
    figures = [re.match(WHOLE, cell) for cell in written]
    return 2 * sum(bool(f and low <= int(f[1]) <= high) for f in figures) > len(written)


def order_stated(headers: Sequence[str], columns: Sequence[Sequence[str]], date: int) -> str | None:
    """From a header such as `Date (dd/mm/yy)`, or from WinCC's count beside the written date."""
    pattern = r"\b(d|t|j(?=j.mm.a)|m|y)\1{0,3}[-/.](m|d)\2?[-/.][dyja]{2,4}\b"
    if found := re.search(pattern, words.folded(headers[date])):
        return {"m": "mdy", "y": "ymd"}.get(found[1], "dmy")
    if "Time_ms" in headers:
        for text, count in zip(columns[date], columns[headers.index("Time_ms")], strict=True):
            written, serial = stamp(text), number(count)
            day = written.day if written and written.day else Day(0, 0, 0)
            if serial and day.separator and day.first != day.second:
                as_dmy = day_number(2000 + day.third % 100, day.second, day.first)
                as_mdy = day_number(2000 + day.third % 100, day.first, day.second)
                counted = int(serial.value // 1e6) - SERIAL_DAYS[0]
                return {as_dmy: "dmy", as_mdy: "mdy"}.get(counted)
    return None
