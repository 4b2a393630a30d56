"""OPC UA values: their status codes and their two timestamps."""

import math
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from asyncua import ua

from app.common.errors import Refusal
from app.common.text import Text, text
from app.historian.sources.quality_marks import info_bits, of_status_code
from app.historian.sources.sink import EARLIEST, Sample, Standing, check_time
from app.plant.readings import Quality

_OVERFLOW = 0x80


def overflowed(value: ua.DataValue) -> bool:
    """Whether the server dropped values before this one."""
    return bool(value.StatusCode and info_bits(value.StatusCode.value) & _OVERFLOW)


def time_of(value: ua.DataValue) -> datetime | None:
    """When it was measured or, where the device does not say, when the server got it."""
    times = (value.SourceTimestamp, value.ServerTimestamp)
    return next((time for time in times if time and time >= EARLIEST), None)


def sample_of(signal: str, value: ua.DataValue) -> Sample:
    """Raises `Refusal` for a value that is no reading."""
    status = value.StatusCode or ua.StatusCode()
    content = value.Value.Value if value.Value else None
    if content is None:
        raise Refusal("It has no value, and its status is {name}.", name=status.name)
    try:
        # A 32-bit 2.1 would otherwise be stored as 2.0999999046.
        single = value.Value.VariantType == ua.VariantType.Float
        number = float(str(np.float32(content))) if single else float(content)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise Refusal('Its value, "{content}", is not a number.', content=str(content)[:40])
    now = datetime.now(UTC)
    time = time_of(value) or now
    check_time(time, now)
    return Sample(signal, time, number, of_status_code(status.value))


def samples_of(
    signals: list[str], value: ua.DataValue, standing: Standing, arrived: datetime | None = None
) -> tuple[list[Sample], Text | None]:
    """What to store for one node's value, and what is wrong with it."""
    try:
        sample = sample_of(signals[0], value)
    except Refusal as refusal:
        ends = [end for s in signals for end in standing.ended(s, time_of(value), arrived)]
        return ends, refusal.message
    samples = [standing.saw(replace(sample, signal=signal)) for signal in signals]
    if sample.quality in (Quality.BAD, Quality.SUSPECT):
        return samples, text("Its status is {name}.", name=value.StatusCode.name)
    return samples, None
