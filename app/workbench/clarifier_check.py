"""Fits the clarifier's two free constants to measured blankets, and tests them on later ones."""

from dataclasses import dataclass

import numpy as np

from app.balance.days import Days
from app.common.clock import Floats, Grid
from app.common.text import Text, joined, quantity, text
from app.forecasting.memo import Memo, digest
from app.process.clarifier_field import Basin, Load
from app.workbench.clarifier_loads import Feeds
from app.workbench.results import BlanketCheck

USUAL_PACKING = 0.3  # m
DAYS = 56
FEWEST_DAYS = 6
HIGH_BLANKET = 0.5  # share of the depth
_HINDRANCES = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4)
_COPING = 0.9  # share of the limiting flux
_PACKING_RANGE = (0.01, 3.0)
_DAYS_TO_FIT, _DAYS_TO_TEST, _ROUNDS = 5, 14, 3
_ELASTICITY = 0.8  # the blanket goes roughly as this power of the packing depth


@dataclass(frozen=True)
class _Day:
    step: int
    load: Load
    blanket: float


@dataclass(frozen=True)
class Calibration:
    packing: float = USUAL_PACKING
    hindrance: float = 1.0  # a factor on the Vesilind constant that the SVI gives
    check: BlanketCheck | None = None


# A what-if asks again at each move of a slider.
CALIBRATIONS: Memo[Calibration] = Memo(size=256)


def calibrate(feeds: Feeds, depth: float) -> Calibration:
    days, grid = _measured_days(feeds), feeds.situation.history.grid
    return CALIBRATIONS.get(digest(days, depth, grid), lambda: _calibrated(days, depth, grid))


def _calibrated(days: list[_Day], depth: float, grid: Grid) -> Calibration:
    """The constants that suit the latest blankets, and how the method has done.

    They are fitted on the earlier half of the days and tested on the later half, which then
    corrects them.
    """
    if len(days) < FEWEST_DAYS:
        return Calibration()
    earlier, later = days[: len(days) // 2], days[len(days) // 2 :]
    fitting, testing = _spread(earlier, _DAYS_TO_FIT), _spread(later, _DAYS_TO_TEST)
    packing, hindrance = USUAL_PACKING, _hindrance(earlier, depth)
    for _ in range(_ROUNDS):
        packing = _corrected(packing, fitting, _modelled(fitting, depth, packing, hindrance))
    modelled = _modelled(testing, depth, packing, hindrance)
    measured = np.array([day.blanket for day in testing])
    error = float(np.abs(modelled - measured).mean())
    naive_error = float(np.abs(np.median([day.blanket for day in earlier]) - measured).mean())
    check = BlanketCheck(
        days=tuple(grid.start(day.step) for day in testing),
        measured=measured,
        modelled=modelled,
        error=error,
        naive_error=naive_error,
        verdict=_verdict(len(testing), error, naive_error),
    )
    if (latest := _hindrance(later, depth)) != hindrance:
        testing = _spread(later, _DAYS_TO_FIT)
        modelled = _modelled(testing, depth, packing, latest)
    return Calibration(_corrected(packing, testing, modelled), latest, check)


def _hindrance(days: list[_Day], depth: float) -> float:
    """The SVI is a loose guide to settling. Where it calls a clarifier overloaded that kept its
    blanket low, the sludge settles better than that: by the least that explains those days."""
    coped = [day.load for day in days if day.blanket < HIGH_BLANKET * depth]
    for factor in _HINDRANCES:
        loadings = [
            load.hindered(factor).settling.loading(
                mlss=load.mlss, overflow_rate=load.overflow_rate, underflow_rate=load.underflow_rate
            )
            for load in coped
        ]
        if not coped or np.quantile(loadings, 0.9) < _COPING:
            break
    return factor


def _measured_days(feeds: Feeds) -> list[_Day]:
    history, days = feeds.situation.history, Days(feeds.situation)
    recent = zip(days.starts()[-DAYS:].tolist(), days.means("blanket")[-DAYS:], strict=True)
    return [
        _Day(step, load, blanket)
        for step, blanket in recent
        if np.isfinite(blanket) and (load := feeds.load(step, step + history.grid.per_day))
    ]


def _spread(days: list[_Day], most: int) -> list[_Day]:
    return [days[round(place)] for place in np.linspace(0, len(days) - 1, min(most, len(days)))]


def _modelled(days: list[_Day], depth: float, packing: float, hindrance: float) -> Floats:
    basin, field, blankets = Basin(depth=depth, packing=packing), None, []
    for day in days:
        field = basin.steady(day.load.hindered(hindrance), field)
        blankets.append(basin.blanket(field, day.load).mean())
    return np.array(blankets)


def _corrected(packing: float, days: list[_Day], modelled: Floats) -> float:
    ratio = np.median([day.blanket for day in days] / np.maximum(modelled, 0.001))
    return float(np.clip(packing * ratio ** (1 / _ELASTICITY), *_PACKING_RANGE))


def _verdict(days: int, error: float, naive_error: float) -> Text:
    finding = text(
        "On {days} days that it was not fitted to, the model missed the measured blanket by "
        "{error} on average. Assuming the usual blanket missed by {naive}.",
        days=days,
        error=quantity(error, "length"),
        naive=quantity(naive_error, "length"),
    )
    if error < naive_error:
        return finding
    return joined(finding, text("So take the section as a sketch, and trust the measurement."))
