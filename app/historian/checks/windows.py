"""Statistics of the readings just before a reading. NaN stands for one that is not there."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from app.common.clock import Floats, Ints

Flags = NDArray[np.bool_]

WINDOW = 96
"""How many earlier readings show what is usual for a signal."""

HOUR = 3_600_000_000


def trailing(values: Floats | Ints | Flags, width: int = WINDOW) -> Floats:
    """A view whose row i holds the `width` values before value i."""
    return sliding_window_view(np.concatenate([np.full(width, np.nan), values]), width)[:-1]


def count(rows: Floats) -> Ints:
    return np.asarray(np.count_nonzero(~np.isnan(rows), axis=1), dtype=np.int64)


def quantile(rows: Floats, share: float) -> Floats:
    """The value in each row that a share of the others lies below; NaN for an empty row."""
    place = np.rint(share * np.maximum(count(rows) - 1, 0)).astype(np.int64)
    return np.sort(rows, axis=1)[np.arange(len(rows)), place]


def previous(values: Floats) -> Floats:
    """The last value that is there before each one, if it is within the window."""
    places = np.arange(len(values))
    last = np.maximum.accumulate(np.where(np.isnan(values), -WINDOW - 1, places))
    last = np.concatenate([[-WINDOW - 1], last[:-1]])
    return np.where(places - last <= WINDOW, values[np.maximum(last, 0)], np.nan)
