"""A limit of the permit that is likely to be exceeded, or has just been."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from app.balance.ledger import days_ahead
from app.balance.operating_point import OperatingPoint
from app.balance.permit_days import PermitDays, date_of
from app.balance.permit_periods import Period, month_after, periods
from app.balance.permit_wording import LIKELY, chance_text, room_text
from app.balance.withholding import Withheld
from app.common.clock import DAY
from app.common.text import Moment, Part, Text, joined, quantity, text
from app.forecasting.permit_chance import Chances
from app.forecasting.results import Forecast
from app.plant.catalogue import Entry
from app.plant.permit import Limit
from app.warnings.verdicts import Verdict, Wording, level

_CLEAR_OF = 0.85  # share of a limit on each day
_POSSIBLE = 0.25  # the chance at which a mean keeps its warning
_DAYS_AHEAD = 7  # within which a period must have begun

_EXCEEDED, _AT_RISK, _NEAR, _CLEAR = range(4)


@dataclass(frozen=True)
class _Standing:
    rank: int
    limit: Limit
    what: Text


def _action(signal: str) -> Text:
    if signal == "effluent_nh4":
        return text(
            "Check the blowers and the DO, and give more air. Do not raise wasting. Confirm with a "
            "sample, and use What if to see how much more air or less wasting it takes."
        )
    if signal in ("effluent_no3", "effluent_tn"):
        return text(
            "Check the internal recycle, and that no oxygen is carried into the unaerated zone. "
            "Lower the DO only if ammonia allows. Confirm with a sample."
        )
    if signal in ("effluent_bod", "effluent_cod"):
        return text(
            "Check the DO, the effluent solids and the influent for a shock load. Do not raise "
            "wasting unless the blanket is high. Confirm with a sample."
        )
    if signal in ("effluent_ss", "transparency"):
        return text(
            "Look at the blanket and the weir, and run a settling test. If the blanket is high, "
            "return more sludge and even out the inflow where you can. Confirm with a sample."
        )
    return text("Confirm with a sample, and check any dosing and what has come in.")


class _Signal:
    """One signal's limits, judged by its last sampled day and by what is to come."""

    def __init__(self, point: OperatingPoint, days: PermitDays, forecast: Forecast, signal: str):
        self.point, self.days, self.forecast, self.signal = point, days, forecast, signal
        self.entry: Entry = point.plant.entry(signal)

    def _on(self, day: int) -> Moment:
        return Moment(at=self.days.calendar.start(day))

    def _forecast_days(self, period: Period) -> dict[datetime, float]:
        band = self.forecast.signals.get(self.signal)
        if band is None or period.limit.kind not in ("most", "least") or self.entry.own:
            return {}
        means = days_ahead(self.point.situation.history, self.signal, self.forecast.at, band.p50)
        return {
            at: mean for at, mean in means.items() if self.days.calendar.index(at) in period.days
        }

    def _each_day(self, period: Period) -> _Standing | None:
        """A forecast that goes on through a gap in the signal is no ground for a warning."""
        limit, entry = period.limit, self.entry
        if (last := self.days.last(period.limit)) is None:
            return None
        place = last - int(self.days.daily(self.signal).days[0])
        value, wording = float(self.days.figures(limit).means[place]), limit.wording(entry)
        what = text(
            "It was {value} on {day}. The permit: {limit}.",
            value=limit.amount(entry, value),
            day=self._on(last),
            limit=wording,
        )
        spare, holds = (limit.allowed or 0) - period.used, last in period.days
        if holds and self.days.over(limit)[place] and spare < 0:
            doubted = self.days.figures(limit).doubted[place]
            return _Standing(_EXCEEDED, limit, joined(what, _DOUBTED) if doubted else what)
        means = self._forecast_days(period)
        if len(over := [at for at, mean in means.items() if limit.breaks(mean)]) > max(spare, 0):
            first = text(
                "The forecast for {day} is a mean of {mean}.",
                day=Moment(at=over[0]),
                mean=quantity(means[over[0]], entry.measure),
            )
            return _Standing(_AT_RISK, limit, joined(first, what))
        # The middle of a forecast says nothing of peaks, loads or an allowance that runs out.
        plain = limit.period == "day" and limit.kind in ("most", "least") and not limit.allowed
        if not plain and (found := self._by_chance(period, what)) and found.rank < _CLEAR:
            return found
        # The scale of pH has no zero to take a share from, and a removal is always near 100%.
        share = 1 if entry.measure == "ph" or limit.kind == "removal" else _CLEAR_OF
        share = share if limit.is_floor else 1 / share
        near = any(limit.breaks(share * one) for one in [value] * holds + [*means.values()])
        return _Standing(_NEAR if near else _CLEAR, limit, what)

    def _mean(self, period: Period) -> _Standing | None:
        limit, entry, last = period.limit, self.entry, self.days.last(period.limit)
        if last is None and not (period.samples and period.status == "open"):
            return None
        parts: dict[str, Part] = {"figure": limit.figure, "limit": limit.amount(entry)}
        parts["last"] = self._on(period.days[-1])
        if period.value is None:
            what = text("The {figure} up to {last} has a limit of {limit}.", **parts)
        else:
            value = limit.amount(entry, period.value)
            what = text(
                "The {figure} up to {last} stands at {value}, against {limit}.",
                value=value,
                **parts,
            )
        what = joined(what, *[_DOUBTED] * bool(period.doubted))
        if period.status == "exceeded" and last is not None and last in period.days:
            return _Standing(_EXCEEDED, limit, what)
        return self._by_chance(period, what) or (
            _Standing(_CLEAR, limit, what) if period.samples else None
        )

    def _by_chance(self, period: Period, what: Text) -> _Standing | None:
        if (chance := Chances(self.days, self.forecast).of(period)) is None:
            return None
        said = [text("The chance that it ends exceeded is {chance}.", chance=chance_text(chance))]
        said += filter(None, [room_text(period, self.entry)])
        rank = _AT_RISK if chance >= LIKELY else _NEAR if chance >= _POSSIBLE else _CLEAR
        return _Standing(rank, period.limit, joined(what, *said))

    def standings(self) -> Iterator[_Standing]:
        today = date_of(self.days.today)
        horizon = self.point.plant.horizon_days
        for month in (today, month_after(today), today.replace(day=1) - DAY):
            for period in periods(self.days, month, self.signal):
                is_mean = period.limit.is_mean
                if period.days[0] <= self.days.today + (_DAYS_AHEAD if is_mean else horizon):
                    yield from filter(
                        None, [self._mean(period) if is_mean else self._each_day(period)]
                    )


