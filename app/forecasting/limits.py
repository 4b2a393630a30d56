"""Readings at a cap or a detection limit are bounds: the true value lies somewhere beyond."""

import math

from app.common.clock import Floats, Ints
from app.process.compiled import compiled

_LEVEL_DAYS, _FEWEST_READINGS = 1 / 8, 10  # the memory of the level: the longer of the two
_SPREAD_READINGS, _FIRST_SPREAD = 50, 0.1
_FURTHEST = 5.0  # standard deviations


def beyond_limits(values: Floats, side: Ints, per_day: int) -> Floats:
    """With each bound replaced by the mean of what may lie beyond it, given the earlier values.

    `side` is 1 where a value is a lower bound, −1 where an upper one, and otherwise 0.
    """
    if not side.any():
        return values
    return _imputed(values.copy(), side, max(_LEVEL_DAYS * per_day, _FEWEST_READINGS))


@compiled
def _imputed(values: Floats, side: Ints, memory: float) -> Floats:
    level, variance, seen = 0.0, _FIRST_SPREAD**2, 0
    for t in range(len(values)):
        if math.isnan(values[t]):
            continue
        level, seen = level if seen else values[t], seen + 1
        square = (values[t] - level) ** 2
        if side[t]:
            spread = math.sqrt(variance) + 1e-9
            limit = min(max(side[t] * (values[t] - level) / spread, -_FURTHEST), _FURTHEST)
            tail = math.exp(-(limit**2) / 2) * math.sqrt(2 / math.pi) / math.erfc(limit / 2**0.5)
            likely = level + side[t] * spread * tail
            values[t] = likely if side[t] * (likely - values[t]) > 0 else values[t]
            square = variance * (1 + limit * tail)
        variance += (square - variance) / min(seen + 1, _SPREAD_READINGS)
        level += (values[t] - level) / min(seen, memory)
    return values
