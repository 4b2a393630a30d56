"""A clarifier's capacity by solids flux and state point.

Concentrations are in mg/L, rates (flow over area) in m/d and fluxes in kg/m2/d.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.common.clock import Floats

# Daigger (1995): v0 = 6.5 m/h and k = 0.1646 + 0.001586·SVI, in L/g.
DAIGGER_V0 = 6.5 * 24
DAIGGER_K = 0.1646
DAIGGER_K_PER_SVI = 0.001586
USUAL_SVI = 120.0  # mL/g, where none is measured

_HALVINGS = 50


def sludge_volume_index(*, sv30: float, mlss: float) -> float:
    """The SVI in mL/g, from the mL/L that an MLSS in mg/L settles to in 30 minutes.

    Reference: Standard Methods, 2710 D.
    """
    return 1000 * sv30 / mlss


@dataclass(frozen=True, kw_only=True)
class Settling:
    """Hindered settling, v = v0·exp(−k·S), with v0 in m/d and k in L/g.

    Reference: Daigger (1995), on Vesilind's law.
    """

    v0: float
    k: float

    @classmethod
    def from_svi(cls, svi: float) -> Self:
        return cls(v0=DAIGGER_V0, k=DAIGGER_K + DAIGGER_K_PER_SVI * svi)

    def velocity(self, *, solids: float) -> float:
        return self.v0 * math.exp(-self.k * solids / 1000)

    def gravity_flux(self, *, solids: Floats) -> Floats:
        """The curve of a state-point chart."""
        return solids / 1000 * self.v0 * np.exp(-self.k * solids / 1000)

    def capacity(self, *, mlss: float, underflow_rate: float) -> float:
        """The most flux that can pass down from the feed: the least of S·(v + u) for S ≥ MLSS."""
        narrowest = [mlss, max(self._bottleneck(underflow_rate), mlss)]
        return min(s / 1000 * (self.velocity(solids=s) + underflow_rate) for s in narrowest)

    def loading(self, *, mlss: float, overflow_rate: float, underflow_rate: float) -> float:
        """The flux applied over the flux that can pass. Above 1 the blanket rises."""
        applied = mlss / 1000 * (overflow_rate + underflow_rate)
        capacity = self.capacity(mlss=mlss, underflow_rate=underflow_rate)
        return applied / capacity if capacity > 0 else math.inf

    def highest_mlss(self, *, overflow_rate: float, underflow_rate: float) -> float:
        """The MLSS at which `loading` reaches 1; 0 where the water rises faster than any sinks."""
        if overflow_rate <= 0:
            return math.inf
        clarifying = max(1000 * math.log(self.v0 / overflow_rate) / self.k, 0.0)
        bottleneck = self._bottleneck(underflow_rate)
        if bottleneck <= 0:
            return clarifying
        passing = bottleneck * (self.velocity(solids=bottleneck) + underflow_rate)
        thickening = passing / (overflow_rate + underflow_rate)
        return min(clarifying, thickening) if thickening < bottleneck else clarifying

    def _bottleneck(self, underflow_rate: float) -> float:
        """Where total flux has its local minimum; 0 where a fast underflow leaves it none.

        With x = k·S that is the root of (x − 1)·exp(−x) = u/v0 beyond x = 2.
        """
        share = underflow_rate / self.v0
        if share >= math.exp(-2):
            return 0.0
        low, high = 2.0, 50.0
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if (middle - 1) * math.exp(-middle) > share else (low, middle)
            )
        return 1000 * low / self.k
