"""Three models of organics in a mixed tank, from the fullest to the simplest.

R is raw substrate, Z sorbed substrate, X active mass and I inert mass, all in mg/L. With decay
d = b·X, of which the share fi stays inert and the rest returns to R:

    four-state     sorption s = ks·X·R/(Ks + R)·(1 − Z/(f·X)), growth g = μ·X·Z/(Kz + Z)
    one-substrate  g = μ·X·R/(K·X + R), and s = g/Y
    first-order    g = (μ/K)·R, and s = g/Y

    R′ = (Q/V)·(Rin − R) − s + (1 − fi)·d      Z′ = s − g/Y − Z/SRT
    X′ = g − d − X/SRT                         I′ = fi·d − I/SRT
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from app.common.clock import Floats
from app.process.compiled import compiled

RAW, SORBED, ACTIVE, INERT = range(4)


class Member(IntEnum):
    FIRST_ORDER = 0
    ONE_SUBSTRATE = 1
    FOUR_STATE = 2


class Kinetics(NamedTuple):
    """Rates are in 1/d. The defaults are a matched set for ordinary sewage."""

    growth_yield: float = 0.5
    decay: float = 0.15
    inert_share: float = 0.2
    sorption: float = 12.0
    half_sorption: float = 300.0  # mg/L
    capacity: float = 0.32  # sorbed substrate that a unit of active mass can hold
    growth_on_sorbed: float = 0.8
    half_growth: float = 72.0  # mg/L
    growth_on_raw: float = 8.0
    crowding: float = 0.39735  # K, substrate for each unit of active mass at half growth
    first_order: float = 19.253


class Tank(NamedTuple):
    """Each array has a row for each run and a column for each step."""

    dilution: Floats  # Q/V in 1/d
    influent: Floats  # mg/L
    active: Floats  # X where it is known from elsewhere, and NaN where the model is to grow it
    srt: float


@compiled
def _simulate(
    member: int, k: Kinetics, tank: Tank, start: Floats, days: float, parts: int
) -> Floats:
    runs, steps = tank.dilution.shape
    out = np.empty((4, runs, steps))
    dt, wasted = days / parts, 1 / tank.srt
    for run in range(runs):
        r, z, x, i = start[RAW, run], start[SORBED, run], start[ACTIVE, run], start[INERT, run]
        for step in range(steps):
            dilution, known = tank.dilution[run, step], tank.active[run, step]
            for _ in range(parts):
                x = x if np.isnan(known) else known
                # What leaves R and Z is taken from their new values, which keeps them positive.
                if member == 2:
                    uptake = k.sorption * max(x - z / k.capacity, 0.0) / (k.half_sorption + r)
                elif member == 1:
                    uptake = k.growth_on_raw * x / (k.crowding * x + r) / k.growth_yield
                else:
                    uptake = k.first_order / k.growth_yield
                gained = dilution * tank.influent[run, step] + (1 - k.inert_share) * k.decay * x
                r = (r + dt * gained) / (1 + dt * (dilution + uptake))
                growth = k.growth_yield * uptake * r
                if member == 2:
                    use = k.growth_on_sorbed * x / (k.half_growth + z)
                    z = (z + dt * uptake * r) / (1 + dt * (use / k.growth_yield + wasted))
                    growth = use * z
                i = (i + dt * k.inert_share * k.decay * x) / (1 + dt * wasted)
                x = (x + dt * growth) / (1 + dt * (k.decay + wasted))
            out[RAW, run, step], out[SORBED, run, step] = r, z
            out[ACTIVE, run, step], out[INERT, run, step] = x, i
    return out


def simulate(
    *,
    member: Member,
    kinetics: Kinetics,
    tank: Tank,
    start: Floats,
    step: float,
    finest: float = 1 / 48,
) -> Floats:
    """R, Z, X and I by run and step, from their values by run in `start`. Times are in days.

    Reference: Sheffer et al., who give the structure. The rates are our own.
    """
    parts = int(np.ceil(step / finest))
    return _simulate(int(member), kinetics, tank, np.array(start, order="C"), step, parts)


def steady_state(
    *,
    member: Member,
    kinetics: Kinetics,
    dilution: float,
    influent: float,
    srt: float,
    active: float = np.nan,
) -> Floats:
    """R, Z, X and I after twenty sludge ages of a steady influent.

    Reference: our own, on `simulate`.
    """
    tank = Tank(np.full((1, 1), dilution), np.full((1, 1), influent), np.full((1, 1), active), srt)
    seed = np.array([[influent], [0.0], [1000.0], [0.0]])
    return simulate(member=member, kinetics=kinetics, tank=tank, start=seed, step=20 * srt)[:, 0, 0]


def matched(
    *, kinetics: Kinetics, dilution: float, influent: float, srt: float, active: float = np.nan
) -> Kinetics:
    """Kinetics with which the two simpler members settle at the four-state model's R.

    Reference: Sheffer et al.
    """
    k = kinetics
    mean = {"dilution": dilution, "influent": influent, "srt": srt, "active": active}
    raw = steady_state(member=Member.FOUR_STATE, kinetics=k, **mean)[RAW]
    removed, recycled = dilution * (influent - raw), (1 - k.inert_share) * k.decay
    grown = removed / ((k.decay + 1 / srt) / k.growth_yield - recycled)
    mass = grown if np.isnan(active) else active
    growth = k.growth_yield * (removed + recycled * mass)
    crowding = k.growth_on_raw * raw / growth - raw / mass
    return k._replace(crowding=float(crowding), first_order=float(growth / raw))
