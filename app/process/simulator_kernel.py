"""The simulator's compiled loop. `simulator.py` is its only caller, and names what goes in and out.

Flow through the tanks is stepped by backward Euler and the reactions by forward Euler. Where a step
would use most of what a tank holds, the rest of that use is scaled to what is left at its end
(Patankar's rule). That stays positive at any step, and has exactly the steady states of the
differential equations.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.common.clock import Floats
from app.process import asm1, takacs
from app.process.asm1 import COMPONENTS, PARTICULATE, PROCESSES, SNH, SNO, SO, Asm1
from app.process.compiled import compiled
from app.process.takacs import LAYERS, Settling

FLOW, TEMPERATURE, RETURN, WASTE, SRT, DO, AIR, SETTLEABILITY, MLSS_READ = range(9)
OUTPUTS = (
    "mlss", "do", "air_flow", "return_ss", "waste_flow", "blanket", "tank_nh4", "effluent_flow",
    "effluent_ss", "effluent_cod", "effluent_bod", "effluent_tkn", "effluent_nh4", "effluent_no3",
    "tank_solids", "clarifier_solids", "counted_solids", "wasted_solids",
)  # fmt: skip
_MADE, _USED, _RATE, _KNOWN, _SHARE = range(5)
_TRACE = 1e-12
_AT_ONCE = 0.8  # the share of a component that a step may use at the rate that it starts with
_LOOP_STEP = 0.15  # the most that the DO loop moves the air in a step; more would make it hunt


class Fixed(NamedTuple):
    """What stays the same through a run, as plain numbers."""

    step: float  # d
    parts: int  # of a step, in the integration
    area: float
    depth: float
    recycle_flow: float
    probe: int
    exponent: float
    pressure: float
    loop_gain: float
    least_air: float
    most_air: float
    waste_from_tank: bool
    clarifier_counts: bool
    follow_rate: float


def sparse(matrix: Floats) -> tuple[NDArray[np.uint64], Floats]:
    """The stoichiometry's entries that are not 0: (made or used, process, component), and size.

    Reference: Henze et al. (1987).
    """
    process, component = np.nonzero(matrix)
    amounts = matrix[process, component]
    entries = np.column_stack([np.where(amounts > 0, _MADE, _USED), process, component])
    return entries.astype(np.uint64, order="C"), np.abs(amounts)


@compiled
def _react(
    tanks: Floats, work: Floats, entries: NDArray[np.uint64], amounts: Floats, dt: float, p: Asm1
) -> None:
    """Puts what the processes make and use in a step into `work`, by tank and component."""
    for i in range(len(tanks)):
        rate = asm1.rates(tanks[i], p)
        for k in range(PROCESSES):
            work[_RATE, i, k] = dt * rate[k]
        for c in range(COMPONENTS):
            work[_MADE, i, c], work[_USED, i, c] = 0.0, 0.0
    for n in range(len(amounts)):
        side, k, c, amount = entries[n, 0], entries[n, 1], entries[n, 2], amounts[n]
        for i in range(len(tanks)):
            work[side, i, c] += amount * work[_RATE, i, k]


@compiled
def _pass_through(
    tanks: Floats, work: Floats, inlet: Floats, volumes: Floats, passing: float, recycled: float
) -> None:
    """Steps the tanks, through which `passing` m3 flow, a share of it `recycled` from the last.

    Each tank's new value is a known part plus a share of the last tank's new value, so the recycle
    is solved with the rest. `inlet` is what the influent and the return add to the first's inflow.
    """
    last = len(volumes) - 1
    for c in range(COMPONENTS):
        work[_KNOWN, 0, c], work[_SHARE, 0, c] = inlet[c], recycled
    for i in range(last + 1):
        turnover = passing / volumes[i]
        for c in range(COMPONENTS):
            now = tanks[i, c] + _TRACE
            taken = min(work[_USED, i, c], _AT_ONCE * now)
            kept = now / (now * (1 + turnover) + work[_USED, i, c] - taken)
            arriving = work[_MADE, i, c] + turnover * work[_KNOWN, i, c]
            work[_KNOWN, i + 1, c] = (now - taken + arriving) * kept
            work[_SHARE, i + 1, c] = turnover * work[_SHARE, i, c] * kept
    for c in range(COMPONENTS):
        outlet = work[_KNOWN, last + 1, c] / (1 - work[_SHARE, last + 1, c])
        for i in range(last + 1):
            tanks[i, c] = work[_KNOWN, i + 1, c] + work[_SHARE, i + 1, c] * outlet


@compiled
def run(
    tanks: Floats,
    layers: Floats,
    dissolved: Floats,
    air: float,
    feed: Floats,
    drive: Floats,
    out: Floats,
    volumes: Floats,
    aeration: Floats,
    counted: Floats,
    entries: NDArray[np.uint64],
    amounts: Floats,
    kinetics: Asm1,
    settling: Settling,
    f: Fixed,
) -> float:
    """Moves the state on in place, adds to `out` (step, output), and returns the last air flow.

    A tank's KLa is its `aeration` × air ** exponent. `counted` is its volume in the SRT.

    Reference: our own, by Patankar's rule.
    """
    dt, height, last = f.step / f.parts, f.depth / LAYERS, len(volumes) - 1
    work, flux = np.empty((_SHARE + 1, last + 2, COMPONENTS)), np.empty(LAYERS)
    inlet, effluent, outlet = np.empty(COMPONENTS), np.empty(COMPONENTS), tanks[last]
    for t in range(len(feed)):
        flow, returned, temperature = drive[FLOW, t], drive[RETURN, t], drive[TEMPERATURE, t]
        p = asm1.at_temperature(kinetics, temperature)
        saturation = asm1.oxygen_saturation(temperature, f.pressure)
        warmth = asm1.transfer_at_temperature(1.0, temperature)
        hindrance = settling.r_h * drive[SETTLEABILITY, t]
        s = Settling(settling.v_max, settling.v0, hindrance, settling.r_p, settling.f_ns)
        through = flow + returned + f.recycle_flow + _TRACE
        for _ in range(f.parts):
            mlss, underflow = asm1.solids(outlet) + _TRACE, layers[LAYERS - 1]
            in_tanks, in_clarifier, in_srt = 0.0, 0.0, 0.0
            for i in range(last + 1):
                held = asm1.solids(tanks[i])
                in_tanks += volumes[i] * held
                in_srt += counted[i] * held
            for j in range(LAYERS):
                in_clarifier += layers[j] * f.area * height
            in_srt += in_clarifier if f.clarifier_counts else 0.0

            waste, waste_ss = drive[WASTE, t], mlss if f.waste_from_tank else underflow
            if drive[SRT, t] > 0:
                waste = (in_srt / drive[SRT, t] - flow * layers[0]) / max(waste_ss - layers[0], 1.0)
            waste = min(max(waste, 0.0), flow)
            if drive[DO, t] > 0:
                short = min(max(drive[DO, t] - tanks[f.probe, SO], -1.0), 1.0)
                air = max(air, _TRACE) * (1 + min(f.loop_gain * dt, _LOOP_STEP) * short)
                air = min(max(air, f.least_air), f.most_air)
            else:
                air = drive[AIR, t]

            for c in range(COMPONENTS):
                inlet[c] = (flow * feed[t, c] + returned * dissolved[LAYERS - 1, c]) / through
            for c in PARTICULATE:
                inlet[c] = (flow * feed[t, c] + returned * underflow / mlss * outlet[c]) / through
            _react(tanks, work, entries, amounts, dt, p)
            blown = dt * warmth * math.pow(air, f.exponent)
            for i in range(last + 1):
                work[_MADE, i, SO] += blown * aeration[i] * saturation
                work[_USED, i, SO] += blown * aeration[i] * (tanks[i, SO] + _TRACE)
            _pass_through(tanks, work, inlet, volumes, dt * through, f.recycle_flow / through)

            mlss = asm1.solids(outlet) + _TRACE
            up = (flow - waste) / f.area
            down = (returned + (0.0 if f.waste_from_tank else waste)) / f.area
            effluent_ss = takacs.settle(layers, flux, mlss, up, down, height, dt, s)
            takacs.carry(dissolved, outlet, up * dt / height, down * dt / height)
            for c in range(COMPONENTS):
                effluent[c] = dissolved[0, c]
            for c in PARTICULATE:
                effluent[c] = outlet[c] * (effluent_ss / mlss)

            values = (
                mlss, tanks[f.probe, SO], air, underflow, waste, takacs.blanket(layers, height),
                outlet[SNH], flow - waste, effluent_ss, asm1.cod(effluent),
                asm1.effluent_bod(effluent, p), asm1.kjeldahl(effluent, p), effluent[SNH],
                effluent[SNO], in_tanks / 1000, in_clarifier / 1000, in_srt / 1000,
                waste * waste_ss / 1000,
            )  # fmt: skip
            for k in range(len(values)):
                out[t, k] += values[k] * (1 / f.parts)

        if drive[MLSS_READ, t] > 0:
            gap = min(max(drive[MLSS_READ, t] / (asm1.solids(outlet) + _TRACE) - 1, -0.5), 0.5)
            factor = 1 + min(f.follow_rate * f.step, 1.0) * gap
            for i in range(last + 1):
                for c in PARTICULATE:
                    tanks[i, c] *= factor
    return air
