"""Aerobic and anoxic spells, told from a DO probe alone. DO is in mg/L and NaN where missing."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.common.clock import Floats

DEAD_BAND = 1.2  # a factor either side of the target ratio
HIGHEST_RATIO = 99.0  # stands for "never anoxic"
LARGEST_OFFSET = 0.6  # a probe that never reads less is taken to be in water that has oxygen
_SMALLEST_OFFSET = 0.05
_RESTING_SHARE = 0.1  # of the time, on one level, for that level to be the probe's zero
_BRIDGED_MINUTES = 5
_SMOOTHED_MINUTES = 5
_TIE = 1e-6  # probes that report tenths often read exactly the threshold


def aerobic_ratio(*, aerobic: float, anoxic: float) -> float:
    """Time with DO over time without. Reference: Furukawa et al., §3."""
    return min(aerobic / anoxic, HIGHEST_RATIO) if anoxic else HIGHEST_RATIO


def cleaned(do: Floats, *, step_minutes: float) -> Floats:
    """With short gaps bridged, and a running median, which removes noise and keeps the edges.

    Reference: our own.
    """
    seen = np.flatnonzero(np.isfinite(do))
    if len(seen) < 2:
        return do
    places = np.arange(len(do))
    after = np.clip(np.searchsorted(seen, places), 1, len(seen) - 1)
    short = (seen[after] - seen[after - 1] - 1) * step_minutes <= _BRIDGED_MINUTES
    usable = np.isfinite(do) | (short & (places > seen[0]) & (places < seen[-1]))
    reach = int(_SMOOTHED_MINUTES / step_minutes - 1) // 2
    filled = np.pad(np.interp(places, seen, do[seen]), max(reach, 0), mode="edge")
    smooth = np.median(sliding_window_view(filled, 2 * max(reach, 0) + 1), axis=1)
    return np.where(usable, smooth, np.nan)


def zero_offset(do: Floats, *, step_minutes: float) -> float:
    """What the probe reads where there is no oxygen: the low level on which it keeps resting.

    Reference: our own.
    """
    smooth = cleaned(do, step_minutes=step_minutes)
    values, jumps = smooth[np.isfinite(smooth)], np.abs(np.diff(do))
    if not len(values):
        return 0.0
    jumps = jumps[(smooth[1:] <= np.quantile(values, 0.25)) & np.isfinite(jumps)]
    width = 0.03 + (float(np.median(jumps)) if len(jumps) else 0.0)
    floor = float(np.quantile(values, 0.03))
    for _ in range(3):
        near = values[np.abs(values - floor) <= width]
        floor = float(np.median(near)) if len(near) else floor
    rests = np.mean(np.abs(values - floor) <= width) >= _RESTING_SHARE
    rises = np.quantile(values, 0.95) > floor + 3 * width
    return floor if rests and rises and _SMALLEST_OFFSET <= abs(floor) <= LARGEST_OFFSET else 0.0


def has_oxygen(do: Floats, *, threshold: float) -> Floats:
    """1 where DO is at the threshold or above, 0 where it is below, NaN where it is missing.

    Reference: Furukawa et al., §3.
    """
    return np.where(np.isfinite(do), do >= threshold - _TIE, np.nan)


def next_rank(*, rank: int, ratio: float, target: float, ranks: int) -> int:
    """One rank to less air above the target, one to more below it. Rank 1 has the most air.

    Reference: Furukawa et al., §4.
    """
    return min(max(rank + wants_less_air(ratio=ratio, target=target), 1), ranks)


def wants_less_air(*, ratio: float, target: float) -> int:
    """1 for less air, −1 for more and 0 inside the dead band.

    Reference: Furukawa et al., §4. The dead band is our own.
    """
    return int(ratio > target * DEAD_BAND) - int(ratio < target / DEAD_BAND)
