"""The monthly report's charts. A day with no value is a gap, never a line across it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from app.common.clock import DAY
from app.common.text import Style, Text, text
from app.common.units import MEASURES
from app.reports.effluent import Record
from app.services.reports.monthly import Monthly
from app.web import charts

_DASHES = {"week": "dot", "month": "dashdot", "year": "longdash"}


@dataclass(frozen=True)
class Chart:
    title: Text
    measure: str
    figure: charts.Spec


def _figure(dates: list[date], traces: list[charts.Spec]) -> charts.Spec:
    span = [dates[0] - DAY, dates[-1] + DAY]
    days = {
        "range": span,
        "tick0": dates[0],
        "dtick": 7 * 86_400_000,
        "hoverformat": charts.DAY_FORMAT,
    }
    return charts.figure(
        traces, xaxis=charts.TIME_AXIS | days, yaxis={"rangemode": "tozero"}, showlegend=True
    )


def _effluent(record: Record, dates: list[date], style: Style) -> Chart:
    entry, daily, over = record.entry, record.daily, record.over
    unit, x = (
        MEASURES[entry.measure].unit(style.units),
        np.array(dates, "datetime64[D]").astype(str),
    )
    means, bounded = unit.from_standard(daily.means), daily.below | daily.above
    kinds = (
        (~over & ~bounded, text("Daily mean"), charts.INK, "circle", 5),
        (~over & bounded, text("At a method's limit"), charts.INK, "circle-open", 6),
        (over, text("Over the limit"), charts.WARNING, "diamond", 9),
    )
    traces = [
        charts.points(
            x[days], means[days], style.show(name), color, marker={"symbol": s, "size": n}
        )
        for days, name, color, s, n in kinds
        if np.isfinite(means[days]).any()
    ]
    for limit, bounds in record.lines.items():
        name, dash = style.show(limit.wording(entry)), _DASHES.get(limit.period, "dash")
        traces.append(charts.line(x, unit.from_standard(bounds), name, charts.MUTED, dash))
    return Chart(entry.title, entry.measure, _figure(dates, traces))


def of_effluent(report: Monthly, style: Style) -> Iterator[Chart]:
    """Of the signals that have both readings and a limit."""
    for record in report.effluent:
        if record.periods and len(record.daily.sampled):
            yield _effluent(record, report.dates, style)


def of_srt(report: Monthly, style: Style) -> Iterator[Chart]:
    if report.ages and np.isfinite(report.ages.held).any():
        x = [day.isoformat() for day in report.dates]
        held, decided = style.show(text("Held over 7 days")), style.show(text("Decided"))
        traces = [charts.points(x, report.ages.held, held, mode="lines+markers")]
        if np.isfinite(report.ages.decided).any():
            traces.append(charts.line(x, report.ages.decided, decided, line={"shape": "hvh"}))
        yield Chart(text("SRT"), "days", _figure(report.dates, traces))
