"""OPC UA values: their status codes, their two timestamps, and their history in pages."""

import math
from collections.abc import AsyncIterator
from datetime import UTC, datetime

import numpy as np
from asyncua import Node, ua

from app.historian.sources.quality_marks import info_bits, of_status_code
from app.historian.sources.sink import EARLIEST, Sample, check_time
from app.plant.errors import Refusal

PAGE = 5_000  # values asked for at once
MOST_IDLE_PAGES = 50  # a busy server may answer with only a continuation point, but not for ever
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


async def history(node: Node, start: datetime, end: datetime) -> AsyncIterator[list[ua.DataValue]]:
    """A node's raw history from `start` on, oldest page first. Pages may overlap by a value."""
    details = ua.ReadRawModifiedDetails(
        IsReadModified=False,
        StartTime=start,
        EndTime=end,
        NumValuesPerNode=PAGE,
        ReturnBounds=False,
    )
    point, reached, idle = None, start, 0
    while idle < MOST_IDLE_PAGES:
        result = await node.history_read(details, point)
        if result.StatusCode.value == ua.StatusCodes.BadNoData:
            return
        if result.StatusCode.is_bad():
            raise ua.UaStatusCodeError(result.StatusCode.value)
        page = getattr(result.HistoryData, "DataValues", None) or []
        yield page
        newest = max(filter(None, map(time_of, page)), default=reached)
        idle = 0 if newest > reached else idle + 1
        reached, point = max(newest, reached), result.ContinuationPoint
        if not point:
            if len(page) < PAGE:
                return
            details.StartTime = reached  # some servers cut a full page off without a point
    raise ua.UaStatusCodeError(ua.StatusCodes.BadContinuationPointInvalid)
