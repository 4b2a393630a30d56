"""A permit's period so far: its figure, whether it is met, and the room that is left."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from app.balance.days import WEEK, mean
from app.balance.permit_days import DECIMALS, Daily, PermitDays, date_of, number_of, removal
from app.common.clock import DAY, Ints
from app.plant.permit import Kind, Limit
from app.plant.permit_signals import is_known

Status = Literal["met", "exceeded", "open", "unsampled"]

_HABIT_DAYS = 8 * WEEK
_WEEK_ENDS = {"sun": 5, "mon": 6}  # as `date.weekday` numbers them


@dataclass(frozen=True)
class Period:
    """One limit in one period. For a limit on each sample or day, the period is the month."""

    limit: Limit
    days: Ints  # those on which the limit holds
    counted: Daily  # what the figure is worked out from, on those days
    value: float | None  # the mean so far, or the worst sample or day
    status: Status
    due: int  # days that must still be sampled
    coming: Ints  # days on which samples are expected: those due, or as the plant usually samples
    room: float | None  # the worst mean that the next `ahead` sampled days may have
    exceedances: int  # samples or days over in the month; for a mean, 1 if it is exceeded
    used: int  # samples or days over in the year up to the month's end

    @property
    def first(self) -> date:
        return date_of(self.days[0])

    @property
    def last(self) -> date:
        return date_of(self.days[-1])

    @property
    def samples(self) -> int:
        return len(self.counted.sampled)

    @property
    def ahead(self) -> int:
        return self.due or len(self.coming)

    @property
    def doubted(self) -> int:
        """Days that count a doubted reading."""
        return int((self.counted.doubted & np.isfinite(self.counted.means)).sum())

    @property
    def is_over(self) -> bool:
        """Whether a mean is on the wrong side of its limit, for now or for good."""
        return self.limit.is_mean and self.value is not None and self.limit.breaks(self.value)


def month_after(month: date) -> date:
    return (month.replace(day=1) + 31 * DAY).replace(day=1)


def days_of(month: date) -> Ints:
    return np.arange(number_of(month.replace(day=1)), number_of(month_after(month)))


def weeks_of(days: PermitDays, month: date) -> list[Ints]:
    """Those that end in the month."""
    numbers = days_of(month)
    ending = _WEEK_ENDS[days.permit_on(int(numbers[-1])).week_starts]
    return [np.arange(n - WEEK + 1, n + 1) for n in numbers if date_of(n).weekday() == ending]


def _year_of(month: date, limit: Limit) -> Ints:
    return np.concatenate([days_of(date(month.year, m, 1)) for m in sorted(set(limit.months))])


def mean_over(days: PermitDays, signal: str, kind: Kind, numbers: Ints) -> float | None:
    """The mean of the sampled days, of their loads, or the removal between two such means."""
    found = mean((days.loads(signal) if kind == "load" else days.daily(signal)).on(numbers).means)
    if found is not None and kind == "removal":
        found = float(removal(found, mean(days.influent(signal).on(numbers).means) or 0))
    return None if found is None or np.isnan(found) else round(found, DECIMALS)


def _left(days: PermitDays, signal: str, counted: Daily) -> Ints:
    """The days that can still bring a result: those to come, and those still in the lab."""
    waiting = counted.days >= days.today - days.late.get(signal, 0)
    return counted.days[waiting & np.isnan(counted.means)]


def _coming(days: PermitDays, signal: str, left: Ints, due: int) -> Ints:
    """Each weekday is expected to be sampled as often as it has been in the last weeks."""
    sampled, end = days.daily(signal).sampled, days.today - days.late.get(signal, 0)
    seen = np.arange(max(end - _HABIT_DAYS, sampled[0] if len(sampled) else end), end)
    times = np.bincount(seen % WEEK, minlength=WEEK)
    often = np.bincount(seen % WEEK, np.isin(seen, sampled), WEEK) / np.maximum(times, 1)
    expected = np.floor(np.cumsum(often[left % WEEK]) + 0.5)
    usual = left[np.diff(expected, prepend=0) > 0]
    if len(usual) >= due:
        return usual
    others = np.setdiff1d(left[left >= days.today], usual)
    places = np.linspace(0, len(others), min(due - len(usual), len(others)), endpoint=False)
    return np.union1d(usual, others[places.astype(np.int64)])


def room_for(days: PermitDays, limit: Limit, counted: Daily, more: int) -> float | None:
    """The worst mean that so many more sampled days may have. For a removal, the effluent's."""
    bound, so_far = limit.bound, counted.means[np.isfinite(counted.means)]
    if limit.kind == "removal":
        influent = mean(days.influent(limit.signal).on(counted.days).means)
        bound = (1 - bound / 100) * (influent or np.nan)
    room = (bound * (len(so_far) + more) - so_far.sum()) / more if more else np.nan
    return None if np.isnan(room) else round(float(room), DECIMALS)