_DOUBTED = text(
    "That counts a reading which a check doubts. If it is wrong, mark it bad on the Data page."
)


def judge(point: OperatingPoint, days: PermitDays, forecast: Forecast, signal: str) -> Verdict:
    its = _Signal(point, days, forecast, signal)
    if not (found := sorted(its.standings(), key=lambda standing: standing.rank)):
        if any(x.signal == signal for x in point.plant.permit.in_month(date_of(days.today).month)):
            raise Withheld(text("{label} has no fresh result.", label=its.entry.title))
        return Verdict("permit", signal, level(holds=False, near=False))
    rank, label = found[0].rank, its.entry.title
    if rank == _EXCEEDED:
        title = text("{label}: the permit is exceeded", label=label)
    elif rank == _AT_RISK:
        title = text("{label}: the permit is likely to be exceeded", label=label)
    else:
        title = text("{label}: the permit has been at risk", label=label)
    worst: dict[Limit, int] = {}
    for one in found:
        worst.setdefault(one.limit, one.rank)
    others = [
        text("Also exceeded: {limit}.", limit=limit.wording(its.entry))
        if its_rank == _EXCEEDED
        else text("Also at risk: {limit}.", limit=limit.wording(its.entry))
        for limit, its_rank in list(worst.items())[1:]
        if its_rank <= _AT_RISK
    ]
    wording = Wording(title=title, what=joined(found[0].what, *others), action=_action(signal))
    return Verdict("permit", signal, level(holds=rank <= _AT_RISK, near=rank == _NEAR), wording)
