"""Ridge regression for the median, with its shrinkage chosen by errors out of sample."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from app.common.clock import Floats, Ints

_BLOCKS = 5
_FEWEST_SAMPLES = 18
# Beliefs tried: how much the signal's own features explain for each part that is left unexplained,
# and how much those borrowed from other signals do. Each sets the ridge penalties, which so grow
# with the number of features and fall with the number of independent samples.
_ODDS = np.array([(3.0, 1.0), (0.6, 0.15), (0.3, 0.005), (0.05, 0.005), (1e-4, 1e-4)])
_BELIEF = np.array([0.25, 1.0, 1.0, 1.0, 1.0])  # in each, before any errors are seen
_EVIDENCE = 0.3  # what an independent sample counts for; blocks of time are not quite apart
_PILOT = 1


@dataclass(frozen=True)
class Shrunk:
    coefficients: Floats
    held_out: Floats  # each sample as predicted without the block of time that it lies in


def bounded(target: Floats, side: Ints, predicted: Floats) -> Floats:
    """A reading at a limit agrees with any prediction beyond that limit."""
    return np.where(side * (predicted - target) > 0, predicted, target)


def shrunk_regression(
    features: Floats,
    target: Floats,
    *,
    side: Ints,
    weights: Floats,
    own: int,
    independent: float,
    median: bool = True,
) -> Shrunk:
    """Samples are in time order, and the first `own` features are the signal's own.

    `side` is 1 where the target is only a lower bound, −1 where an upper, and otherwise 0.
    `independent` is about how many of the samples have errors independent of each other.
    Without `median` it is the mean that is fitted.
    """
    count, width = features.shape
    if count < _FEWEST_SAMPLES or independent < 3:
        return Shrunk(np.zeros(width), np.zeros(count))
    scale = np.sqrt(weights @ features**2 / weights.sum())
    scale = np.where(scale > 1e-7, scale, np.inf)
    x = features / scale
    sizes = np.array([own, width - own])
    penalties = np.repeat(sizes / (_ODDS * independent), sizes, axis=1)[:, None, :] * np.eye(width)

    # Reweighting least squares by the size of each error leads toward the median.
    aim, pull = bounded(target, side, np.zeros(count)), weights
    if median:
        pull = weights / np.maximum(np.abs(aim), 0.6 * np.abs(aim).mean() + 1e-9)
        pulled = x * (pull / pull.sum())[:, None]
        predicted = x @ np.linalg.solve(pulled.T @ x + penalties[_PILOT], pulled.T @ aim)
        aim = bounded(target, side, predicted)
        missed = np.abs(aim - predicted)
        pull = weights / np.maximum(missed, 0.4 * missed.mean() + 1e-9)
    pulled = x * (pull / pull.sum())[:, None]

    blocks = [slice(a, b) for a, b in pairwise(np.linspace(0, count, _BLOCKS + 1).astype(int))]
    grams = np.array([pulled[block].T @ x[block] for block in blocks])
    moments = np.array([pulled[block].T @ aim[block] for block in blocks])
    grams = grams.sum(axis=0) - np.r_[grams, np.zeros((1, width, width))]
    moments = moments.sum(axis=0) - np.r_[moments, np.zeros((1, width))]
    solved = np.linalg.solve(grams[:, None] + penalties, moments[:, None, :, None])[..., 0]
    held_out = np.concatenate([x[block] @ solved[i].T for i, block in enumerate(blocks)])

    missed = np.abs(bounded(target[:, None], side[:, None], held_out) - held_out)
    errors = (weights @ missed if median else np.sqrt(weights @ missed**2)) + 1e-12
    belief = _BELIEF * np.exp(-_EVIDENCE * independent * np.log(errors / errors.min()))
    belief /= belief.sum()
    return Shrunk(belief @ solved[-1] / scale, held_out @ belief)


def bounded_regression(
    features: Floats,
    target: Floats,
    *,
    low: Floats,
    usual: Floats,
    high: Floats,
    independent: float,
) -> Floats:
    """Least squares within bounds, which keeps to `usual` where the samples cannot tell."""
    from scipy.optimize import lsq_linear

    free = high > low
    values = usual.copy()
    if not free.any() or len(target) < 3:
        return values
    x, rest = features[:, free], target - features @ usual
    trust = 4 / (high - low)[free]
    change = np.zeros(free.sum())
    for _ in range(3):
        errors = np.abs(rest - x @ change)
        scatter = 1.25 * errors.mean() + 1e-6
        weight = np.sqrt(independent / len(rest) / np.maximum(errors / scatter, 1)) / scatter
        rows = np.r_[x * weight[:, None], np.diag(trust)]
        root = np.linalg.cholesky(rows.T @ rows)
        aim = np.linalg.solve(root, x.T @ (rest * weight**2))
        change = lsq_linear(root.T, aim, ((low - usual)[free], (high - usual)[free]), "bvls").x
    values[free] += change
    return np.clip(values, low, high)
