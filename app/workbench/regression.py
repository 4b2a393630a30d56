"""Nonlinear least squares, with intervals that hold for few points and unequal scatter.

Each unknown is searched as a logarithm. Its interval is where the sum of squares, with the other
unknowns fitted again, stays within Student's bound. Each kind of measurement keeps its own scatter,
and counts in an interval as far as it bears on that unknown (Satterthwaite's degrees of freedom).
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult, least_squares
from scipy.special import stdtrit

from app.common.clock import Floats

CONFIDENCE = 0.95
_NEARLY_LINEAR = 0.1  # under this half-width, in logarithms, the straight-line interval is right
_LEAST_SCATTER = 1e-4  # no lab does better, and exact data would leave no interval at all
_RIDGE = 1e-12
_PROFILE_STEPS = 12

Residuals = Callable[[Mapping[str, float]], Sequence[Floats]]
"""From the unknowns' values to relative residuals: one array for each kind of measurement."""


@dataclass(frozen=True, kw_only=True)
class Unknown:
    """The search is over ln(value + shift), between `low` and `high`."""

    start: float
    low: float
    high: float
    shift: float = 0.0


class Regression:
    """The best fit. A residual that no unknown moves, as of a limit that is met, is no sample."""

    def __init__(self, residuals: Residuals, unknowns: Mapping[str, Unknown]) -> None:
        self._residuals, self._names = residuals, list(unknowns)
        self._shift = np.array([u.shift for u in unknowns.values()])
        given = np.array([(u.start, u.low, u.high) for u in unknowns.values()]).T
        start, self._low, self._high = np.log(np.clip(given, given[1], given[2]) + self._shift)
        best = _minimise(self._stacked, start, self._low, self._high)
        self._point, self.squares = best.x, 2 * float(best.cost)
        self.values = self._values(best.x)

        # From the singular values: inverting JᵀJ would lose just the directions that matter.
        left, singular, right = np.linalg.svd(best.jac, full_matrices=False)
        self._covariance = right.T / (singular**2 + _RIDGE) @ right
        influence = (right.T * singular / (singular**2 + _RIDGE) @ left.T) ** 2
        kinds = residuals(self.values)
        kind_of = np.repeat(np.arange(len(kinds)), [len(kind) for kind in kinds])
        spare = np.abs(best.jac).any(axis=1) - (left**2).sum(axis=1)
        self._freedom = np.maximum(np.bincount(kind_of, spare, len(kinds)), 1)
        squares = np.array([kind @ kind for kind in kinds])
        self.scatter = np.maximum(np.sqrt(squares / self._freedom), _LEAST_SCATTER)
        shares = np.array([np.bincount(kind_of, row, len(kinds)) for row in influence]) + _RIDGE
        self._shares = shares / shares.sum(axis=1, keepdims=True)

    def allowance(self, name: str, confidence: float = CONFIDENCE) -> float:
        """How far the sum of squares may rise before a value of this unknown is ruled out."""
        parts = self._shares[self._names.index(name)] * self.scatter**2
        freedom = parts.sum() ** 2 / (parts**2 / self._freedom).sum()
        return float(parts.sum() * stdtrit(freedom, (1 + confidence) / 2) ** 2)

    def interval(self, name: str) -> tuple[float, float]:
        """An end that the data do not fix is the end of the range searched."""
        index, allowance = self._names.index(name), self.allowance(name)
        half = math.sqrt(allowance * self._covariance[index, index])
        ends = [
            self._point[index] + side * half
            if half < _NEARLY_LINEAR
            else self._profile_end(index, side, half, allowance)
            for side in (-1, 1)
        ]
        low, high = np.exp(np.clip(ends, self._low[index], self._high[index])) - self._shift[index]
        return max(float(low), 0.0), float(high)

    def correlation(self, one: str, other: str) -> float:
        i, j = self._names.index(one), self._names.index(other)
        covariance = self._covariance
        return float(covariance[i, j] / math.sqrt(covariance[i, i] * covariance[j, j]))

    def _profile_end(self, index: int, side: int, half: float, allowance: float) -> float:
        """Walks along the valley of best fits until it has risen by the allowance."""
        others = np.arange(len(self._point)) != index
        edge = abs((self._high if side > 0 else self._low)[index] - self._point[index])
        drift = side * np.clip(self._covariance[index] / self._covariance[index, index], -3, 3)
        inside, inside_rise, anchor = 0.0, 0.0, self._point
        outside, outside_rise = math.inf, math.inf
        distance = min(half, 0.5, edge)
        for _ in range(_PROFILE_STEPS):
            point = np.clip(anchor + drift * (distance - inside), self._low, self._high)
            squares = self._refit(point, others)
            rise = math.sqrt(max(squares - self.squares, 0) / allowance)
            if abs(rise - 1) < 0.02 or (rise < 1 and distance >= edge):
                break
            if rise < 1:
                drift = (point - anchor) / (distance - inside)
                inside, inside_rise, anchor = distance, rise, point
            else:
                outside, outside_rise = distance, rise
            if outside < math.inf:
                share = (1 - inside_rise) / (outside_rise - inside_rise)
                distance = inside + (outside - inside) * min(max(share, 0.2), 0.9)
            else:
                distance = min(distance * min(1.1 / max(rise, 0.01) ** 2, 3), edge)
        return float(self._point[index] + side * distance)

    def _refit(self, point: Floats, free: NDArray[np.bool_]) -> float:
        """Moves the free unknowns of `point` to their best, and returns the sum of squares."""

        def residuals(values: Floats) -> Floats:
            point[free] = values
            return self._stacked(point)

        best = _minimise(residuals, point[free], self._low[free], self._high[free], 1e-3)
        point[free] = best.x
        return 2 * float(best.cost)

    def _values(self, point: Floats) -> dict[str, float]:
        return dict(zip(self._names, (np.exp(point) - self._shift).tolist(), strict=True))

    def _stacked(self, point: Floats) -> Floats:
        return np.concatenate(self._residuals(self._values(point)))


def _minimise(
    residuals: Callable[[Floats], Floats],
    start: Floats,
    low: Floats,
    high: Floats,
    tolerance: float = 1e-7,
) -> OptimizeResult:
    return least_squares(
        residuals, start, bounds=(low, high), ftol=tolerance, gtol=1e-12, max_nfev=60
    )
