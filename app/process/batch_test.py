"""Substrate and sludge in a closed, aerated vessel: dl/dt = −U·S and dS/dt = (Y·U − b)·S."""

import math

import numpy as np

from app.common.clock import Floats
from app.process.compiled import compiled
from app.process.monod import Monod

_GONE = 1e-7  # share of the starting substrate under which none is left
_STRIDE = 0.1  # the most that ln l and ln S together change in one step
_MOST_STEPS = 5000


def batch_course(
    monod: Monod, *, substrate: float, mlss: float, time: Floats
) -> tuple[Floats, Floats]:
    """Substrate and MLSS in mg/L at rising times in days, from these values at time 0.

    Reference: Hashimoto and Fujita, equations 1 and 3.
    """
    numbers = (monod.k, monod.km, monod.y, monod.b, monod.n, substrate, mlss)
    k, km, y, b, n, substrate, mlss = map(float, numbers)
    return _integrate(k, km, y, b, n, substrate, mlss, np.array(time, dtype=np.float64))


@compiled
def _integrate(
    k: float, km: float, y: float, b: float, n: float, substrate: float, mlss: float, time: Floats
) -> tuple[Floats, Floats]:
    """Classical Runge-Kutta on ln l and ln S, which keeps both positive and is not stiff."""

    def derivatives(log_l: float, log_s: float) -> tuple[float, float]:
        power = math.exp(n * log_l)
        removal = k * power / (km + power)
        return -removal * math.exp(log_s - log_l), y * removal - b

    substrates, solids = np.empty(len(time)), np.empty(len(time))
    log_l, log_s, now, steps = math.log(substrate), math.log(mlss), 0.0, 0
    gone = log_l + math.log(_GONE)
    for index in range(len(time)):
        while now < time[index] and log_l > gone and steps < _MOST_STEPS:
            l1, s1 = derivatives(log_l, log_s)
            step = min(time[index] - now, _STRIDE / (abs(l1) + abs(s1 + b) + b))
            l2, s2 = derivatives(log_l + step / 2 * l1, log_s + step / 2 * s1)
            l3, s3 = derivatives(log_l + step / 2 * l2, log_s + step / 2 * s2)
            l4, s4 = derivatives(log_l + step * l3, log_s + step * s3)
            log_l += step / 6 * (l1 + 2 * l2 + 2 * l3 + l4)
            log_s += step / 6 * (s1 + 2 * s2 + 2 * s3 + s4)
            now += step
            steps += 1
        substrates[index] = math.exp(log_l) if log_l > gone else 0.0
        solids[index] = math.exp(log_s - b * (time[index] - now))
    return substrates, solids
