"""Activated Sludge Model No. 1 (Henze et al., 1987): thirteen components and eight processes.

Organic matter is in mg COD/L, nitrogen in mg N/L, oxygen in mg/L and alkalinity in mol/m3.
"""

import math
from typing import NamedTuple

import numpy as np

from app.common.clock import Floats
from app.process.compiled import compiled

SI = 0  # soluble inert organics
SS = 1  # readily degradable substrate
XI = 2  # particulate inert organics
XS = 3  # slowly degradable substrate
XBH = 4  # heterotrophs
XBA = 5  # nitrifiers
XP = 6  # inert products of decay
SO = 7  # dissolved oxygen
SNO = 8  # nitrate and nitrite
SNH = 9  # ammonia
SND = 10  # soluble organic nitrogen
XND = 11  # particulate organic nitrogen
SALK = 12  # alkalinity
COMPONENTS = 13
PROCESSES = 8
PARTICULATE = (XI, XS, XBH, XBA, XP, XND)

SOLIDS_PER_COD = 0.75
OXYGEN_PER_NITRIFIED = 4.57  # ammonia to nitrate
OXYGEN_PER_DENITRIFIED = 2.86  # nitrate to nitrogen gas
NITROGEN_PER_MOLE = 14.0
REFERENCE_TEMPERATURE = 15.0
_TRACE = 1e-12  # keeps a ratio defined in an empty tank


class Asm1(NamedTuple):
    """The parameters at 15 °C, all floats. The defaults are those of the IWA benchmarks.

    Reference: BSM1.
    """

    mu_h: float = 4.0  # greatest growth rate of heterotrophs, 1/d
    k_s: float = 10.0  # their half-saturation in substrate
    k_oh: float = 0.2  # in oxygen
    k_no: float = 0.5  # in nitrate
    b_h: float = 0.3  # their decay, 1/d
    eta_g: float = 0.8  # share of their growth rate left without oxygen
    mu_a: float = 0.5  # greatest growth rate of nitrifiers, 1/d
    k_nh: float = 1.0  # their half-saturation in ammonia
    k_oa: float = 0.4  # in oxygen
    b_a: float = 0.05  # their decay, 1/d
    k_a: float = 0.05  # ammonification, L/mg/d
    k_h: float = 3.0  # greatest hydrolysis rate, 1/d
    k_x: float = 0.1  # its half-saturation in substrate per heterotroph
    eta_h: float = 0.8  # share of hydrolysis left without oxygen
    y_h: float = 0.67  # yield of heterotrophs
    y_a: float = 0.24  # yield of nitrifiers, COD per N
    f_p: float = 0.08  # share of decayed biomass that is inert
    i_xb: float = 0.08  # nitrogen in biomass, N per COD
    i_xp: float = 0.06  # nitrogen in inert solids, N per COD
    # Each rate's logarithm rises by this much for each °C, from its value at 10 °C.
    warm_mu_h: float = math.log(4.0 / 3.0) / 5
    warm_b_h: float = math.log(0.3 / 0.2) / 5
    warm_mu_a: float = math.log(0.5 / 0.3) / 5
    warm_b_a: float = math.log(0.05 / 0.03) / 5
    warm_k_a: float = math.log(0.05 / 0.04) / 5
    warm_k_h: float = math.log(3.0 / 2.5) / 5


def stoichiometry(p: Asm1) -> Floats:
    """What each process (row) makes of each component (column), for one unit of its rate.

    The rows: aerobic and anoxic growth of heterotrophs, growth of nitrifiers, decay of heterotrophs
    and of nitrifiers, ammonification, hydrolysis of organics and of organic nitrogen.

    Reference: Henze et al. (1987).
    """
    yh, ya, fp, ixb, mole = p.y_h, p.y_a, p.f_p, p.i_xb, NITROGEN_PER_MOLE
    o_h = (1 - yh) / yh  # oxygen that heterotrophs breathe
    n_h = o_h / OXYGEN_PER_DENITRIFIED  # or nitrate in its place
    o_a = (OXYGEN_PER_NITRIFIED - ya) / ya
    n_d = ixb - fp * p.i_xp  # nitrogen that decay sets free
    return np.array([
        # SI SS    XI XS    XBH XBA XP  SO    SNO   SNH        SND XND  SALK
        [0, -1/yh, 0, 0,    1,  0,  0,  -o_h, 0,    -ixb,      0,  0,   -ixb/mole],
        [0, -1/yh, 0, 0,    1,  0,  0,  0,    -n_h, -ixb,      0,  0,   (n_h-ixb)/mole],
        [0, 0,     0, 0,    0,  1,  0,  -o_a, 1/ya, -ixb-1/ya, 0,  0,   -(ixb+2/ya)/mole],
        [0, 0,     0, 1-fp, -1, 0,  fp, 0,    0,    0,         0,  n_d, 0],
        [0, 0,     0, 1-fp, 0,  -1, fp, 0,    0,    0,         0,  n_d, 0],
        [0, 0,     0, 0,    0,  0,  0,  0,    0,    1,         -1, 0,   1/mole],
        [0, 1,     0, -1,   0,  0,  0,  0,    0,    0,         0,  0,   0],
        [0, 0,     0, 0,    0,  0,  0,  0,    0,    0,         1,  -1,  0],
    ], dtype=np.float64)  # fmt: skip


