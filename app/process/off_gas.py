"""The CO2 that a tank gives off, as a stand-in for the organics that it is fed."""

from dataclasses import dataclass

import numpy as np

from app.common.clock import Floats

AMBIENT = 0.04  # % by volume


def co2_given_off(*, air_flow: Floats, offgas_co2: Floats) -> Floats:
    """Qa × CO2 above ambient, in m3/h, from air in m3/h and CO2 in % by volume.

    Reference: Total Water Quality Control, §4.1.
    """
    return air_flow * np.maximum(offgas_co2 - AMBIENT, 0) / 100


@dataclass(frozen=True)
class StraightLine:
    """F/M = intercept + slope × CO2. Its quality is judged on days that were left out in turn.

    Reference: Total Water Quality Control, §4.1.
    """

    intercept: float
    slope: float
    explained: float  # share of the variance of F/M
    error: float  # root mean square, as a share of the mean F/M

    def fm(self, *, co2: float) -> float:
        return self.intercept + self.slope * co2


def fit_line(*, co2: Floats, fm: Floats) -> StraightLine:
    """By least squares. Needs three days or more, on which both vary.

    Reference: our own, with the residuals of leave-one-out.
    """
    apart = co2 - co2.mean()
    slope = float(apart @ fm / (apart @ apart))
    intercept = float(fm.mean() - slope * co2.mean())
    leverage = 1 / len(co2) + apart**2 / (apart @ apart)
    left_out = (fm - intercept - slope * co2) / np.maximum(1 - leverage, 1e-9)
    square = float(np.mean(left_out**2))
    explained = max(1 - square / float(fm.var()), 0.0)
    return StraightLine(intercept, slope, explained, float(square**0.5 / fm.mean()))
