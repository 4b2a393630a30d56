"""The permit as the levels that advice has to keep: each limit in its own period and season."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from weakref import WeakKeyDictionary

import numpy as np

from app.balance.days import mean
from app.balance.operating_point import OperatingPoint
from app.balance.permit_days import PermitDays, date_of, number_of
from app.balance.permit_periods import Period, month_after, periods, room_for
from app.common.clock import DAY, Floats, Grid
from app.plant.permit import DAYS_IN, Limit

RUN_IN = 42  # days before a stricter season: a few sludge ages, for the nitrifiers to build up
_USUAL_DAYS = 60
_WET = 0.75  # the quantile of the day's flow at which a mean load is kept, or of a probe's peak
_WETTEST = 0.98  # and that at which each day's load is
_LEAST_ROOM = 0.5  # of the limit: running harder than this saves no month


@dataclass(frozen=True)
class Ceiling:
    """The mean of `samples` days, spread over `days`, must stay under `level`, in the signal's
    unit. For a limit that is a `least`, it must stay above."""

    limit: Limit
    level: float
    days: int
    samples: int
    begins: date | None = None  # where the limit does not hold yet
    period: Period | None = None  # where this is what its samples so far have left of it


def _usual(values: Floats, quantile: float) -> float:
    known = values[np.isfinite(values)][-_USUAL_DAYS:]
    return float(np.quantile(known, quantile)) if len(known) else np.nan


def _level(days: PermitDays, limit: Limit, bound: float) -> float:
    """The day's mean concentration that comes to a bound; NaN where that cannot be told."""
    if limit.kind == "load":
        flow = _usual(days.flow.means, _WET if limit.is_mean else _WETTEST)
        return 1000 * bound / flow if flow > 0 else np.nan
    if limit.kind == "removal":
        influent = days.influent(limit.signal).means
        return (1 - bound / 100) * _usual(influent, 0.5 if limit.is_mean else 1 - _WETTEST)
    if limit.period == "sample":
        daily = days.daily(limit.signal)
        peaks = days.figures(limit).means / np.where(daily.means > 0, daily.means, np.nan)
        peak = _usual(peaks, 1 - _WET if limit.is_floor else _WET)
        return bound / peak if peak > 0 else bound
    return bound


def _standing(days: PermitDays, limit: Limit, begins: date | None) -> Ceiling:
    span, read = DAYS_IN[limit.period], np.isfinite(days.daily(limit.signal).means)
    since_first = read[int(read.argmax()) : -1][-_USUAL_DAYS:]
    usual = round(span * (mean(since_first.astype(np.float64)) or 0))
    samples = min(max(usual, limit.samples or 1), span)
    return Ceiling(limit, _level(days, limit, limit.bound), span, samples, begins)


def _remainder(days: PermitDays, whole: Ceiling) -> Iterator[Ceiling]:
    """What is left of the period under way."""
    limit, today = whole.limit, date_of(days.today)
    months = (today, month_after(today))[: 2 if limit.period == "week" else 1]
    for period in (one for month in months for one in periods(days, month, limit.signal)):
        under_way = period.limit == limit and period.status == "open" and period.samples
        more = int((period.coming >= days.today).sum())
        if under_way and more and limit.kind != "least":
            room = room_for(days, limit, period.counted, len(period.coming)) or 0.0
            level = room if limit.kind == "removal" else _level(days, limit, room)
            level = max(level, _LEAST_ROOM * whole.level)
            span = int(period.days[-1]) - days.today + 1
            yield replace(whole, level=level, days=span, samples=more, period=period)


def coming(point: OperatingPoint, ahead: int) -> dict[Limit, date | None]:
    """The limits that hold today, and those that begin within so many days, with that day."""
    situation, grid = point.situation, point.plant.grid
    calendar = Grid(grid.zone, DAY)
    today = date_of(calendar.index(situation.time))
    changes = (calendar.index(grid.start(since)) for since, _ in situation.timeline.changes)
    starts = {month_after(today), month_after(month_after(today)), *map(date_of, changes)}
    found: dict[Limit, date | None] = dict.fromkeys(point.plant.permit.in_month(today.month))
    for day in sorted(day for day in starts if today < day <= today + ahead * DAY):
        plant = situation.timeline.at(grid.index(calendar.start(number_of(day) + 1)) - 1)
        for limit in plant.permit.in_month(day.month):
            found.setdefault(limit, day)
    return found


def _worked_out(point: OperatingPoint, signal: str, ahead: int) -> list[Ceiling]:
    if point.plant.entry(signal).own:
        return []
    limits = {x: begins for x, begins in coming(point, ahead).items() if x.signal == signal}
    plain = [x for x in limits if x.period == "day" and x.kind in ("most", "least")]
    found = [Ceiling(limit, limit.bound, 1, 1, limits[limit]) for limit in plain]
    if len(plain) < len(limits):
        days = PermitDays.of(point.situation)
        for limit in (limit for limit in limits if limit not in plain):
            found.append(whole := _standing(days, limit, limits[limit]))
            found += _remainder(days, whole) if limit.is_mean and not whole.begins else ()
    return [ceiling for ceiling in found if np.isfinite(ceiling.level)]


# One piece of advice asks some twenty times.
_KEPT: WeakKeyDictionary[OperatingPoint, dict[tuple[str, int], list[Ceiling]]] = WeakKeyDictionary()


def ceilings(point: OperatingPoint, signal: str, ahead: int = 0) -> list[Ceiling]:
    """Of the limits that hold today, or begin within so many days."""
    kept = _KEPT.setdefault(point, {})
    if (signal, ahead) not in kept:
        kept[signal, ahead] = _worked_out(point, signal, ahead)
    return kept[signal, ahead]


def tightest(point: OperatingPoint, signal: str, ahead: int = 0) -> Ceiling | None:
    """The lowest level that a signal has to stay under."""
    found = (one for one in ceilings(point, signal, ahead) if one.limit.kind != "least")
    return min(found, key=lambda ceiling: ceiling.level, default=None)
