"""How far above a usual day's effluent the worst day, week or month in a hundred lies.

Two things put it there: the influent, which is replayed from the last months, and the simulator's
own misses on those days.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import brentq
from scipy.special import ndtr

from app.balance.days import means
from app.balance.operating_point import OperatingPoint
from app.balance.permit_ceilings import RUN_IN, Ceiling, ceilings
from app.common.clock import Floats
from app.forecasting.twin.calibration import SCALES
from app.forecasting.twin.status import Status
from app.guidance.search.simulation import EFFLUENT, Settings, Simulation

RISK = 0.01
_ERROR_DAYS, _FEWEST_ERRORS = 42, 8
_UNKNOWN_ERROR, _LEAST_ERROR = 0.3, 0.03
_BLUR = 0.3  # of the usual error
_OXIDISED = ("effluent_nh4", "effluent_bod", "effluent_cod")
_LAST_DAYS = 2
_UNUSUAL, _LEAST_EXCESS = 3.0, 0.2  # in usual errors, and as a logarithm
_WORTH_HEEDING = 0.5  # of the permit
_SHARED = 0.25  # of the misses' variance, which a mean over days does not even out
_AIR_AHEAD = 7  # days before a stricter limit from which the air is set for it too


@dataclass(frozen=True)
class Margin:
    """One line of the permit. `signal` is the simulator's, and `limit` is in its terms."""

    ceiling: Ceiling
    binds_today: bool  # or else only the sludge of some weeks ahead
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


def _rarely_exceeded(logs: Floats, missed: Floats, error: float, ceiling: Ceiling) -> float:
    """Each day takes the miss that it had, blurred a little, or else the usual error."""
    seen = np.isfinite(missed)
    if seen.sum() >= _FEWEST_ERRORS:
        logs = logs + np.clip(np.nan_to_num(missed - np.nanmedian(missed)), -3 * error, 3 * error)
        blur = np.where(seen, _BLUR * error, error)
    else:
        blur = np.full(len(logs), error)
    span = min(ceiling.days, len(logs) // 2)
    if (samples := min(ceiling.samples, span)) > 1:
        # The replay holds only a few separate periods, so each takes the whole error of a mean.
        sampled = np.linspace(0, span, samples, endpoint=False).astype(int)
        logs = np.log(sliding_window_view(np.exp(logs), span)[:, sampled].mean(axis=1))
        blur = np.full(len(logs), error * math.sqrt(_SHARED + (1 - _SHARED) / samples))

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


def _simulated(point: OperatingPoint, status: Status, name: str) -> Iterator[tuple[Ceiling, float]]:
    """A signal's limits that the simulator can speak to, each with its level in those terms."""
    for ceiling in ceilings(point, name, RUN_IN):
        clarity = name == "transparency"
        level = _solids_at(status, ceiling.level) if clarity else ceiling.level
        if level is not None and (ceiling.limit.kind == "least") == clarity:
            yield ceiling, level


def permit_margins(
    point: OperatingPoint, simulation: Simulation, settings: Settings, aerations: Sequence[float]
) -> Mapping[str, Margin]:
    """Each signal's hardest limit by its name, and beside it a harder one that is yet to begin.

    The factors are for today's sludge, at each of `aerations`.
    """
    status, today = simulation.status, point.situation.time.astimezone(point.plant.zone).date()
    limits = {name: [*_simulated(point, status, name)] for name in (*EFFLUENT, "transparency")}
    if not any(limits.values()):
        return {}
    tried = [replace(settings, aeration=aeration) for aeration in aerations]
    runs = [(simulation.week(simulation.now, one), simulation.weather(one)) for one in tried]

    def margin(name: str, ceiling: Ceiling, limit: float) -> Margin:
        signal = "effluent_ss" if name == "transparency" else name
        floor, missed = SCALES[signal][0], status.missed[signal]
        error = usual_error(missed)
        factors = tuple(
            math.exp(_rarely_exceeded(np.log(days[signal] + floor), missed, error, ceiling))
            / (usual[signal] + floor)
            for usual, days in runs
        )
        # Nitrifiers that are to be built up need their air from the start.
        alone = name == "effluent_nh4" and all(other.begins for other, _ in limits[name])
        binds = alone or ((ceiling.begins or today) - today).days <= _AIR_AHEAD
        excess, level = _excess(status, signal, limit, error), max(limit, 1e-3)
        return Margin(ceiling, binds, signal, level, error, excess, tuple(aerations), factors)

    def hardness(one: Margin) -> float:
        return float(one.worst_day(runs[1][0][one.signal], aerations[1])) / one.limit

    margins = {}
    for name, its in limits.items():
        found = sorted((margin(name, *limit) for limit in its), key=hardness, reverse=True)
        if binding := [one for one in found if one.binds_today]:
            margins[name] = binding[0]
        if found and not found[0].binds_today:
            margins[f"{name} to come"] = found[0]
    return margins
