"""The laws of SRT, wasting, return flow and F/M.

Flows are in m3/d, volumes in m3, concentrations in mg/L, masses in g and times in days.
"""

import math

import numpy as np

from app.common.clock import Floats


def solids_lost(
    *, waste_flow: Floats, waste_ss: Floats, influent_flow: Floats, effluent_ss: Floats
) -> Floats:
    """What leaves in the waste and over the weir in g/d, Qw·Sw + (Q − Qw)·Se.

    Reference: Hashimoto and Fujita, §2-a.
    """
    return waste_flow * waste_ss + np.maximum(influent_flow - waste_flow, 0) * effluent_ss


def srt(*, inventory: float, lost: float) -> float:
    """SRT = M / (Qw·Sw + (Q − Qw)·Se), with the divisor from `solids_lost`. Infinite without it.

    Reference: Hashimoto and Fujita, §2-a.
    """
    return inventory / lost if lost > 0 else math.inf


def waste_flow_for_srt(
    *, srt: float, inventory: float, waste_ss: float, influent_flow: float, effluent_ss: float
) -> float:
    """The waste flow that holds an SRT; 0 where the effluent alone loses more.

    `waste_ss` is the return's solids or the MLSS, according to where the sludge is drawn.

    Reference: Hashimoto and Fujita, §2-a, solved for Qw.
    """
    to_remove = inventory / srt - influent_flow * effluent_ss
    return max(to_remove / (waste_ss - effluent_ss), 0.0)


def return_flow_mixed(
    *, srt: float, influent_flow: float, volume: float, mlss: float, return_ss: float
) -> float:
    """Qr = (θ·Q − V)/(θ·(Sr/S − 1)). Infinite where the return is no thicker than the tank.

    Never solve this for θ: an error of 1% in Sr can double it.

    Reference: Hashimoto and Fujita, §4.
    """
    if return_ss <= mlss:
        return math.inf
    return max((influent_flow - volume / srt) / (return_ss / mlss - 1), 0.0)


def return_flow_plug(
    *, srt: float, influent_flow: float, volume: float, head_mlss: float, return_ss: float
) -> float:
    """The return flow of a plug-flow tank, an approximation good to about 1%.

    Infinite where the return is no thicker than the head of the tank; 0 where none is needed.

    Reference: Hashimoto and Fujita, §4.
    """
    if return_ss <= head_mlss:
        return math.inf
    grown, thickening = volume / srt, return_ss / head_mlss
    linear = 2 * thickening * influent_flow - grown
    root = math.sqrt(max(linear**2 - 8 * (thickening - 1) * grown**2, 0.0))
    return max((linear + root) / (4 * (thickening - 1)) - influent_flow, 0.0)


def mean_mlss_plug(*, srt: float, through_flow: float, volume: float, head_mlss: float) -> float:
    """The mean along a plug-flow tank, S0·(1 + V/(2θF)), where F is influent plus return.

    Reference: Hashimoto and Fujita, §4.
    """
    return head_mlss * (1 + volume / (2 * srt * through_flow))


def food_to_mass(*, load: float, volume: float, solids: float) -> float:
    """F/M in kg/kg/d, of a load in g/d on the MLSS or MLVSS.

    Reference: Total Water Quality Control, §4.1.
    """
    return load / (volume * solids)


def solids_for_food_to_mass(*, fm: float, load: float, volume: float) -> float:
    """The MLSS or MLVSS at which a load in g/d gives this F/M.

    Reference: Total Water Quality Control, §4.1.
    """
    return load / (volume * fm)


def steady_inventory(*, srt: float, production: float, decay: float) -> float:
    """The sludge that a plant comes to hold, M = P·θ/(1 + b·θ), with P in g/d before decay.

    Reference: Hashimoto and Fujita, §2-a, as a mass.
    """
    return production / (1 / srt + decay)


def srt_for_inventory(*, inventory: float, production: float, decay: float) -> float:
    """The inverse of `steady_inventory`. Infinite where decay alone keeps the sludge below it.

    Reference: Hashimoto and Fujita, §2-a, as a mass.
    """
    net_growth = production / inventory - decay
    return 1 / net_growth if net_growth > 0 else math.inf
