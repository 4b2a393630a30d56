"""Readings of one signal, as arrays."""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from app.common.clock import Floats, Ints

Codes = NDArray[np.int8]


class Quality(IntEnum):
    """The numbers are stored: never change one."""

    GOOD = 0
    SUSPECT = 1
    BAD = 2
    BELOW = 3  # the true value is at most this
    ABOVE = 4  # the true value is at least this


@dataclass(frozen=True)
class Series:
    """Finite values in the standard unit, in time order, at most one for each time."""

    times: Ints
    values: Floats
    quality: Codes

    @classmethod
    def of(cls, times: Any, values: Any, quality: Any = Quality.GOOD) -> Self:
        micros = np.asarray(times, dtype=np.int64)
        codes = np.broadcast_to(np.asarray(quality, dtype=np.int8), micros.shape).copy()
        return cls(micros, np.asarray(values, dtype=np.float64), codes)

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, which: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))


Readings = dict[str, Series]
