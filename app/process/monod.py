"""Monod kinetics of a mixed tank with sludge return, at steady state."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Monod:
    """Kinetic constants. Times are in days and concentrations in mg/L throughout.

    Reference: Hashimoto and Fujita, §1 and §2-a.
    """

    k: float  # fastest removal of substrate per unit of sludge, 1/d
    km: float  # substrate (to the power n) at which removal is half of k
    y: float  # sludge grown per unit of substrate removed
    b: float  # decay, 1/d
    n: float = 1.0

    def removal_rate(self, *, substrate: float) -> float:
        """U = k·lⁿ/(Km + lⁿ), in 1/d."""
        power = math.pow(substrate, self.n)
        return self.k * power / (self.km + power)

    def srt_for_effluent(self, *, effluent: float) -> float:
        """The SRT that leaves this much substrate: 1/θ = Y·U − b. Infinite where none does."""
        growth = self.y * self.removal_rate(substrate=effluent) - self.b
        return 1 / growth if growth > 0 else math.inf

    def washout_srt(self, *, influent: float) -> float:
        """The SRT below which sludge leaves faster than it grows. Infinite where it never grows."""
        return self.srt_for_effluent(effluent=influent)

    def effluent(self, *, srt: float, influent: float) -> float:
        """le = [Km·(1 + b·θ)/(θ·(Y·k − b) − 1)]^(1/n), or the influent itself after washout."""
        if srt <= self.washout_srt(influent=influent):
            return influent
        power = self.km * (1 + self.b * srt) / (srt * (self.y * self.k - self.b) - 1)
        return math.pow(power, 1 / self.n)

    def mlss(self, *, srt: float, hrt: float, influent: float) -> float:
        """S = (θ/td)·Y·(ls − le)/(1 + b·θ); 0 after washout."""
        removed = influent - self.effluent(srt=srt, influent=influent)
        return srt / hrt * self.y * removed / (1 + self.b * srt)
