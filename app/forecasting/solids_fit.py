"""Fits the solids loop to a plant's history, one balance at a time."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.common.clock import Floats
from app.forecasting.parameters import LOOP, spans
from app.forecasting.past import Past
from app.forecasting.regression import bounded_regression
from app.forecasting.smoothing import scatter
from app.forecasting.solids import WATCHED, SolidsModel

_GROWTH, _STORE = ("yield", "solids_kept", "decay"), ("store_share", "compaction", "settling_hours")
_BLOCK_DAYS = 4  # over which solids made are set against solids lost
_STORE_DAYS = 1 / 6  # the store fills and empties within hours, unseen by readings further apart
_LATELY_DAYS, _LATELY_STEPS = 60, 6000
_BALANCE_DAYS = 240
_STEADY_DAYS = 5  # a trend in a much shorter history is mostly scatter
_MODEL_ERROR, _MODEL_ERROR_DAYS = 0.03, 0.25  # which frequent readings do not average away


def solids_model(past: Past, values: Mapping[str, float]) -> SolidsModel:
    noise = []
    for signal in WATCHED:
        readings = np.log(np.maximum(past.history.get(signal), 1.0))
        sharing = _MODEL_ERROR_DAYS / _spacing_days(past, signal)
        noise.append(scatter(readings) ** 2 + _MODEL_ERROR**2 * max(sharing, 1))
    return SolidsModel(past.basis, values, tuple(noise))


def _spacing_days(past: Past, signal: str) -> float:
    gaps = np.diff(np.flatnonzero(np.isfinite(past.history.get(signal))))
    return float(np.median(gaps)) / past.per_day if len(gaps) else np.inf


def fit_solids(past: Past, pinned: Mapping[str, float]) -> SolidsModel:
    model = solids_model(past, {name: pinned.get(name, span.usual) for name, span in LOOP.items()})
    if model.batch:
        least = {name: pinned.get(name, LOOP[name].low) for name in _STORE}
        model = replace(model, values={**model.values, **least})
    for step in (_return_factor, _store, _growth):
        model = replace(model, values={**model.values, **step(past, model, pinned)})
    return model


def _return_factor(past: Past, model: SolidsModel, pinned: Mapping[str, float]) -> dict[str, float]:
    """Meters and samples seldom close the clarifier's balance: Qr·(Sr − S) = Q·S − Qw·Sr."""
    mlss, thick = past.history.get("mlss"), past.history.get("return_ss")
    both = np.flatnonzero(np.isfinite(mlss + thick))[-_LATELY_DAYS * past.per_day :]
    if model.batch or "return_factor" in pinned or len(both) < 3:
        return {}
    feed, mlss, thick = model.feed(past.inputs), mlss[both], thick[both]
    wasted = feed.waste_flow[0, both] * (mlss if model.from_tank else thick)
    needed = np.sum(feed.influent_flow[0, both] * mlss - wasted)
    carried = np.sum(feed.return_flow[0, both] * (thick - mlss))
    span = LOOP["return_factor"]
    return {"return_factor": float(np.clip(needed / max(carried, 1e-9), span.low, span.high))}


def _store(past: Past, model: SolidsModel, pinned: Mapping[str, float]) -> dict[str, float]:
    """The clarifier's store, from how flow moves sludge between the tank and the return."""
    from scipy.optimize import least_squares

    names = [name for name in _STORE if name not in pinned]
    if model.batch or not names:
        return {}
    if min(_spacing_days(past, signal) for signal in WATCHED) > _STORE_DAYS:
        return _sampled_store(past) if "store_share" in names else {}
    low, usual, high = (np.log(ends) for ends in spans(LOOP[name] for name in names))
    first = max(len(past.history) - _LATELY_STEPS, 0)

    def residuals(logs: Floats) -> Floats:
        values = {**model.values, **dict(zip(names, np.exp(logs), strict=True))}
        residual = replace(model, values=values).follow(past, first).residual
        return np.asarray(residual[np.isfinite(residual)])

    start = residuals(usual)
    if len(start) < 10:
        return {}
    size = 1.25 * np.abs(start).mean() + 1e-6
    independent = min(len(start), 8 * (len(past.history) - first) / past.per_day)

    def errors(logs: Floats) -> Floats:
        scaled = residuals(logs) / size
        tamed = scaled / np.maximum(np.abs(scaled), 1) ** 0.5
        return np.concatenate([tamed * np.sqrt(independent / len(start)), logs - usual])

    best = least_squares(errors, usual, bounds=(low, high), xtol=1e-2, ftol=1e-3, max_nfev=12)
    return dict(zip(names, map(float, np.exp(best.x)), strict=True))


def _sampled_store(past: Past) -> dict[str, float]:
    """Daily samples cannot show the store at work, but core samples of the clarifier weigh it."""
    means, plant, span = past.basis.means, past.basis.plant, LOOP["store_share"]
    if not (plant.clarifier.volume and plant.tank.volume and means.get("return_ss")):
        return {}
    if not means.get("clarifier_ss"):
        return {}
    volume = plant.clarifier.volume * means["clarifier_ss"] / means["return_ss"]
    return {"store_share": min(max(volume / plant.tank.volume, span.low), span.high)}


def _growth(past: Past, model: SolidsModel, pinned: Mapping[str, float]) -> dict[str, float]:
    """Solids made, less decay, are what was wasted, lost, or added to the inventory."""
    block = max(min(_BLOCK_DAYS * past.per_day, len(past.history) // 4), 1)
    blocks = min(len(past.history) - 1, _BALANCE_DAYS * past.per_day) // block
    if blocks < 1:
        return {}
    feed, solids, loop = model.feed(past.inputs), model.follow(past).solids, model.loop

    def means(values: Floats) -> Floats:
        return np.asarray(values.ravel()[-blocks * block :].reshape(blocks, block).mean(axis=1))

    in_tank = solids.mean_mlss * feed.volume
    inventory = (in_tank + solids.stored + solids.sinking)[0, -blocks * block - 1 :: block]
    wasted = feed.waste_flow * (solids.mlss if model.from_tank else solids.return_ss)
    escaped = loop.escape * (feed.influent_flow + feed.return_flow) * solids.mlss
    days = blocks * block / past.per_day
    added = np.diff(inventory) * past.per_day / block * days**2 / (days**2 + _STEADY_DAYS**2)
    made = added + means(wasted + escaped)
    bod, inert = model.loads(past.inputs)
    decaying = -in_tank * feed.decay / model.values["decay"]
    features = np.column_stack([means(bod), means(inert), means(decaying)])
    read = means(np.isfinite(past.history.get("mlss")).astype(np.float64)) > 0
    same_tank = np.diff(feed.volume[0, -blocks * block - 1 :: block]) == 0
    low, usual, high = spans((LOOP[name] for name in _GROWTH), [pinned.get(n) for n in _GROWTH])
    usable = read & same_tank
    values = bounded_regression(
        features[usable],
        made[usable],
        low=low,
        usual=usual,
        high=high,
        independent=usable.sum() * block / past.per_day / _BLOCK_DAYS,
    )
    free = (high > low) & [True, True, False]
    if usable.any() and free.any():
        # However few the days, growth is at the level that closes the balance on a usual one.
        needed = made - features[:, ~free] @ values[~free]
        values[free] *= np.median((needed / (features[:, free] @ values[free] + 1e-9))[usable])
    values = values.clip(low, high)
    return dict(zip(_GROWTH, map(float, values), strict=True))