@compiled
def at_temperature(p: Asm1, temperature: float) -> Asm1:
    """The parameters with their rates moved from 15 °C to a temperature in °C.

    Reference: BSM1, as BSM2 extends it.
    """
    above = temperature - REFERENCE_TEMPERATURE
    return Asm1(
        p.mu_h * math.exp(p.warm_mu_h * above), p.k_s, p.k_oh, p.k_no,
        p.b_h * math.exp(p.warm_b_h * above), p.eta_g,
        p.mu_a * math.exp(p.warm_mu_a * above), p.k_nh, p.k_oa,
        p.b_a * math.exp(p.warm_b_a * above),
        p.k_a * math.exp(p.warm_k_a * above),
        p.k_h * math.exp(p.warm_k_h * above), p.k_x, p.eta_h,
        p.y_h, p.y_a, p.f_p, p.i_xb, p.i_xp,
        p.warm_mu_h, p.warm_b_h, p.warm_mu_a, p.warm_b_a, p.warm_k_a, p.warm_k_h,
    )  # fmt: skip


@compiled
def rates(c: Floats, p: Asm1) -> tuple[float, float, float, float, float, float, float, float]:
    """The rate of each row of `stoichiometry`, in mg/L/d, at the concentrations `c`.

    Reference: Henze et al. (1987).
    """
    aerobic = c[SO] / (p.k_oh + c[SO])
    anoxic = (1 - aerobic) * c[SNO] / (p.k_no + c[SNO])
    growth = p.mu_h * c[SS] / (p.k_s + c[SS]) * c[XBH]
    hydrolysis = p.k_h * c[XBH] / (p.k_x * c[XBH] + c[XS] + _TRACE) * (aerobic + p.eta_h * anoxic)
    return (
        growth * aerobic,
        growth * anoxic * p.eta_g,
        p.mu_a * c[SNH] * c[SO] / ((p.k_nh + c[SNH]) * (p.k_oa + c[SO])) * c[XBA],
        p.b_h * c[XBH],
        p.b_a * c[XBA],
        p.k_a * c[SND] * c[XBH],
        hydrolysis * c[XS],
        hydrolysis * c[XND],
    )


@compiled
def solids(c: Floats) -> float:
    """Suspended solids in mg/L. Reference: BSM1."""
    return float(SOLIDS_PER_COD * (c[XI] + c[XS] + c[XBH] + c[XBA] + c[XP]))


@compiled
def cod(c: Floats) -> float:
    """Total COD in mg/L. Reference: BSM1."""
    return float(c[SI] + c[SS] + c[XI] + c[XS] + c[XBH] + c[XBA] + c[XP])


@compiled
def effluent_bod(c: Floats, p: Asm1) -> float:
    """Five-day BOD of treated water, as the benchmarks count it. Reference: BSM1."""
    return float(0.25 * (c[SS] + c[XS] + (1 - p.f_p) * (c[XBH] + c[XBA])))


@compiled
def kjeldahl(c: Floats, p: Asm1) -> float:
    """Ammonia and organic nitrogen (TKN). Reference: BSM1."""
    bound = p.i_xb * (c[XBH] + c[XBA]) + p.i_xp * (c[XP] + c[XI])
    return float(c[SNH] + c[SND] + c[XND] + bound)


@compiled
def oxygen_saturation(temperature: float, pressure: float) -> float:
    """In mg/L: the benchmarks' 8 at 15 °C, moved along clean water's 468/(31.6 + T).

    `pressure` is the air's, over that at sea level.

    Reference: our own, from BSM1.
    """
    return 8.0 * pressure * (31.6 + REFERENCE_TEMPERATURE) / (31.6 + temperature)


@compiled
def transfer_at_temperature(kla: float, temperature: float) -> float:
    """KLa at a temperature, from its value at 15 °C. Reference: BSM1, as BSM2 extends it."""
    return kla * math.exp(math.log(1.024) * (temperature - REFERENCE_TEMPERATURE))
