"""The values with which the simulator best retraces a plant's readings, given what is usual."""

from collections.abc import Callable, Mapping

import numpy as np

from app.balance.days import means
from app.common.clock import Floats
from app.forecasting.twin.logbook import Logbook
from app.forecasting.twin.ranges import PRIORS
from app.process.simulator import Outcome, side_by_side

# For each signal: the level below which its errors stop shrinking with it, and the least relative
# error that a simulator of a real plant is credited with.
SCALES = {
    "mlss": (0.0, 0.02), "return_ss": (0.0, 0.04), "do": (0.5, 0.04), "air_flow": (1.0, 0.04),
    "blanket": (0.2, 0.1), "tank_nh4": (0.3, 0.05), "effluent_nh4": (0.3, 0.05),
    "effluent_no3": (2.0, 0.05), "effluent_ss": (2.0, 0.08), "effluent_cod": (5.0, 0.05),
    "effluent_bod": (2.0, 0.3),
}  # fmt: skip
_BLOCKS_A_DAY = 12
_WORTH_A_DAY = 2.0  # errors last for hours, so a day's readings count as this many
_NUDGE = 0.02
_LONGEST_MOVE = 0.7
_SETTLED = 1.0  # a gain in log-probability that is not worth another round


def errors(book: Logbook, outcome: Outcome, signal: str, size: int) -> Floats:
    """The logarithm of read over simulated, in each run of `size` steps; NaN with no reading."""
    read, floor = book.read[signal], SCALES[signal][0] + 1e-6
    simulated = means(np.where(np.isfinite(read), outcome[signal], np.nan), size)
    return np.log((np.maximum(means(read, size), 0) + floor) / (simulated + floor))


def calibrated(
    book: Logbook,
    replay: Callable[[Mapping[str, float]], Outcome],
    usual: Mapping[str, float],
    spreads: Mapping[str, float],
    *,
    start: Mapping[str, float],
    rounds: int,
) -> dict[str, float]:
    """The most probable values, where those in `spreads` are log-normal around the `usual`.

    Gauss-Newton on Student's t errors, so that a bad day of a probe does not pull the fit. Each
    signal is weighed by how well it is being matched. (SciPy's solvers cannot reweigh as they go.)
    """
    names, size = list(spreads), max(book.per_day // _BLOCKS_A_DAY, 1)
    size = next(n for n in range(size, book.per_day + 1) if not book.per_day % n)
    seen = {signal: np.isfinite(means(book.read[signal], size)) for signal in SCALES}
    seen = {signal: where for signal, where in seen.items() if where.any()}
    centre, precision = (
        np.log([usual[n] for n in names]),
        np.array([spreads[n] for n in names]) ** -2.0,
    )
    low, high = (np.log([getattr(PRIORS[n].span, e) for n in names]) for e in ("low", "high"))

    def values(x: Floats) -> dict[str, float]:
        return {**start, **dict(zip(names, np.exp(x).tolist(), strict=True))}

    def misses(x: Floats) -> Floats:
        outcome = replay(values(x))
        return np.concatenate([errors(book, outcome, s, size)[w] for s, w in seen.items()])

    def objective(x: Floats, miss: Floats, scale: Floats) -> float:
        return float(
            2.5 * worth @ np.log1p((miss / scale) ** 2 / 4) + precision @ (x - centre) ** 2 / 2
        )

    if not names or not seen:
        return dict(start)
    counts = [int(where.sum()) for where in seen.values()]
    worth = np.repeat([min(_WORTH_A_DAY * book.days / count, 1.0) for count in counts], counts)
    least = [SCALES[signal][1] for signal in seen]
    x = np.log([start[name] for name in names])
    miss = misses(x)
    for _ in range(rounds):
        typical = [1.48 * np.median(np.abs(m)) for m in np.split(miss, np.cumsum(counts)[:-1])]
        scale = np.repeat(np.maximum(typical, least), counts)
        jacobian = (np.array(side_by_side(misses, x + _NUDGE * np.eye(len(x)))) - miss) / _NUDGE
        if not np.isfinite(jacobian).all():
            break
        weighed = jacobian * (worth * 5 / (4 * scale**2 + miss**2))
        downhill = -weighed @ miss - precision * (x - centre)
        free = ~(((x <= low) & (downhill < 0)) | ((x >= high) & (downhill > 0)))
        move = np.zeros(len(x))
        curvature = (weighed @ jacobian.T + np.diag(precision))[np.ix_(free, free)]
        move[free] = np.linalg.solve(curvature, downhill[free])
        move *= _LONGEST_MOVE / max(np.abs(move).max(), _LONGEST_MOVE)
        gain = 0.0
        for length in (1.0, 0.4, 0.1):
            tried = np.clip(x + length * move, low, high)
            tried_miss = misses(tried)
            gain = objective(x, miss, scale) - objective(tried, tried_miss, scale)
            if gain > 0:
                x, miss = tried, tried_miss
                break
        if not gain > _SETTLED:
            break
    return values(x)
