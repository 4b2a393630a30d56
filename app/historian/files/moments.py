"""The times of a block of rows, as far as they can be known before the whole file is read."""

from dataclasses import dataclass
from datetime import timedelta, tzinfo
from enum import IntEnum

import numpy as np
import polars as pl
from numpy.typing import NDArray

from app.common.clock import MICROS_PER_DAY, Ints
from app.common.errors import Refusal, TooLarge
from app.historian.files.calendar import NO_DAY, Calendar, Days
from app.historian.files.sheet import cell, distinct_cells, rows_of
from app.historian.files.stamps import HOUR, LAST_HOUR, MINUTE, SECOND, stamp
from app.historian.files.time_columns import (
    EPOCHS,
    HALF,
    SERIAL_DAYS,
    WHOLE,
    WINCC_DAYS,
    TimeColumns,
)
from app.historian.files.titles import Title, zone_stated
from app.historian.files.zone_names import offset_named

LOCAL = -(2**15)
MAX_ZONES = 1000
_NO_CLOCK = -1
_COUNT = r"^([0-9]{5,}[.,][0-9]+|1[0-8][0-9]{8,17}|[0-9]{13})$"
_CLOCK = r"(^|[^0-9+])([0-9][0-9]?):([0-9][0-9])(?::([0-9][0-9])(?:[.,:]([0-9]+))?)?"


class Written(IntEnum):
    """How a row gives its time of day."""

    PLAINLY = 0
    NOT_AT_ALL = 1
    PAST_24 = 2


@dataclass(frozen=True)
class Moments:
    """A row with no time has NO_DAY.

    `offsets` are minutes east of UTC, or LOCAL, or LOCAL + n for the calendar's nth zone.
    """

    days: Days
    clocks: Ints
    offsets: NDArray[np.int16]
    written: NDArray[np.int8]

    def __getitem__(self, places: NDArray[np.int32]) -> "Moments":
        return Moments(*(part[places] for part in vars(self).values()))


