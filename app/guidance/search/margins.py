"""How far above a usual day's effluent the worst day in a hundred lies.

Two things put it there: the influent, which is replayed from the last months, and the simulator's
own misses on those days.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from app.balance.days import means
from app.common.clock import Floats
from app.forecasting.twin.calibration import SCALES
from app.forecasting.twin.status import Status
from app.guidance.search.simulation import Settings, Simulation

RISK = 0.01
_ERROR_DAYS, _FEWEST_ERRORS = 42, 8
_UNKNOWN_ERROR, _LEAST_ERROR = 0.3, 0.03
_BLUR = 0.3  # of the usual error
_OXIDISED = ("effluent_nh4", "effluent_bod", "effluent_cod")
_LAST_DAYS = 2
_UNUSUAL, _LEAST_EXCESS = 3.0, 0.2  # in usual errors, and as a logarithm
_WORTH_HEEDING = 0.5  # of the permit


@dataclass(frozen=True)
class Margin:
    """One line of the permit. `signal` is the simulator's, and `limit` is in its terms."""

    signal: str
    limit: float
    error: float  # the simulator's usual relative miss of a daily mean
    excess: float  # the logarithm of how much worse than simulated the last days were, or 0
    aerations: tuple[float, ...]
    factors: tuple[float, ...]  # at each of those

    @property
    def setback(self) -> bool:
        """Whether there is an excess that more air and older sludge are the cure for."""
        return self.excess > 0 and self.signal in _OXIDISED

    def worst_day(self, usual: Floats | float, aeration: Floats | float) -> Floats:
        """With less aeration than was tried, a margin that was widening goes on widening."""
        widening = max(math.log(self.factors[0] / self.factors[1]), 0.0)
        beyond = np.log(self.aerations[0] / aeration) / math.log(
            self.aerations[1] / self.aerations[0]
        )
        factor = np.interp(aeration, self.aerations, self.factors)
        factor, floor = factor * np.exp(widening * np.maximum(beyond, 0)), SCALES[self.signal][0]
        return np.asarray((usual + floor) * factor * math.exp(self.excess) - floor)


def usual_error(missed: Floats) -> float:
    """The spread of the last weeks' misses, in which one wild day counts as a bad one."""
    seen = missed[np.isfinite(missed)][-_ERROR_DAYS:]
    if len(seen) < _FEWEST_ERRORS:
        return _UNKNOWN_ERROR
    apart = np.abs(seen - np.median(seen))
    return max(float(np.sqrt(np.mean(np.minimum(apart, 5 * np.median(apart)) ** 2))), _LEAST_ERROR)


def _excess(status: Status, signal: str, limit: float, error: float) -> float:
    earlier, last = np.split(status.missed[signal], [-_LAST_DAYS])
    earlier = earlier[np.isfinite(earlier)][-_ERROR_DAYS:]
    if not np.isfinite(last).any() or not len(earlier):
        return 0.0
    floor, simulated = SCALES[signal][0], means(status.past[signal], status.book.per_day)
    read = np.nanmax((simulated[-_LAST_DAYS:] + floor) * np.exp(last) - floor)
    worst = float(np.nanmax(last))
    usual = worst - np.median(earlier) < max(_UNUSUAL * error, _LEAST_EXCESS)
    if usual or read < _WORTH_HEEDING * limit:
        return 0.0
    return max(worst - status.levels[signal], 0.0)


def _rarely_passed(logs: Floats, missed: Floats, error: float) -> float:
    """Each day takes the miss that it had, blurred a little, or else the usual error."""
    seen = np.isfinite(missed)
    if seen.sum() >= _FEWEST_ERRORS:
        logs = logs + np.clip(np.nan_to_num(missed - np.nanmedian(missed)), -3 * error, 3 * error)
        blur = np.where(seen, _BLUR * error, error)
    else:
        blur = np.full(len(logs), error)

    def chance(level: float) -> float:
        return float(ndtr((logs - level) / blur).mean()) - RISK

    return float(brentq(chance, logs.min(), logs.max() + 5 * error))


def _solids_at(status: Status, transparency: float) -> float | None:
    """The effluent solids at which the transparency is so low, taking their product as fixed."""
    book = status.book.last(_ERROR_DAYS)
    solids = status.levelled("effluent_ss", status.past["effluent_ss"][-len(book.conditions) :])
    products = book.read["transparency"] * solids
    products = products[np.isfinite(products)]
    return float(np.median(products)) / transparency if len(products) and transparency else None


def permit_margins(
    simulation: Simulation, settings: Settings, aerations: Sequence[float]
) -> Mapping[str, Margin]:
    """By the permit's names. The factors are for today's sludge, at each of `aerations`."""
    status, permit = simulation.status, simulation.plant.permit.given
    if not permit:
        return {}
    tried = [replace(settings, aeration=aeration) for aeration in aerations]
    runs = [(simulation.week(simulation.now, one), simulation.weather(one)) for one in tried]
    margins = {}
    for name, given in permit.items():
        clarity = name == "transparency"
        signal, limit = ("effluent_ss", _solids_at(status, given)) if clarity else (name, given)
        if limit is None:
            continue
        floor, missed = SCALES[signal][0], status.missed[signal]
        error = usual_error(missed)
        factors = tuple(
            math.exp(_rarely_passed(np.log(days[signal] + floor), missed, error))
            / (usual[signal] + floor)
            for usual, days in runs
        )
        excess = _excess(status, signal, limit, error)
        margins[name] = Margin(signal, max(limit, 1e-3), error, excess, tuple(aerations), factors)
    return margins
