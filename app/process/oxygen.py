"""Dissolved oxygen where supply meets uptake: KLa·(DOsat − DO) = demand·DO/(K + DO).

DO settles within minutes, so over a step it depends only on the ratio of KLa to demand. It rises
with that ratio and stays between zero and saturation, so more air never lowers it.
"""

import numpy as np

from app.common.clock import Floats

SATURATION = 10.0  # mg/L at the depth of the diffusers, at sea level
HALF_UPTAKE = 0.4  # mg/L of DO at which the sludge takes up half of its demand
_MARGIN = 0.05  # mg/L: a probe cannot tell DO nearer than this to zero or to saturation


def pressure_ratio(*, elevation: float) -> float:
    """Air pressure, and so oxygen saturation, at an elevation in m over that at sea level.

    Reference: U.S. Standard Atmosphere (1976), the troposphere.
    """
    return float((1 - 2.25577e-5 * elevation) ** 5.25588)


def saturation_at(*, elevation: float) -> float:
    """`SATURATION` in mg/L, at an elevation in m. Reference: our own, by Henry's law."""
    return SATURATION * pressure_ratio(elevation=elevation)


def supply_ratio(*, do: Floats, saturation: float) -> Floats:
    """KLa over oxygen demand, in L/mg, that holds a DO in mg/L.

    Reference: our own, after Total Water Quality Control, §3.2 (2).
    """
    held = np.clip(do, _MARGIN, saturation - _MARGIN)
    return np.asarray(held / ((HALF_UPTAKE + held) * (saturation - held)))


def balanced_do(*, ratio: Floats, saturation: float) -> Floats:
    """The DO in mg/L at a ratio of KLa to oxygen demand in L/mg.

    Reference: our own, after Total Water Quality Control, §3.2 (2).
    """
    half = (saturation - HALF_UPTAKE - 1 / ratio) / 2
    return np.asarray(half + np.sqrt(half**2 + saturation * HALF_UPTAKE))
