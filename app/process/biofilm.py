"""A tank whose packed media hold all the sludge that grows in it.

The oxygen balance ties the solids to the BOD removed, X = a·(Ci − C)/(T·(kr − b)), and removal is
first order, dC/dt = −k·X·C. Times are in days; concentrations are in mg per litre of tank.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.common.clock import Floats


def solids_per_bod(*, a: float, b: float, kr: float, retention: float) -> float:
    """a/(T·(kr − b)): the solids held for each mg/L of BOD removed. Needs kr > b.

    Reference: Hiwatari et al., equation 4.
    """
    return a / (retention * (kr - b))


@dataclass(frozen=True, kw_only=True)
class BiofilmTank:
    """The BOD and the solids of one tank over time.

    Reference: Hiwatari et al., equations 7 to 11. What full media do is our own.
    """

    influent: float  # Ci
    start: float  # C0, the BOD at time 0, between 0 and Ci
    rate: float  # A = k·a/(T·(kr − b)), in L/mg/d
    solids_per_bod: float  # A/k
    capacity: float = math.inf  # the solids that the media can hold

    @property
    def final_solids(self) -> float:
        """X(∞) = A·Ci/k, which the solids tend to if the media can hold them."""
        return self.solids_per_bod * self.influent

    @property
    def bod_when_full(self) -> float:
        """The BOD at which full media leave the tank; 0 where they never fill."""
        return max(self.influent - self.capacity / self.solids_per_bod, 0.0)

    @property
    def days_to_fill(self) -> float:
        """Infinite where the media can hold the final solids."""
        return self.days_to_reach(bod=self.bod_when_full)

    @property
    def overflow_when_full(self) -> float:
        """The growth that full media cannot keep, (A/k)·|dC/dt|, in mg/L/d."""
        bod = self.bod_when_full
        return self.solids_per_bod * self.rate * (self.influent - bod) * bod

    def bod(self, days: Floats) -> Floats:
        """C(t) = Ci/(1 + P·exp(A·Ci·t)) with P = (Ci − C0)/C0, until the media are full."""
        log_odds = self._log_odds(self.start) + self.rate * self.influent * days
        return np.maximum(self.influent * np.exp(-np.logaddexp(0, log_odds)), self.bod_when_full)

    def solids(self, days: Floats) -> Floats:
        return self.solids_per_bod * (self.influent - self.bod(days))

    def days_to_reach(self, *, bod: float) -> float:
        """When the BOD would fall to a value, were the media never full."""
        if bod <= 0:
            return math.inf
        if bod >= self.start:
            return 0.0
        return (self._log_odds(bod) - self._log_odds(self.start)) / (self.rate * self.influent)

    def _log_odds(self, bod: float) -> float:
        return math.log((self.influent - bod) / bod)
