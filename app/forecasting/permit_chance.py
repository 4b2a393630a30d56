"""The chance that a permit's period ends exceeded, from draws of the samples still to come.

A forecast signal is drawn from its bands, and any other from its own last samples. The days of one
draw err together, since a forecast that is too low today is likely to be so tomorrow.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import stdtrit

from app.balance.permit_days import PermitDays, removal
from app.balance.permit_periods import Period
from app.common.clock import Floats, Ints
from app.forecasting.results import Forecast
from app.plant.permit_signals import FLOWS, in_mg_per_litre, influent_of

_DRAWS = 4000
_TAILS = 10  # degrees of freedom: effluents have more wild days than a bell curve
_SHARED, _NEXT_DAY = 0.6, 0.8  # of the errors' variance; and how much of the rest lasts a day
_NEAR = 31  # days for which the last weeks, or the forecast, tell more than the last year does
_RECENT_DAYS, _RECENT_SAMPLES, _FEWEST, _YEAR = 45, 8, 3, 365
_HALF_LIFE = 14  # days
_OFFSET = 0.1  # of the usual value, so that a zero has a logarithm


@dataclass(frozen=True)
class _Spread:
    """For each of some days, as logarithms: the middle, and how far off p10 and p90 lie."""

    middle: Floats
    below: Floats
    above: Floats


def _of_record(days: Ints, logs: Floats, wanted: Ints, today: int) -> _Spread:
    age = days[-1] - days
    recent = (age < _RECENT_DAYS) | (np.arange(len(days))[::-1] < _RECENT_SAMPLES)
    half_life = max(_HALF_LIFE, 3 * age[recent][0] / recent.sum())
    level = np.average(logs[recent], weights=0.5 ** (age[recent] / half_life))
    far, year = wanted > today + _NEAR, logs[age < _YEAR]

    def reach(some: Floats) -> float:
        if len(some) < _FEWEST:
            some = logs
        return float(stdtrit(len(some) - 1, 0.9) * some.std(ddof=1) * np.sqrt(1 + 1 / len(some)))

    width = np.where(far, reach(year), reach(logs[recent]))
    return _Spread(np.where(far, year.mean(), level), width, width)


class Chances:
    def __init__(self, days: PermitDays, forecast: Forecast | None) -> None:
        self.days, self.forecast = days, forecast

    def _bands(self, signal: str, wanted: Ints) -> tuple[Floats, Floats] | None:
        """Whether the forecast speaks for each day, and its p10, p50 and p90 as daily means."""
        if signal in self.days.not_forecast:
            return None
        band = self.forecast.signals.get(signal) if self.forecast else None
        if self.forecast is None or band is None or not np.isfinite(band.p50).all():
            return None
        first, grid = self.forecast.at, self.days.grid
        numbers = self.days.calendar.indexes(grid.starts(first, first + len(band.p50)))
        counts = np.bincount(numbers - numbers[0])
        last = len(counts) - 1 - int(len(counts) > 1 and counts[-1] < counts.max() - 1)
        places = np.clip(wanted - numbers[0], 0, last)
        quantiles = (band.p10, band.p50, band.p90)
        daily = np.array([np.bincount(numbers - numbers[0], q) / counts for q in quantiles])
        return (wanted <= numbers[0] + _NEAR).astype(np.float64), daily[:, places]

    def is_forecast(self, signal: str) -> bool:
        """Or else its chances rest on its last samples."""
        found = self._bands(signal, np.array([self.days.today]))
        return found is not None and bool(found[0][0])

    def _draws(self, signal: str, wanted: Ints, rng: np.random.Generator) -> Floats | None:
        """A row for each draw, and a column for each day. A day that has been read is as read."""
        daily = self.days.daily(signal)
        read, known = daily.means[np.isfinite(daily.means)], daily.on(wanted).means
        if len(read) < _FEWEST:
            return None
        offset = _OFFSET * float(np.median(read[-_YEAR:])) + 1e-6
        spread = _of_record(daily.sampled, np.log(read + offset), wanted, self.days.today)
        if found := self._bands(signal, wanted):
            low, middle, high = np.log(np.maximum(found[1], 0) + offset)
            pairs = zip((middle, middle - low, high - middle), vars(spread).values(), strict=True)
            spread = _Spread(*(np.where(found[0], forecast, own) for forecast, own in pairs))
        errors = _errors(wanted, rng)
        logs = spread.middle + errors * np.where(errors < 0, spread.below, spread.above)
        draws = np.maximum(np.exp(np.minimum(logs, 50)) - offset, 0)
        if under_way := self.days.under_way(signal):
            (so_far, gone), today = under_way, wanted == self.days.today
            draws[:, today] = gone * so_far + (1 - gone) * draws[:, today]
        return np.where(np.isfinite(known), known, draws)

    def _figures(self, period: Period, rng: np.random.Generator) -> Floats | None:
        """The coming days in the limit's terms; for a mean removal, the period's as it ends."""
        limit, plant, wanted = period.limit, self.days.plant, period.coming
        if (draws := self._draws(limit.signal, wanted, rng)) is None:
            return None
        unit = in_mg_per_litre(plant, limit.signal) or np.nan
        if limit.kind == "load":
            flows = (self._draws(name, wanted, rng) for name in FLOWS)
            flow = next((flow for flow in flows if flow is not None), None)
            return None if flow is None else draws * flow * unit / 1000
        if limit.kind == "removal":
            name = influent_of(plant, limit.signal) or ""
            if (influent := self._draws(name, wanted, rng)) is None:
                return None
            influent *= (in_mg_per_litre(plant, name) or np.nan) / unit
            if not limit.is_mean:
                return removal(draws, influent)
            before = self.days.influent(limit.signal).on(np.setdiff1d(period.days, wanted)).means
            return removal(_ending(period.counted.means, draws), _ending(before, influent))
        if limit.period == "sample":
            means = self.days.daily(limit.signal).means
            peaks = self.days.figures(limit).means / np.where(means > 0, means, np.nan)
            if len(peaks := peaks[np.isfinite(peaks)][-_RECENT_DAYS:]):
                draws *= rng.choice(peaks, draws.shape)
        return draws

    def of(self, period: Period) -> float | None:
        """None where the period is decided, or too little is known of what is to come."""
        limit = period.limit
        if period.status != "open":
            return None
        if not len(period.coming):
            return None if period.value is None else float(period.is_over)
        if not period.samples and period.coming[0] > self.days.today + _NEAR:
            return None
        if (figures := self._figures(period, np.random.default_rng(0))) is None:
            return None
        if not limit.is_mean:
            more = limit.breaks(figures).sum(axis=1)
            return float(((more > 0) & (period.used + more > (limit.allowed or 0))).mean())
        ends = figures if limit.kind == "removal" else _ending(period.counted.means, figures)
        return float(limit.breaks(ends).mean())


def _errors(wanted: Ints, rng: np.random.Generator) -> Floats:
    """On a scale on which p10 and p90 are -1 and 1."""
    fresh = rng.standard_normal((_DRAWS, wanted[-1] - wanted[0] + 1))
    fresh[:, 1:] *= np.sqrt(1 - _NEXT_DAY**2)
    own = lfilter([1], [1, -_NEXT_DAY], fresh)[:, wanted - wanted[0]]
    # What the days share lasts for about a month, and does not shift a whole year.
    months = (wanted - wanted[0]) // _NEAR
    shared = rng.standard_normal((_DRAWS, months[-1] + 1))[:, months]
    wildness = np.sqrt(_TAILS / rng.chisquare(_TAILS, shared.shape))
    normal = np.sqrt(_SHARED) * shared + np.sqrt(1 - _SHARED) * own
    return np.asarray(normal * wildness / stdtrit(_TAILS, 0.9))


def _ending(so_far: Floats, draws: Floats) -> Floats:
    known = so_far[np.isfinite(so_far)]
    return np.asarray((known.sum() + draws.sum(axis=1)) / (len(known) + draws.shape[1]))
