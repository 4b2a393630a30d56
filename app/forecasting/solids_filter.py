"""Keeps the solids loop on the readings.

The filter is a Kalman filter of three errors, all logarithms: of the inventory, of the growth, and
of the return solids against the balance. It weighs each reading by its signal's own scatter.
"""

from typing import NamedTuple

import numpy as np

from app.common.clock import Floats, Ints
from app.plant.catalogue import SIGNALS
from app.process.compiled import compiled
from app.process.solids_loop import Feed, Loop, Solids, advance

_MOST_SOLIDS = SIGNALS["mlss"].high
# How far each error wanders, and over how many days it is forgotten.
_FIRST_SPREAD, _INVENTORY_DRIFT = 0.2, 0.02  # at the start, and in a day
_GROWTH_SPREAD, GROWTH_DAYS = 0.15, 20.0
_RETURN_SPREAD, _RETURN_DAYS = 0.1, 10.0
_OUTLIER = 2.0  # standard deviations, beyond which a reading counts for less


class Followed(NamedTuple):
    solids: Solids
    cells: Floats  # a row for each step
    growth: Floats  # the logarithm of growth over what the parameters give
    residual: Floats  # of MLSS and of return solids: the logarithm of reading over expected


@compiled
def follow(
    loop: Loop,
    feed: Feed,
    days: float,
    cells: Floats,
    readings: Floats,
    noise: Floats,
    late: Ints,
    out: Followed,
) -> None:
    """Fills `out`. `readings` are the logarithms of MLSS and return solids, `late` steps late."""
    steps, count, solids = readings.shape[1], len(cells), out.solids
    stored = loop.store_volume * loop.reference_ss
    sinking = loop.delay * (feed.influent_flow[0, 0] + feed.return_flow[0, 0]) * cells[0]
    growth = offset = corrected = 0.0
    uncorrected, gain, covariance = np.zeros((2, steps)), np.zeros(3), np.zeros((3, 3))
    covariance[0, 0], covariance[1, 1], covariance[2, 2] = (
        _FIRST_SPREAD**2,
        _GROWTH_SPREAD**2,
        _RETURN_SPREAD**2,
    )
    keeps = (1.0, np.exp(-days / GROWTH_DAYS), np.exp(-days / _RETURN_DAYS))
    for t in range(steps):
        more = np.exp(growth)
        stored, sinking, return_ss = advance(loop, feed, 0, t, days, cells, stored, sinking, more)
        mean = 0.0
        for j in range(count):
            mean += cells[j] / count
        inventory = mean * feed.volume[0, t] + stored + sinking + 1.0
        made = min(days * more * (feed.growth[0, t] + feed.influent_solids[0, t]) / inventory, 0.9)
        for j in range(3):
            covariance[0, j] += made * (covariance[1, j] - covariance[0, j])
        for i in range(3):
            covariance[i, 0] += made * (covariance[i, 1] - covariance[i, 0])
            for j in range(3):
                covariance[i, j] *= keeps[i] * keeps[j]
        covariance[0, 0] += _INVENTORY_DRIFT**2 * days
        covariance[1, 1] += _GROWTH_SPREAD**2 * (1 - keeps[1] ** 2)
        covariance[2, 2] += _RETURN_SPREAD**2 * (1 - keeps[2] ** 2)
        growth, offset = growth * keeps[1], offset * keeps[2]

        # A late reading is set against its own step, moved by the corrections made since.
        uncorrected[0, t] = np.log(cells[-1] + 1.0) - corrected
        uncorrected[1, t] = np.log(return_ss + 1.0) - corrected
        change = 0.0
        for k in range(2):
            then = t - late[k]
            if then < 0 or np.isnan(readings[k, then]):
                continue
            residual = readings[k, then] - uncorrected[k, then] - corrected - change - k * offset
            out.residual[k, then] = residual
            for i in range(3):
                gain[i] = covariance[i, 0] + k * covariance[i, 2]
            spread = gain[0] + k * gain[2] + noise[k]
            spread *= max(abs(residual) / np.sqrt(spread) / _OUTLIER, 1.0)
            change += gain[0] / spread * residual
            growth = min(max(growth + gain[1] / spread * residual, -1.5), 1.5)
            offset += gain[2] / spread * residual
            for i in range(3):
                for j in range(3):
                    covariance[i, j] -= gain[i] * gain[j] / spread

        factor = min(np.exp(change), _MOST_SOLIDS / (mean + 1.0))
        corrected += np.log(factor)
        for j in range(count):
            cells[j] *= factor
            out.cells[t, j] = cells[j]
        stored *= factor ** (1 + loop.compaction)
        sinking *= factor
        out.growth[t], solids.sinking[0, t] = growth, sinking
        solids.mlss[0, t], solids.mean_mlss[0, t] = cells[-1], mean * factor
        solids.return_ss[0, t], solids.stored[0, t] = return_ss * factor, stored
