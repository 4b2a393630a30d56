"""Charts of a signal's past and its forecast, with the plant's limits."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.balance.days import means
from app.common.clock import Floats, Grid
from app.common.text import Style, Text, quantity, text
from app.common.units import MEASURES
from app.forecasting.results import Band, Forecast
from app.plant.catalogue import FORECAST, SIGNALS
from app.plant.description import Plant
from app.plant.steps import Steps
from app.web import charts
from app.web.charts import Spec

MOST_POINTS = 700
_LABEL_GROUND = "rgba(252,252,253,0.75)"


@dataclass(frozen=True)
class SignalChart:
    signal: str
    figure: Spec
    band: Band | None
    missing: Text | None  # why there is no forecast


@dataclass(frozen=True)
class Baseline:
    """A forecast to compare with, and what to call it."""

    forecast: Forecast
    name: Text


def _limits(plant: Plant, signal: str, month: int | None) -> Iterator[tuple[float, Text, bool]]:
    """Each one's value and name, and whether it is a floor."""
    measure = SIGNALS[signal].measure
    if span := plant.limits.of(signal):
        low, high = span
        yield high, text("High limit {value}", value=quantity(high, measure)), False
        if low > 0:
            yield low, text("Low limit {value}", value=quantity(low, measure)), True
    for limit in plant.permit.in_month(month) if month else ():
        if limit.signal == signal and limit.kind in ("most", "least"):
            name = text("Permit {value}", value=quantity(limit.bound, measure))
            if limit.is_mean or not plant.grid.daily:
                name = text("{limit}, {figure}", limit=name, figure=limit.figure)
            yield limit.bound, name, limit.is_floor


def limit_lines(
    plant: Plant, style: Style, signal: str, *, month: int | None = None, falling: bool = False
) -> Spec:
    """The `shapes` and `annotations` of a layout. Labels stand beyond their lines, at the left,
    or where a `falling` curve leaves room. The permit's are those in season in a `month`."""
    shown = MEASURES[SIGNALS[signal].measure].unit(style.units).from_standard
    shapes, labels = [], []
    for value, name, is_floor in _limits(plant, signal, month):
        at_right = falling and not is_floor
        shapes.append(charts.level(shown(value), ""))
        labels.append(
            {
                **{"text": style.show(name), "showarrow": False, "font": {"size": 11}},
                **{"xref": "paper", "x": int(at_right), "xanchor": "right" if at_right else "left"},
                **{"y": shown(value), "yanchor": "top" if is_floor else "bottom"},
                **{"xshift": 0 if at_right else 3, "bgcolor": _LABEL_GROUND, "borderpad": 0},
            }
        )
    return {"shapes": shapes, "annotations": labels}


def _times(grid: Grid, first: int, steps: int, size: int) -> list[str]:
    return charts.wall_times(grid.starts(first, first + steps)[::size], grid.zone)


def _measured(past: Steps, shown: Floats, size: int, name: str) -> Spec:
    """A line for a probe, and dots for samples, which a line with gaps would not show."""
    values = means(shown, size)
    times = np.array(_times(past.grid, past.first, len(past), size))
    known = np.isfinite(values)
    if past.grid.daily or known.mean() < 0.5:
        return charts.points(times[known], values[known], name)
    return charts.line(times, values, name, charts.INK, line={"width": 1.1})


def _start_mark(time: str) -> Spec:
    return {
        **{"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": time, "x1": time},
        "line": {"color": charts.EDGE, "width": 1},
        "layer": "below",
    }


def signal_figure(
    plant: Plant,
    style: Style,
    signal: str,
    *,
    past: Steps | None = None,
    forecast: Forecast | None = None,
    baseline: Baseline | None = None,
    daily: bool = False,
) -> Spec:
    """`baseline` is drawn dotted, under the forecast. `daily` draws each day's mean."""
    grid = plant.grid
    shown = MEASURES[SIGNALS[signal].measure].unit(style.units).from_standard
    step = forecast.at if forecast else past.end - 1 if past is not None else None
    month = None if step is None else grid.start(step).astimezone(plant.zone).month
    traces, marks = [], limit_lines(plant, style, signal, month=month)

    def size_for(steps: int) -> int:
        return grid.per_day if daily else -(-steps // MOST_POINTS)

    if past is not None and len(past):
        name = style.show(text("Measured"))
        traces.append(_measured(past, shown(past.get(signal)), size_for(len(past)), name))
    if forecast and (band := forecast.signals.get(signal)):
        size = size_for(len(band.p50))
        times = _times(grid, forecast.at, len(band.p50), size)
        low, middle, high = (means(shown(p), size) for p in (band.p10, band.p50, band.p90))
        traces += charts.band(times, low, high)
        if baseline and (before := baseline.forecast.signals.get(signal)):
            values = means(shown(before.p50), size)
            traces.append(charts.line(times, values, style.show(baseline.name), charts.INK, "dot"))
        name = style.show(text("With the change") if baseline else text("Forecast"))
        traces.append(charts.line(times, middle, name))
        if past is not None:
            marks["shapes"].append(_start_mark(times[0]))
    axis = charts.TIME_AXIS | ({"hoverformat": charts.DAY_FORMAT} if daily or grid.daily else {})
    if past is not None and len(past):  # the same days on every chart, whatever each has on them
        ends = [forecast.at + len(b.p50) for b in forecast.signals.values()] if forecast else []
        steps = past.first - 1, max([past.end, *ends])
        axis["range"] = [_times(grid, step, 1, 1)[0] for step in steps]
    return charts.figure(traces, xaxis=axis, hovermode="x unified", **marks)


def signal_charts(
    plant: Plant, style: Style, past: Steps, forecast: Forecast | None
) -> list[SignalChart]:
    """One for each charted signal that has recent readings or a forecast."""
    bands, missing = (forecast.signals, forecast.missing) if forecast else ({}, {})
    return [
        SignalChart(
            signal,
            signal_figure(plant, style, signal, past=past, forecast=forecast),
            bands.get(signal),
            missing.get(signal),
        )
        for signal in FORECAST
        if signal in bands or np.isfinite(past.get(signal)).any()
    ]
