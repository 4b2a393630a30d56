"""Each limit of a month with its verdict, and the samples that the figures come from."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from urllib.parse import urlencode

import numpy as np

from app.balance.permit_days import PermitDays, date_of
from app.balance.permit_periods import Period, mean_over
from app.balance.permit_wording import STATUS
from app.common.clock import Ints
from app.common.tables import Cell, Column, Concern, Figure, Table, UnitOf, figure, numbers
from app.common.text import Text, joined, quantity, text
from app.plant.permit import Kind
from app.plant.permit_signals import in_mg_per_litre, influent_of
from app.plant.readings import Quality
from app.reports.effluent import figure_of

_LISTED = 6  # readings of a day that are written out


def value_of(days: PermitDays, period: Period) -> Figure | None:
    limit, numbers = period.limit, period.days
    found = figure_of(days, limit.signal, numbers, period.value, limit.kind)
    if found and not limit.is_mean:
        worst = numbers[period.counted.means == period.value][:1]
        found = replace(
            figure_of(days, limit.signal, worst, period.value, limit.kind) or found,
            source=found.source,
        )
    doubted = (text("doubted, and counted"),) * bool(period.doubted)
    return found and replace(found, remarks=doubted, concern=period.status == "exceeded")


def limits(days: PermitDays, periods: Sequence[Period]) -> Table:
    columns = [
        *map(Column, (text("Signal"), text("Figure"), text("First day"), text("Last day"))),
        Column(text("Unit")),
        Column(text("Permit"), number=True, remarked=True),
        Column(text("Result"), number=True, remarked=True),
        *numbers(text("Days sampled"), text("Exceedances")),
        Column(text("Status")),
    ]
    rows: list[list[Cell]] = []
    for period in periods:
        limit, entry = period.limit, days.plant.entry(period.limit.signal)
        status, measure = text(STATUS[period.status]), limit.measure(entry)
        rows.append(
            [
                *(entry.title, text(limit.figure), period.first, period.last, UnitOf(measure)),
                Figure(limit.bound, measure, "≥" if limit.is_floor else "≤"),
                *(value_of(days, period), period.samples, period.exceedances),
                Concern(status) if period.status in ("exceeded", "unsampled") else status,
            ]
        )
    note = text(
        "For a limit on each sample or day, the result is the month's worst. It is met while the "
        "year's exceedances are no more than the permit allows."
    )
    return Table("permit", text("Against the permit"), columns, rows, note)


def _as_read(days: PermitDays, signal: str, wanted: Ints) -> Iterator[Text | None]:
    samples, their_days, _ = days.samples(signal)
    measure = days.plant.entry(signal).measure
    for day in wanted:
        its = samples[their_days == day]
        if len(its) > _LISTED:
            low, high = (quantity(value, measure) for value in (its.values.min(), its.values.max()))
            yield text("{count} readings, {low} to {high}", count=len(its), low=low, high=high)
            continue
        signs = {Quality.BELOW.value: "<", Quality.ABOVE.value: ">"}
        each = [
            text("{sign}{value}", sign=signs.get(int(quality), ""), value=quantity(value, measure))
            for value, quality in zip(its.values, its.quality, strict=True)
        ]
        yield joined(*each) if each else None


def _rows(days: PermitDays, signal: str, numbers: Ints) -> Iterator[list[Cell]]:
    plant, entry = days.plant, days.plant.entry(signal)
    weighed = in_mg_per_litre(plant, signal) is not None
    daily, came = days.daily(signal).on(numbers), days.influent(signal).on(numbers)
    removed = weighed and influent_of(plant, signal) is not None
    wanted = numbers[np.isfinite(daily.highest) | (np.isfinite(came.means) & removed)]
    columns = (days.daily(signal), days.flow, days.loads(signal), days.influent(signal))
    daily, flow, loads, came = (column.on(wanted) for column in columns)

    def cell(of: np.ndarray, place: int, measure: str, doubted: bool) -> Figure | None:
        found = figure(of[place], measure)
        return found and replace(found, remarks=(text("doubted, and counted"),) * bool(doubted))

    for place, read in enumerate(_as_read(days, signal, wanted)):
        day, weighs = date_of(wanted[place]), weighed and np.isfinite(daily.means[place])
        counted = cell(daily.means, place, entry.measure, daily.doubted[place])
        source = "/data/readings?" + urlencode({"signal": signal, "from": day, "to": day})
        yield [
            *(day, entry.title, read, UnitOf(entry.measure)),
            counted and replace(counted, source=source if signal in plant.stored else ""),
            cell(flow.means, place, "flow", flow.doubted[place]) if weighs else None,
            figure(loads.means[place], "mass_rate"),
            cell(came.means, place, entry.measure, came.doubted[place]) if removed else None,
        ]


def summary(days: PermitDays, signal: str, numbers: Ints) -> list[tuple[Text, Figure]]:
    """What some days' samples come to."""
    kinds: dict[Kind, Text] = {"most": text("Mean")}
    if in_mg_per_litre(days.plant, signal) is not None:
        kinds |= {"load": text("Mean load"), "removal": text("Removal")}
    found = (
        (label, figure_of(days, signal, numbers, mean_over(days, signal, kind, numbers), kind))
        for kind, label in kinds.items()
    )
    return [(label, figure) for label, figure in found if figure]


def samples(days: PermitDays, signals: Sequence[str], numbers: Ints) -> Table:
    columns = [
        *map(Column, (text("Day"), text("Signal"), text("As read"), text("Unit"))),
        Column(text("Counted as"), number=True, remarked=True),
        Column(text("Flow"), "flow", number=True, remarked=True),
        Column(text("Load"), "mass_rate", number=True),
        Column(text("Influent"), number=True, remarked=True),
    ]
    note = text(
        "A day counts as the mean of its results. Its load is that times the day's effluent flow, "
        "or else its influent flow. A removal is 100 × (1 − effluent mean ÷ influent mean)."
    )
    rows = [row for signal in signals for row in _rows(days, signal, numbers)]
    return Table("samples", text("Samples"), columns, rows, note)