def _period(days: PermitDays, limit: Limit, numbers: Ints, used: int = 0) -> Period:
    signal = limit.signal
    of_means = limit.is_mean and limit.kind == "removal"
    counted = (days.daily(signal) if of_means else days.figures(limit)).on(numbers)
    left, short = _left(days, signal, counted), max((limit.samples or 0) - len(counted.sampled), 0)
    coming = _coming(days, signal, left, short)
    is_open = days.today <= numbers[-1] or len(coming) > 0
    due, room = short if is_open else 0, None
    if limit.is_mean:
        value = mean_over(days, signal, limit.kind, numbers)
        broken = value is not None and limit.breaks(value)
        if broken and is_open and len(left):
            # More samples can bring a mean down, but no further than results of zero would.
            most = room_for(days, limit, counted, len(left))
            broken = limit.kind in ("most", "load") and most is not None and most < 0
        exceedances = int(broken)
        room = room_for(days, limit, counted, due or len(coming))
    else:
        read = counted.means[np.isfinite(counted.means)]
        value = float(read.min() if limit.is_floor else read.max()) if len(read) else None
        exceedances = _times_over(days, limit, numbers)
        broken = exceedances > 0 and used > (limit.allowed or 0)
    status: Status = "exceeded" if broken else "open" if is_open else "met"
    if status == "met" and (value is None or short):
        status = "unsampled"
    room = room if status == "open" else None
    return Period(limit, numbers, counted, value, status, due, coming, room, exceedances, used)


def _times_over(days: PermitDays, limit: Limit, numbers: Ints) -> int:
    return int(days.over(limit)[np.isin(days.daily(limit.signal).days, numbers)].sum())


def _holding(days: PermitDays, limit: Limit, numbers: Ints) -> Ints:
    permits = [days.permit_on(day) for day in numbers]
    has = {key: limit in permit.every for key, permit in {id(p): p for p in permits}.items()}
    return np.compress([has[id(permit)] for permit in permits], numbers)


def _periods(days: PermitDays, limit: Limit, month: date) -> Iterator[Period]:
    """A day is judged by the permit that held on it, and a mean by that of its last day."""
    numbers = days_of(month)
    if not limit.is_mean:
        year = _year_of(month, limit)
        so_far = _holding(days, limit, year[year <= numbers[-1]] if limit.allowed else numbers)
        its = so_far[so_far >= numbers[0]]
        yield _period(days, limit, its, _times_over(days, limit, so_far))
    elif limit.period == "week":
        for week in weeks_of(days, month):
            if len(_holding(days, limit, week[-1:])):
                yield _period(days, limit, week)
    elif len(_holding(days, limit, numbers[-1:])):
        yield _period(days, limit, numbers if limit.period == "month" else _year_of(month, limit))


def limits_in(days: PermitDays, month: date) -> list[Limit]:
    """Those in season, of every permit that held in the month."""
    permits = {id(permit): permit for permit in map(days.permit_on, days_of(month).tolist())}
    limits = dict.fromkeys(x for one in permits.values() for x in one.in_month(month.month))
    return [limit for limit in limits if is_known(days.plant, limit.signal)]


def periods(days: PermitDays, month: date, signal: str | None = None) -> list[Period]:
    """Of the month that holds a date, in the permit's order."""
    limits = (limit for limit in limits_in(days, month) if signal in (None, limit.signal))
    return [period for limit in limits for period in _periods(days, limit, month)]
