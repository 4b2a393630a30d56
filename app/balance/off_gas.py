"""The line from off-gas CO2 to F/M at one plant: how good it is, and what it says today."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from app.balance.days import WEEK, mean
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld
from app.common.text import Text, quantity, text
from app.process.off_gas import StraightLine, co2_given_off, fit_line

FEWEST_DAYS = 10
LEAST_EXPLAINED = 0.6
LARGEST_ERROR = 0.2
_MOST_DAYS = 120  # the newest days that have both
_OLDEST = 365  # days
_BEYOND = 0.25  # how far the line is trusted past the CO2 that it was fitted on, of that range
_FRESH_DAYS = 2


@dataclass(frozen=True)
class Point:
    day: datetime
    co2: float  # m3/h
    fm: float


@dataclass(frozen=True)
class Calibration:
    """`fm` is the estimate for the last week, or None with the cause in `verdict`."""

    points: tuple[Point, ...]
    line: StraightLine
    good: bool
    verdict: Text
    co2: float | None = None
    fm: float | None = None


def calibrate(point: OperatingPoint) -> Calibration:
    """Raises `Withheld` where there is no line to draw."""
    days, grid = point.days, point.plant.grid
    for signal in ("offgas_co2", "air_flow", point.organics, "influent_flow", "mlss"):
        if days.age(signal) is None:
            raise Withheld(days.lack(signal))
    point.require("volume")
    air = days.means("air_flow")
    strength = days.weighted("offgas_co2", "air_flow")
    co2 = np.where(air > 0, co2_given_off(air_flow=air, offgas_co2=strength), np.nan)
    sludge = point.daily_volume * point.daily("mlss") * point.volatile_share
    fm = days.carried("influent_flow", point.organics) / sludge
    both = np.flatnonzero(np.isfinite(co2 + fm))
    both = both[both >= days.count - _OLDEST][-_MOST_DAYS:]
    if len(both) < FEWEST_DAYS:
        raise Withheld(
            text(
                "The line needs {needed} days that have off-gas CO2, air flow and F/M together. "
                "The last year has {count}.",
                needed=FEWEST_DAYS,
                count=len(both),
            )
        )
    if min(np.ptp(x[both]) - 1e-6 * x[both].mean() for x in (co2, fm)) <= 0:
        raise Withheld(
            text("Off-gas CO2 or F/M is the same on every day, so no line can be drawn.")
        )
    fitted = fit_line(co2=co2[both], fm=fm[both])
    points = tuple(
        Point(grid.start(days.first + day * grid.per_day), float(co2[day]), float(fm[day]))
        for day in both.tolist()
    )
    if fault := _fault(fitted):
        return Calibration(points, fitted, False, fault)
    lately = mean(co2[-WEEK:])
    if lately is None or mean(co2[-_FRESH_DAYS - 1 :]) is None:
        stale = max(("offgas_co2", "air_flow"), key=point.days_late)
        return Calibration(points, fitted, True, days.lack(stale))
    low, high = co2[both].min(), co2[both].max()
    margin = _BEYOND * (high - low)
    if not low - margin <= lately <= high + margin or fitted.fm(co2=lately) <= 0:
        outside = text(
            "The CO2 given off lately, {co2}, is far outside what the line was fitted on. "
            "Check the analyser, or sample the influent.",
            co2=quantity(lately, "air"),
        )
        return Calibration(points, fitted, True, outside, lately)
    verdict = text(
        "The line explains {explained} of the changes in F/M over {count} days, with an error of "
        "{error}. It is used when influent organics are missing or late.",
        explained=quantity(fitted.explained, "share"),
        count=len(both),
        error=quantity(fitted.error, "share"),
    )
    return Calibration(points, fitted, True, verdict, lately, fitted.fm(co2=lately))


def _fault(fitted: StraightLine) -> Text | None:
    if fitted.slope <= 0:
        return text("Off-gas CO2 does not rise with F/M at this plant, so the line is not used.")
    if fitted.explained >= LEAST_EXPLAINED and fitted.error <= LARGEST_ERROR:
        return None
    return text(
        "The off-gas line is too poor to use: it explains {explained} of the changes in F/M with "
        "an error of {error}, and needs at least {least} and at most {largest}.",
        explained=quantity(fitted.explained, "share"),
        error=quantity(fitted.error, "share"),
        least=quantity(LEAST_EXPLAINED, "share"),
        largest=quantity(LARGEST_ERROR, "share"),
    )
