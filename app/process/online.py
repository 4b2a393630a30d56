"""The online plant model: lags and travel that suit the next hours, driven by measured values.

Run as a closed loop these lags do not conserve solids; `solids_loop` has them as balances.
Series are arrays with a value for each step. Flows are in m3/d and concentrations in mg/L.
"""

import numpy as np

from app.common.clock import Floats
from app.process.compiled import compiled


@compiled
def _lag(values: Floats, alpha: Floats, start: Floats) -> Floats:
    out = np.empty_like(values)
    for run in range(values.shape[0]):
        state = start[run]
        for step in range(values.shape[1]):
            state += alpha[run, step] * (values[run, step] - state)
            out[run, step] = state
    return out


def lag(values: Floats, *, alpha: Floats | float, start: Floats | None = None) -> Floats:
    """y(t) = (1 − α)·y(t − Δ) + α·x(t) along the last axis, from `start` or the first value.

    Reference: Total Water Quality Control, §3.2 (1).
    """
    runs = np.array(values, dtype=np.float64, order="C", ndmin=2)
    gains = np.array(np.broadcast_to(alpha, runs.shape), dtype=np.float64, order="C")
    first = np.array(runs[:, :1].sum(axis=1) if start is None else start, dtype=np.float64, ndmin=1)
    return _lag(runs, gains, first).reshape(np.shape(values))


def head_mlss(
    *,
    influent_flow: Floats,
    influent_ss: Floats,
    return_flow: Floats,
    return_ss: Floats,
    alpha: float,
) -> Floats:
    """MLSS at the head of the tank: the mix of influent and return sludge, lagged.

    Reference: Total Water Quality Control, §3.2 (1).
    """
    solids = influent_ss * influent_flow + return_ss * return_flow
    return lag(solids / (influent_flow + return_flow), alpha=alpha)


def travel_time(*, flow: Floats, volume: Floats | float, step: float) -> Floats:
    """The days τ since what now leaves a plug-flow tank entered it: ∫ flow dt = volume.

    `step` is in days. Before the first tankful has passed, τ reaches back to the series' start.

    Reference: Total Water Quality Control, §3.2 (1).
    """
    passed = np.cumsum(np.r_[0.0, flow]) * step
    clock = np.arange(len(passed)) * step
    return np.asarray(clock[1:] - np.interp(passed[1:] - volume, passed, clock))


def outlet_mlss(*, head: Floats, travel: Floats, step: float, growth: float = 0.0) -> Floats:
    """MLSS at the outlet: what was at the head one travel time ago, plus growth on the way.

    Reference: Total Water Quality Control, §3.2 (1).
    """
    clock = np.arange(len(head)) * step
    return np.asarray(np.interp(clock - travel, clock, head) + growth)


def return_sludge(
    *,
    mlss: Floats,
    influent_flow: Floats,
    return_flow: Floats,
    waste_flow: Floats,
    alpha: float,
    delay: int,
) -> Floats:
    """Solids in the return: the clarifier's inflow `delay` steps ago, thickened and lagged.

    Reference: Total Water Quality Control, §3.3 (2).
    """
    inflow = (influent_flow + return_flow) * mlss
    arriving = inflow[np.maximum(np.arange(len(inflow)) - delay, 0)]
    return lag(arriving / (return_flow + waste_flow), alpha=alpha)


def after_contact(*, organics: Floats, mlss: Floats, uptake: float) -> Floats:
    """Dissolved organics left after first contact with the sludge at the head.

    Integrates dC/dS = −uptake·C over the sludge met; `uptake` is in L/mg.

    Reference: Total Water Quality Control, §3.2 (3).
    """
    return np.asarray(organics * np.exp(-uptake * mlss))


def clarifier_load(
    *, mlss: Floats, influent_flow: Floats, area: Floats, alpha: float, start: Floats | None = None
) -> Floats:
    """The smoothed solids load U on the clarifier in g/m2/d.

    Reference: Total Water Quality Control, §3.3 (1).
    """
    return lag(mlss * influent_flow / area, alpha=alpha, start=start)
