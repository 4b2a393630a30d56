"""The tank, the clarifier's store and the return as one closed loop that conserves solids.

With N cells, F = Q + Qr and the last cell St:

    (V/N)·S1′ = Q·Si + Qr·Sr − F·S1 + G/N
    (V/N)·Sj′ = F·(Sj−1 − Sj) + G/N
    D′        = (1 − escape)·F·St − D/delay
    M′        = D/delay − (Qr + Qw)·Sr

Net growth G is `growth` less `decay` times the tank's solids, and an internal recycle carries St
back to the head. D is sludge on its way down through the clarifier. The store at the bottom holds
M = Vc·Sr·(Sr/reference)^compaction: thick sludge backs up into a blanket rather than thickening
without end. All is solved together by backward Euler, which stays positive and responds alike at a
step of minutes or a day.
"""

from typing import NamedTuple

import numpy as np

from app.common.clock import Floats
from app.process.compiled import compiled


class Loop(NamedTuple):
    store_volume: float  # m3
    compaction: float
    reference_ss: float  # mg/L of return solids at which the store has `store_volume`
    escape: float  # share of the clarifier's feed that leaves with the effluent
    recycle_flow: float  # m3/d
    waste_from_tank: bool
    delay: float = 0.0  # days that sludge takes to sink to the store


class Feed(NamedTuple):
    """What acts on the loop. Each array has a row for each run and a column for each step."""

    volume: Floats  # m3
    influent_flow: Floats  # m3/d
    return_flow: Floats
    waste_flow: Floats
    influent_solids: Floats  # g/d
    growth: Floats  # g/d, before decay
    decay: Floats  # 1/d


class Solids(NamedTuple):
    """Values at the end of each step of each run."""

    mlss: Floats  # at the outlet
    mean_mlss: Floats
    return_ss: Floats
    stored: Floats  # g in the clarifier's store
    sinking: Floats  # g on the way there


@compiled
def advance(
    loop: Loop,
    feed: Feed,
    run: int,
    step: int,
    days: float,
    cells: Floats,
    stored: float,
    sinking: float,
    more: float,
) -> tuple[float, float, float]:
    """Moves `cells` on in place, with `more` times the feed's growth and influent solids.

    Returns the grams stored, the grams sinking and the return solids.

    Reference: our own, the lags of Total Water Quality Control, §3, as balances.
    """
    count = len(cells)
    cell, returned = feed.volume[run, step] / count, feed.return_flow[run, step]
    forward = feed.influent_flow[run, step] + returned
    from_tank = min(feed.waste_flow[run, step], forward) if loop.waste_from_tank else 0.0
    underflow = returned + (0.0 if loop.waste_from_tank else feed.waste_flow[run, step])
    settling = (1 - loop.escape) * (forward - from_tank)

    fullness = max(stored / (loop.store_volume * loop.reference_ss), 1e-6)
    space = loop.store_volume * fullness ** (loop.compaction / (1 + loop.compaction))
    thinning = 1 / (space + days * underflow)
    landing = days / (days + loop.delay)
    stored += landing * sinking

    through = forward + loop.recycle_flow
    inverse = 1 / (cell / days + through + cell * feed.decay[run, step])
    kept, grown = inverse * cell / days, inverse * more * feed.growth[run, step] / count
    carried = inverse * through

    # Each cell is linear in the unknown St. First its constant part, then its share of St.
    upstream = inverse * (more * feed.influent_solids[run, step] + returned * stored * thinning)
    for j in range(count):
        cells[j] = kept * cells[j] + grown + upstream
        upstream = carried * cells[j]
    share = inverse * (returned * days * settling * landing * thinning + loop.recycle_flow)
    outlet = cells[count - 1] / (1 - share * carried ** (count - 1))
    for j in range(count):
        cells[j] += share * outlet
        share *= carried

    return_ss = (stored + days * settling * landing * outlet) * thinning
    return return_ss * space, (1 - landing) * (sinking + days * settling * outlet), return_ss


def simulate(
    loop: Loop, feed: Feed, days: float, cells: Floats, stored: Floats, sinking: Floats
) -> Solids:
    """Each run starts from a row of `cells` in mg/L and masses in g. Steps last `days`.

    Reference: our own, the lags of Total Water Quality Control, §3, as balances.
    """
    out = Solids(*np.empty((len(Solids._fields), *feed.volume.shape)))
    _simulate(loop, feed, days, cells.copy(), stored, sinking, out)
    return out


@compiled
def _simulate(
    loop: Loop, feed: Feed, days: float, cells: Floats, stored: Floats, sinking: Floats, out: Solids
) -> None:
    for run in range(len(cells)):
        tank, store, falling = cells[run], stored[run], sinking[run]
        for step in range(feed.volume.shape[1]):
            store, falling, thick = advance(loop, feed, run, step, days, tank, store, falling, 1.0)
            total = 0.0
            for cell in tank:
                total += cell
            out.mlss[run, step], out.mean_mlss[run, step] = tank[-1], total / len(tank)
            out.stored[run, step], out.sinking[run, step] = store, falling
            out.return_ss[run, step] = thick
