"""What a live source hands over, and to whom."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, Protocol

from app.common.clock import to_micros
from app.common.errors import Refusal
from app.common.text import Text
from app.plant.description import Plant
from app.plant.readings import Quality, Readings, Series
from app.plant.sources import Source

# A device whose clock was never set counts from 1970; one in the wrong zone is an hour or more off.
EARLIEST = datetime(1990, 1, 1, tzinfo=UTC)
MOST_AHEAD = timedelta(minutes=30)


@dataclass(frozen=True)
class Sample:
    """A value as the source gives it, before its unit is converted."""

    signal: str
    time: datetime
    value: float
    quality: Quality = Quality.GOOD


class Sink(Protocol):
    """Where a source's readings go. Its calls wait for as long as the database is away."""

    memory: dict[str, Any]  # the source's own place in the stream, as JSON; outlives the worker

    async def connected(self) -> None: ...

    async def store(self, readings: Readings) -> None:
        """Returns once the readings are stored. Storing one twice changes nothing."""

    async def import_file(self, path: Path, name: str) -> None:
        """Raises `Refusal` for a file that cannot be read."""

    async def remember(self) -> None:
        """Returns once `memory` and the notes are stored."""

    def note(self, subject: str, problem: Text | None) -> None:
        """Says what is wrong with one tag or file, or that nothing is any more."""


def tags_of(plant: Plant, source: Source) -> dict[str, str]:
    return source.tags({signal: plant.column(signal) for signal in plant.stored})


def password_of(source: Source) -> str | None:
    if source.password_env and source.password_env not in os.environ:
        raise Refusal(
            "The environment variable {password_env} is not set. Set it to the password where the "
            "worker runs, and restart the worker.",
            password_env=str(source.password_env),
        )
    return os.environ[source.password_env] if source.password_env else None


def check_time(time: datetime, now: datetime) -> None:
    if time < EARLIEST or time > now + MOST_AHEAD:
        raise Refusal(
            "Its time, {time}, cannot be right. Check the clock and time zone of the sender.",
            time=time.isoformat(timespec="seconds"),
        )


class Standing:
    """Each signal's last value, which counts until the next. So a fault must be stored to end it,
    even one that comes with no value."""

    def __init__(self, last: dict[str, list[Any]]) -> None:
        self._last = last  # as JSON

    def saw(self, sample: Sample) -> Sample:
        self._last[sample.signal] = [sample.time.isoformat(), sample.value]
        return sample

    def ended(self, signal: str, *times: datetime | None) -> list[Sample]:
        """The last value as a bad one, at the first of `times` that is later than it."""
        if signal not in self._last:
            return []
        since, value = self._last[signal]
        latest = datetime.now(UTC) + MOST_AHEAD
        later = [t for t in times if t and datetime.fromisoformat(since) < t <= latest]
        return [Sample(signal, time, value, Quality.BAD) for time in later[:1]]


def as_readings(plant: Plant, samples: Iterable[Sample]) -> Readings:
    """In standard units and time order. Of two samples with one time, the later one counts."""
    by_signal: dict[str, dict[int, tuple[float, Quality]]] = defaultdict(dict)
    for sample in samples:
        value = plant.to_standard(sample.signal, sample.value)
        if math.isfinite(value):
            by_signal[sample.signal][to_micros(sample.time)] = value, sample.quality
    readings = {}
    for signal, by_time in by_signal.items():
        times = sorted(by_time)
        readings[signal] = Series.of(times, *zip(*(by_time[t] for t in times), strict=True))
    return readings