class MomentReader:
    """Reads one table's blocks in turn: a date that is written once holds for the rows below."""

    def __init__(
        self, times: TimeColumns, title: Title, calendar: Calendar, zone: tzinfo, *, workbook: bool
    ) -> None:
        self.workbook = workbook
        self.times, self.title, self.calendar, self.zone = times, title, calendar, zone
        self.untimed: list[int] = []
        self._day, self._clock, self._later = NO_DAY, 0, 0
        self._filled: dict[int, str | None] = {}
        self._zone_above = ""

    def read(self, block: pl.DataFrame) -> Moments:
        rows = block["row"].to_numpy()
        written = self._dates(block)
        if self.times.clock is None:
            found = self._stamps(self._with_half(block, written), rows)
            np.maximum(found.clocks, 0, out=found.clocks)
        else:
            found = self._with_clock(
                block, self._stamps(written, rows), written.is_null().to_numpy()
            )
        if self.times.zone is not None:
            self._add_zones(block[str(self.times.zone)], rows, found)
        remarks = block.filter(pl.Series(found.days == NO_DAY) & written.is_not_null())
        for remark in remarks.tail(20).iter_slices(1):
            if zone := zone_stated(rows_of(remark)):
                self.calendar.zone_remarks.setdefault(zone, remark["row"][0])
        steps = np.flatnonzero(found.days[1:] != found.days[:-1])
        steps = steps[np.abs(found.clocks[steps + 1] - found.clocks[steps]) >= 22 * HOUR]
        self.calendar.note_midnights(found.days[steps], found.days[steps + 1])
        return found

    def _with_half(self, block: pl.DataFrame, clocks: pl.Series) -> pl.Series:
        if self.times.half is None:
            return clocks
        letter = cell(self.times.half).str.replace(HALF, "${1}${2}").replace({"前": "a", "後": "p"})
        return block.select((pl.lit(clocks) + " " + letter + "m").fill_null(clocks)).to_series()

    def _add_zones(self, cells: pl.Series, rows: NDArray[np.int32], found: Moments) -> None:
        """A zone that is written once holds for the rows below."""
        local = np.flatnonzero((found.offsets == LOCAL) & (found.days != NO_DAY))
        if len(local):
            filled = cells.gather(local).forward_fill().fill_null(self._zone_above)
            self._zone_above = filled[-1]
            names, which = distinct_cells(filled)
            firsts = rows[local[np.unique(which, return_index=True)[1]]].tolist()
            found.offsets[local] = np.array(list(map(self._zone_code, names, firsts)))[which]

    def _zone_code(self, name: str, row: int) -> int:
        zones = self.calendar.zones
        if name and len(zones) < MAX_ZONES:
            zones.setdefault(name, row)
        elif name:
            raise TooLarge("it names over {most} time zones. Check their column.", most=MAX_ZONES)
        return LOCAL + 1 + list(zones).index(name) if name else LOCAL

    def _dates(self, block: pl.DataFrame) -> pl.Series:
        if self.times.date is None:
            if len(self.title.days) > 1:
                raise Refusal(
                    "the rows from row {block} on have a time of day alone, and the title has "
                    "several dates. Add a column with each row's date.",
                    block=str(block["row"][0]),
                )
            day, text = self.title.days[0]
            if self._day == NO_DAY:
                self._day = self.calendar.number(day, text, block["row"][0])
            return pl.repeat(None, block.height, dtype=pl.String, eager=True)
        if not self.times.day_of_month:
            return block[str(self.times.date)]
        parts = []
        for column, given in (
            (self.times.year, self.title.year),
            (self.times.month, self.title.month),
        ):
            if column is None:
                parts.append(pl.lit(str(given)))
            else:
                filled = block.select(_figures(column).forward_fill()).to_series()
                parts.append(pl.lit(filled).fill_null(pl.lit(self._filled.get(column), pl.String)))
                self._filled[column] = filled[-1] or self._filled.get(column)
        year = parts[0].str.pad_start(3, "0").str.pad_start(4, "2")
        if self.times.year is None:
            year = pl.lit("")  # the title's, which may be a fiscal year
        else:
            year += "年"
        date = pl.concat_str(year, parts[1], pl.lit("月"), _figures(self.times.date), pl.lit("日"))
        return block.select(date.fill_null(cell(self.times.date))).to_series()

    def _with_clock(self, block: pl.DataFrame, dated: Moments, blank: NDArray[np.bool_]) -> Moments:
        rows, times = block["row"].to_numpy(), self.times
        written = block.select(_clock_text(times)).to_series()
        timed = self._stamps(self._with_half(block, written), rows)
        clocks, has_clock = timed.clocks, timed.clocks != _NO_CLOCK
        if times.millisecond is not None:
            millis = block[str(times.millisecond)].cast(pl.Int64, strict=False).fill_null(0)
            clocks = clocks + millis.clip(0, 999).to_numpy() * 1000
        dated.days[timed.days != NO_DAY] = timed.days[timed.days != NO_DAY]

        # A row takes the last date above it, and the day after once its clock passes midnight.
        states = (dated.days != NO_DAY) | (~blank & has_clock)
        source = np.maximum.accumulate(np.where(states, np.arange(len(rows)), -1))
        days = np.where(source >= 0, dated.days[source], self._day).astype(np.int32)
        clocked = np.flatnonzero(has_clock)
        steps = np.diff(clocks[clocked], prepend=self._clock)
        turns = np.zeros(len(rows), np.int64)
        if (steps[1:] > 0).sum() >= (steps[1:] < 0).sum():
            same_date = np.diff(source[clocked], prepend=-1) == 0
            turns[clocked] = (steps < -12 * HOUR) & same_date
        later = np.cumsum(turns)
        later += np.where(source >= 0, -later[source], self._later)
        self._day, self._later = int(days[-1]), int(later[-1])
        self._clock = int(clocks[clocked[-1]]) if len(clocked) else self._clock

        alone = written.is_null().to_numpy() & (dated.days != NO_DAY)
        self.untimed += rows[alone & (dated.clocks <= 0)].tolist()
        days[~has_clock & ~alone] = NO_DAY
        clocks = np.where(has_clock, clocks + later * MICROS_PER_DAY, np.maximum(dated.clocks, 0))
        return Moments(days, clocks, timed.offsets, timed.written)

    def _stamps(self, cells: pl.Series, rows: NDArray[np.int32]) -> Moments:
        """Clocks are cut out in bulk, so that only the few different remainders are parsed."""
        texts, which = distinct_cells(cells)
        text, group = pl.first(), pl.col("clock").struct.field
        parts = texts.to_frame().select(
            clock=text.str.extract_groups(_CLOCK),
            shape=text.str.replace(_COUNT, "").str.replace(_CLOCK, "${1}00:00"),
        )
        hour, minute, second, fraction, cut = (
            parts.select(
                *(group(name).cast(pl.Int64).fill_null(0) for name in "234"),
                group("5").fill_null("").str.pad_end(6, "0").str.head(6).cast(pl.Int64),
                cut=group("2").is_not_null().cast(pl.Int64),
            )
            .to_numpy()
            .T
        )
        shapes, shape_of = distinct_cells(parts["shape"])
        first = np.unique(shape_of[which], return_index=True)[1].tolist()
        read = [self._shape(s, cells[i], int(rows[i])) for s, i in zip(shapes, first, strict=True)]
        days, clocks, half, offsets = np.array(read, np.int64).reshape(-1, 4)[shape_of].T.copy()
        sound = (hour <= LAST_HOUR) & (minute < 60) & (second < 60) & (clocks % MICROS_PER_DAY == 0)
        clocks += hour * HOUR + minute * MINUTE + second * SECOND + fraction
        clocks += 12 * HOUR * ((half == 2) & (clocks < 12 * HOUR))
        clocks -= 12 * HOUR * ((half == 1) & (clocks // HOUR == 12))
        unsound = (cut == 1) & ~sound
        days[unsound], clocks[unsound] = NO_DAY, _NO_CLOCK
        if self.workbook:  # its times are fractions of a day, which drift when added up
            nearest = (clocks + SECOND // 2) // SECOND * SECOND
            clocks = np.where((clocks > 0) & (np.abs(clocks - nearest) < 50_000), nearest, clocks)
        found = Moments(
            days.astype(np.int32), clocks, offsets.astype(np.int16), np.zeros(len(days), np.int8)
        )
        if not cut.all():
            _add_counts(texts, found)
        found.written[found.clocks == _NO_CLOCK] = Written.NOT_AT_ALL
        found.written[found.clocks >= 25 * HOUR] = Written.PAST_24
        return found[which]

    def _shape(self, shape: str, example: str, row: int) -> tuple[int, int, int, int]:
        none = NO_DAY, _NO_CLOCK, 0, LOCAL
        if not (found := stamp(shape)):
            return none
        offset = offset_named(found.zone, self.zone) if found.zone else None
        day = self.title.dated(found.day) if found.day else None
        if found.day and not day:
            self.calendar.yearless = self.calendar.yearless or (example, row)
        self.calendar.year_from_title |= day != found.day
        place = found.zone if "/" in found.zone else ""
        if found.zone and offset is None and not place:
            return none
        return (
            self.calendar.number(day, example, row) if day else NO_DAY,
            _NO_CLOCK if found.clock is None else found.clock,
            ("", "am", "pm").index(found.half),
            self._zone_code(place, row) if offset is None else offset // timedelta(minutes=1),
        )


def _figures(column: int) -> pl.Expr:
    return cell(column).str.normalize("NFKC").str.extract(WHOLE)


def _clock_text(times: TimeColumns) -> pl.Expr:
    text, figures = cell(times.main), _figures(times.main)
    match times.figures:
        case "hours":
            minute = pl.lit("00") if times.minute is None else _figures(times.minute).str.zfill(2)
            return pl.concat_str(figures, minute, separator=":").fill_null(text)
        case "hhmm":
            return figures.str.zfill(4).str.replace("^(..)", "${1}:").fill_null(text)
        case "dotted":
            return text.str.replace(".", ":", literal=True)
        case "fraction":
            days = text.str.replace(",", ".").cast(pl.Float64, strict=False)
            minutes = (days * 1440).round().cast(pl.Int64, strict=False)
            parts = ((part.cast(pl.String).str.zfill(2)) for part in (minutes // 60, minutes % 60))
            return pl.concat_str(parts, separator=":").fill_null(text)
    return text


def _add_counts(texts: pl.Series, found: Moments) -> None:
    """Fills in the times that are written as a count of days, or of seconds since 1970."""
    plain = texts.str.replace(",", ".", literal=True)
    counts = plain.cast(pl.Float64, strict=False).to_numpy()
    if np.isnan(counts).all():
        return
    counts = np.where(found.days == NO_DAY, counts, np.nan)
    micros = np.full(len(counts), -1, np.int64)
    rounded = texts.str.contains("[eE][+-]?[0-9]+$") & (texts.str.len_bytes() < 14)
    counts[rounded.to_numpy()] = np.nan  # 1.71044E+12 has lost its hours and minutes
    for low, high, size in EPOCHS:
        inside = (counts >= low) & (counts < high)
        micros[inside] = np.round(counts[inside] * (size / 1000)).astype(np.int64) * 1000
        found.offsets[inside] = 0
    decimals = plain.str.extract(r"\.([0-9]+)$").str.len_bytes().fill_null(0).to_numpy()
    for (low, high), size in (SERIAL_DAYS, 1.0), (WINCC_DAYS, 1e-6):
        inside = (counts >= low) & (counts < high)
        exact = (counts[inside] * size - SERIAL_DAYS[0]) * 86_400
        slack = np.minimum(43_200 * size / 10.0 ** np.minimum(decimals[inside], 12), 30)
        minutes = np.round(exact / 60) * 60
        seconds = np.where(np.abs(exact - minutes) <= slack, minutes, np.round(exact))
        micros[inside] = seconds.astype(np.int64) * SECOND
    known = micros >= 0
    found.days[known], found.clocks[known] = np.divmod(micros[known], MICROS_PER_DAY)
