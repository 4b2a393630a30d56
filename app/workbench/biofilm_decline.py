"""How a biofilm tank's BOD has fallen, from its samples. Times are days since the first."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from app.common.clock import Floats
from app.process.biofilm import BiofilmTank
from app.workbench.regression import Regression, Unknown

_LOWEST_BOD = 0.5  # mg/L: a sample under this says only that it is under it
_RUN = 3  # samples in a row that make a jump more than a bad sample
_SURE = 0.99


@dataclass(frozen=True, kw_only=True)
class Decline:
    start: float
    rate: float | None  # A in L/mg/d; None where the BOD has not been falling
    level: float  # where it has levelled off; 0 where it has not
    scatter: float


def last_jump(values: Floats, *, factor: float) -> int:
    """Where the values, with gaps, last rose by a factor and stayed up; 0 if they never did."""
    places = np.flatnonzero(np.isfinite(values))
    if len(places) < 2 * _RUN:
        return 0
    runs = sliding_window_view(values[places], _RUN)
    before, after = runs[:-_RUN], runs[_RUN:]
    jumps = np.flatnonzero(
        (after.min(axis=1) > factor * np.median(before, axis=1))
        & (after[:, 0] > factor * before[:, -1])
    )
    return int(places[jumps[-1] + _RUN]) if len(jumps) else 0


def fit_decline(days: Floats, bod: Floats, at_most: NDArray[np.bool_], influent: float) -> Decline:
    """The simplest that the samples bear out: steady, falling, or falling to a level."""
    at_most, bod = at_most | (bod < _LOWEST_BOD), np.maximum(bod, _LOWEST_BOD)

    def residuals(values: Mapping[str, float]) -> tuple[Floats]:
        start = influent / (1 + values["odds"])
        tank = BiofilmTank(influent=influent, start=start, rate=values["rate"], solids_per_bod=1)
        missed = np.log(np.maximum(tank.bod(days), values.get("level", 1e-30)) / bod)
        return (np.where(at_most, np.maximum(missed, 0), missed),)

    late = float(np.median(bod[-max(len(bod) // 4, 2) :]))
    early = max(int(np.argmax(bod <= 1.2 * late)) + 1, 2)
    odds = np.maximum(influent / bod[:early] - 1, 0.02)
    slope, intercept = np.polyfit(days[:early], np.log(odds), 1)
    unknowns = {
        "odds": Unknown(start=np.exp(intercept), low=1e-4, high=1e5),
        "rate": Unknown(start=max(slope, 0.1 / days[-1]) / influent, low=1e-9, high=10 / influent),
    }
    best = Regression(residuals, unknowns)
    level = Unknown(start=late, low=_LOWEST_BOD / 10, high=influent)
    levelled = Regression(residuals, {**unknowns, "level": level})
    if best.squares - levelled.squares > levelled.allowance("level", _SURE):
        best = levelled
    logs = np.log(bod)
    if logs.var() * len(logs) - best.squares <= 2 * best.allowance("rate", _SURE):
        steady = float(np.exp(logs.mean()))
        return Decline(start=steady, rate=None, level=steady, scatter=float(logs.std(ddof=1)))
    return Decline(
        start=influent / (1 + best.values["odds"]),
        rate=best.values["rate"],
        level=best.values.get("level", 0.0),
        scatter=float(best.scatter[0]),
    )
