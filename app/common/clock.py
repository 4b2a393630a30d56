"""Times, durations and the grid of steps. Arrays of times are microseconds since 1970 in UTC."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from app.common.errors import Refusal

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

DAY = timedelta(days=1)
MICROS_PER_DAY = 86_400_000_000
FIRST_YEAR, LAST_YEAR = 1950, 2199

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICRO = timedelta(microseconds=1)
_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}


def to_micros(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICRO


def from_micros(micros: int) -> datetime:
    return _EPOCH + int(micros) * _MICRO


def parse_duration(written: str) -> timedelta:
    found = re.fullmatch(r"(\d{1,5}(?:\.\d+)?)\s*(s|min|h|d|w)", written.strip().lower())
    if not found:
        raise Refusal(
            '"{written}" is not a duration. Write it like 15min, 5h or 7d.', written=written
        )
    return timedelta(seconds=float(found[1]) * _SECONDS[found[2]])


def duration_text(span: timedelta) -> str:
    """The shortest spelling that `parse_duration` reads back."""
    seconds = span.total_seconds()
    unit = next((u for u in ("d", "h", "min") if seconds % _SECONDS[u] == 0), "s")
    return f"{seconds / _SECONDS[unit]:g}{unit}"


def parse_time(written: str | datetime, zone: ZoneInfo) -> datetime:
    """An ISO 8601 time, in UTC. With no offset it is in `zone`; a date alone is local midnight."""
    try:
        moment = datetime.fromisoformat(written.strip()) if isinstance(written, str) else written
    except ValueError:
        raise Refusal(
            '"{written}" is not a time. Write it like 2024-03-14 or 2024-03-14T13:00.',
            written=str(written),
        ) from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        raise Refusal(
            '"{written}" is not in the years {first_year} to {last_year}.',
            written=str(written),
            first_year=str(FIRST_YEAR),
            last_year=str(LAST_YEAR),
        )
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)


@dataclass(frozen=True)
class Grid:
    """A plant's steps, numbered from 1970: local days, or equal parts of UTC days."""

    zone: ZoneInfo
    step: timedelta

    @property
    def daily(self) -> bool:
        return self.step == DAY

    @property
    def per_day(self) -> int:
        return DAY // self.step

    def count(self, span: timedelta) -> int:
        """How many steps it takes to cover a span."""
        return -(-span // self.step)

    def index(self, moment: datetime) -> int:
        """The step that holds a moment."""
        if self.daily:
            return (moment.astimezone(self.zone).date() - _EPOCH.date()).days
        return (moment - _EPOCH) // self.step

    def indexes(self, micros: Ints) -> Ints:
        """The step that holds each time."""
        if not self.daily:
            return micros // (self.step // _MICRO)
        if not len(micros):
            return micros
        first, last = (self.index(from_micros(m)) for m in (micros.min(), micros.max()))
        return first - 1 + np.searchsorted(self.starts(first, last + 1), micros, side="right")

    def start(self, index: int) -> datetime:
        """When a step starts, in UTC."""
        if self.daily:
            day: date = _EPOCH.date() + int(index) * DAY
            return datetime.combine(day, time(), self.zone).astimezone(UTC)
        return _EPOCH + int(index) * self.step

    def starts(self, first: int, end: int) -> Ints:
        if self.daily:
            return np.array([to_micros(self.start(i)) for i in range(first, end)], dtype=np.int64)
        return np.arange(first, end, dtype=np.int64) * (self.step // _MICRO)

    def iso(self, moment: datetime) -> str:
        """ISO 8601 with the plant's offset."""
        return moment.astimezone(self.zone).isoformat()

    def wall_days(self, first: int, end: int) -> Floats:
        """Each step's start on the plant's wall clock, in days since Thursday 1970-01-01."""
        if self.daily:
            return np.arange(first, end, dtype=np.float64)
        micros = self.starts(first, end)
        return (micros + utc_offsets(micros, self.zone)) / MICROS_PER_DAY


def utc_offsets(micros: Ints, zone: ZoneInfo) -> Ints:
    """The zone's offset at each time, in microseconds."""

    def offset(at: int) -> int:
        return (from_micros(at).astimezone(zone).utcoffset() or timedelta()) // _MICRO

    days, day_of = np.unique(micros // MICROS_PER_DAY, return_inverse=True)
    at_start = np.array([offset(day * MICROS_PER_DAY) for day in days], dtype=np.int64)
    at_end = np.array([offset((day + 1) * MICROS_PER_DAY) for day in days], dtype=np.int64)
    offsets = at_start[day_of]
    changing = (at_start != at_end)[day_of]
    offsets[changing] = [offset(at) for at in micros[changing]]
    return offsets
