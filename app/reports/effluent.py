"""The month's effluent in the figures that a regulator's form asks for."""

from dataclasses import dataclass
from datetime import date
from urllib.parse import urlencode

import numpy as np

from app.balance.permit_days import Daily, PermitDays, date_of
from app.balance.permit_periods import Period, days_of, mean_over, periods, weeks_of
from app.common.clock import Floats, Ints
from app.common.tables import Bound, Cell, Column, Figure, Table, UnitOf, numbers
from app.common.text import text
from app.plant.catalogue import Entry
from app.plant.description import Plant
from app.plant.permit import DAILY_KEYS, Kind, Limit, signals_of
from app.plant.permit_signals import in_mg_per_litre, influent_of

_REPORTED = (*DAILY_KEYS, "effluent_tn", "effluent_tp", "effluent_ph")


def signals(plant: Plant) -> list[str]:
    """Those that are reported with or without a limit."""
    return [signal for signal in _REPORTED if plant.measures(signal)]


def bound_of(daily: Daily) -> Bound:
    """Which way the true mean lies, where a result was beyond what its method can measure."""
    below, above = daily.below.any(), daily.above.any()
    return "≈" if below and above else "≤" if below else "≥" if above else ""


def traced(signal: str, days: Ints) -> str:
    """The address of the samples behind a figure."""
    span = {"signal": signal, "from": date_of(days[0]), "to": date_of(days[-1])}
    return f"/permit/samples?{urlencode(span)}"


def figure_of(
    days: PermitDays,
    signal: str,
    numbers: Ints,
    value: float | None,
    kind: Kind = "most",
    *,
    concern: bool = False,
) -> Figure | None:
    """A figure of some days, which leads to its samples."""
    if value is None or np.isnan(value):
        return None
    measure = {"load": "mass_rate", "removal": "percent"}.get(
        kind, days.plant.entry(signal).measure
    )
    bound = bound_of(days.daily(signal).on(numbers))
    if bound == "≤" and days.permit_on(int(numbers[-1])).below_limit != "limit":
        bound = "≈"
    if kind == "removal":
        bound = "≥" if bound == "≤" else "≤" if bound == "≥" else bound
    return Figure(float(value), measure, bound, (), concern, traced(signal, numbers))


@dataclass(frozen=True)
class Record:
    """One signal, with an entry for each day of the month that is over."""

    days: PermitDays
    signal: str
    daily: Daily
    periods: list[Period]

    @property
    def entry(self) -> Entry:
        return self.days.plant.entry(self.signal)

    @property
    def over(self) -> np.ndarray:
        """The days that broke a limit on each sample or day."""
        known, found = self.days.daily(self.signal).days, np.zeros(len(self.daily.days), bool)
        for period in (period for period in self.periods if not period.limit.is_mean):
            broke = np.intersect1d(known[self.days.over(period.limit) > 0], period.days)
            found |= np.isin(self.daily.days, broke)
        return found

    @property
    def lines(self) -> dict[Limit, Floats]:
        """Each limit on the signal's own level, on the days that it held."""
        found: dict[Limit, Floats] = {}
        for one in (period for period in self.periods if period.limit.kind in ("most", "least")):
            held = np.isin(self.daily.days, one.days) | one.limit.is_mean
            found[one.limit] = np.where(held, one.limit.bound, np.nan)
        return found

    def cells(self) -> list[Cell]:
        """Day by day."""
        daily, over = self.daily, self.over
        unsure = np.zeros(len(over), bool)
        for limit, bounds in self.lines.items():
            unsure |= daily.above & (daily.means < bounds) & (not limit.is_mean)
        remarks = (
            (over, text("over the limit")),
            (unsure & ~over, text("cannot tell")),
            (daily.partial, text("part of the day")),
            (daily.doubted, text("doubted, and counted")),
        )
        cells: list[Cell] = []
        for place, value in enumerate(daily.means):
            one = figure_of(self.days, self.signal, daily.days[place : place + 1], value)
            said = tuple(remark for days, remark in remarks if days[place])
            cells.append(one and Figure(value, one.measure, one.bound, said, bool(over[place])))
        return cells

    def _figure(self, numbers: Ints, kind: Kind = "most") -> Figure | None:
        value = mean_over(self.days, self.signal, kind, numbers)
        return figure_of(self.days, self.signal, numbers, value, kind)

    def _day(self, values: Floats, sign: int) -> Figure | None:
        if np.isnan(values).all():
            return None
        place = int(np.nanargmax(sign * values))
        return figure_of(self.days, self.signal, self.daily.days[place : place + 1], values[place])

    def summary(self, month: date) -> list[Cell]:
        days, daily, plant = self.days, self.daily, self.days.plant
        weeks = (self._figure(week) for week in weeks_of(days, month) if week[-1] < days.today)
        weighed = in_mg_per_litre(plant, self.signal) is not None
        removed = weighed and influent_of(plant, self.signal) is not None
        exceedances = sum(period.exceedances for period in self.periods)
        return [
            self.entry.title,
            UnitOf(self.entry.measure),
            self._figure(daily.days),
            max(filter(None, weeks), key=lambda week: week.value or 0, default=None),
            self._day(daily.means, 1),
            self._day(daily.means, -1),
            self._figure(daily.days, "load") if weighed else None,
            self._figure(daily.days, "removal") if removed else None,
            len(daily.sampled),
            Figure(exceedances, "ratio", concern=exceedances > 0) if self.periods else None,
            int(daily.doubted.sum()),
        ]


def records(days: PermitDays, month: date) -> list[Record]:
    """Of each effluent signal that is measured or has a limit."""
    found, numbers = periods(days, month), days_of(month)
    names = dict.fromkeys([*signals(days.plant), *signals_of(period.limit for period in found)])
    return [
        Record(
            days,
            signal,
            days.daily(signal).on(numbers[numbers < days.today]),
            [period for period in found if period.limit.signal == signal],
        )
        for signal in names
    ]


def table(found: list[Record], month: date) -> Table:
    levels = (text("Mean"), text("Highest week"), text("Highest day"), text("Lowest day"))
    columns = [
        Column(text("Signal")),
        Column(text("Unit")),
        *(Column(label, number=True, remarked=True) for label in levels),
        Column(text("Mean load"), "mass_rate", number=True, remarked=True),
        Column(text("Removal"), "percent", number=True, remarked=True),
        *numbers(text("Days sampled"), text("Exceedances"), text("Days doubted")),
    ]
    note = text(
        "Means are over the days that were sampled, and a week belongs to the month in which it "
        "ends. Every result counts unless it is marked bad, even one that a check doubts. A figure "
        "with a result beyond what the method can measure is marked ≤, ≥ or ≈. Exceedances are "
        "the samples and days over a limit, and the means that ended over one."
    )
    rows = [record.summary(month) for record in found]
    return Table("effluent", text("Effluent"), columns, rows, note)
