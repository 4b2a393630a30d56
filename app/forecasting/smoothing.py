"""Means, medians and scatter of series with gaps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.common.clock import Floats
from app.process.compiled import compiled

_OUTLIER = 2.0  # mean absolute deviations, beyond which a value counts no further


@compiled
def running_means(
    table: Floats, memory: float, prior_weight: float, centred: bool, robust: bool
) -> Floats:
    """Row r holds each column's fading mean over the rows before r.

    `prior_weight` rows of zeros shrink a young mean. With `centred` each row's own level is
    taken off.
    """
    rows, columns = table.shape
    out, weight = np.zeros((rows + 1, columns)), np.zeros(columns)
    keep, spread, seen = np.exp(-1 / memory), 0.0, 0.0
    for row in range(rows):
        centre, count = 0.0, 0
        for c in range(columns):
            out[row + 1, c] = out[row, c]
            if not np.isnan(table[row, c]):
                centre += table[row, c] - out[row, c]
                count += 1
        centre = centre / count if centred and count else 0.0
        limit, total = _OUTLIER * spread if robust and seen > 2 else np.inf, 0.0
        for c in range(columns):
            weight[c] *= keep
            if not np.isnan(table[row, c]):
                residual = table[row, c] - centre - out[row, c]
                total += abs(residual)
                weight[c] += 1
                out[row + 1, c] += min(max(residual, -limit), limit) / (weight[c] + prior_weight)
        if count:
            seen = min(seen + 1, 10.0)
            spread += (total / count - spread) / seen
    return out


@compiled
def _fading_means(values: Floats, keeps: Floats) -> Floats:
    out = np.full((len(values) + 1, len(keeps)), np.nan)
    weight = np.zeros(len(keeps))
    for t in range(len(values)):
        for k in range(len(keeps)):
            weight[k] *= keeps[k]
            out[t + 1, k] = out[t, k]
            if not np.isnan(values[t]):
                before = values[t] if np.isnan(out[t, k]) else out[t, k]
                weight[k] += 1
                out[t + 1, k] = before + (values[t] - before) / weight[k]
    return out


def running_medians(values: Floats, count: int) -> Floats:
    """Place r holds the median of the readings in the `count` places before it, or NaN."""
    recent = np.sort(sliding_window_view(np.r_[np.full(count, np.nan), values], count))
    seen, rows = np.isfinite(recent).sum(axis=1), np.arange(len(recent))
    return np.asarray((recent[rows, (seen - 1) // 2] + recent[rows, seen // 2]) / 2)


def fading_means(values: Floats, *memories: float) -> Floats:
    """For each origin, the mean of earlier values with each memory in steps; NaN before any."""
    keeps = np.exp(-1 / np.maximum(memories, 1e-9))
    return _fading_means(np.array(values, dtype=np.float64), keeps)


def trailing_mean(values: Floats, steps: int) -> Floats:
    """For each origin, the mean of the readings in the steps before it; NaN where there is none."""
    seen = np.isfinite(values)
    sums, counts = np.cumsum(np.r_[0, np.where(seen, values, 0)]), np.cumsum(np.r_[0, seen])
    back = np.maximum(np.arange(len(sums)) - steps, 0)
    counts = counts - counts[back]
    return np.asarray((sums - sums[back]) / np.where(counts, counts, np.nan))


def blurred(table: Floats, reach: int) -> Floats:
    """Each row's means over `reach` columns to either side."""
    if not reach:
        return table
    seen, edge = np.isfinite(table), ((0, 0), (reach + 1, reach))
    sums, counts = (np.pad(a, edge).cumsum(axis=1) for a in (np.where(seen, table, 0), seen))
    span = 2 * reach + 1
    counts = counts[:, span:] - counts[:, :-span]
    return np.asarray((sums[:, span:] - sums[:, :-span]) / np.where(counts, counts, np.nan))


def backfilled(values: Floats) -> Floats:
    """With the first finite value in place of each NaN."""
    seen = np.isfinite(values)
    return np.where(seen, values, values[seen.argmax()]) if len(values) else values


def scatter(values: Floats, otherwise: float = 0.05) -> float:
    """The standard deviation of a reading about its neighbours, robustly."""
    seen = values[np.isfinite(values)]
    if len(seen) < 8:
        return otherwise
    return float(1.4826 * np.median(np.abs(np.diff(seen, 2))) / np.sqrt(6))
