"""The charts of the Forecast review."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from babel.dates import get_day_names

from app.balance import days
from app.common.clock import Floats, Grid, Ints, to_micros
from app.common.text import Style, text
from app.common.units import MEASURES, number_text
from app.forecasting.results import FitRecord, Parameter
from app.forecasting.scores import Score
from app.plant.catalogue import SIGNALS
from app.services.forecasts.review import Review
from app.web import charts
from app.web.charts import Spec

MOST_POINTS = 3_000
_BAR = "rgba(35,90,140,0.28)"
_ON_A_BOUND = 0.005  # of the range
_SHADE = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below", "line": {"width": 0}}

History = Sequence[tuple[datetime, FitRecord]]


def _shown(style: Style, signal: str) -> Callable[[Any], Any]:
    return MEASURES[SIGNALS[signal].measure].unit(style.units).from_standard


def _times(grid: Grid, steps: Ints) -> list[str]:
    micros = np.array([to_micros(grid.start(step)) for step in steps], dtype=np.int64)
    return charts.wall_times(micros, grid.zone)


def _broken_at_gaps(steps: Ints, bands: Floats, per_day: int) -> list[tuple[Ints, Floats]]:
    """The stretches between long gaps, across which a band would claim a forecast never made."""
    apart = np.diff(steps)
    longest = max(4 * per_day, 4 * np.median(apart)) if len(apart) else 0
    cuts = np.flatnonzero(apart > longest) + 1
    return list(zip(np.split(steps, cuts), np.split(bands, cuts), strict=True))


def _forecasts(grid: Grid, steps: Ints, bands: Floats, name: str) -> list[Spec]:
    """Dots with bars where a line between forecasts would draw a false daily swing."""
    apart = np.median(np.diff(steps)) if len(steps) > 1 else np.inf
    if apart > grid.per_day / 12 and not grid.daily:
        low, middle, high = bands.T
        bars = {"array": high - middle, "arrayminus": middle - low, "width": 0, "thickness": 4}
        bars["color"] = _BAR
        return [charts.points(_times(grid, steps), middle, name, charts.BLUE, error_y=bars)]
    traces = []
    for stretch, values in _broken_at_gaps(steps, bands, grid.per_day):
        times = _times(grid, stretch)
        mode = "lines" if len(stretch) > 1 else "markers"
        traces += charts.band(times, values[:, 0], values[:, 2])
        traces.append(charts.line(times, values[:, 1], name, mode=mode))
    return traces


def over_readings(review: Review, score: Score, style: Style) -> Spec:
    past, shown = review.readings, _shown(style, review.signal)
    grid, values = past.grid, shown(past.get(review.signal))
    read, size = np.flatnonzero(np.isfinite(values)), len(values) // MOST_POINTS + 1
    times = _times(grid, np.arange(past.first, past.end, size))
    traces = _forecasts(grid, score.steps, shown(score.bands), style.show(text("Forecast")))
    if grid.daily or 2 * len(read) < len(values):
        read = read[:: len(read) // MOST_POINTS + 1]
        traces.append(
            charts.points(
                _times(grid, past.first + read), values[read], style.show(text("Measured"))
            )
        )
    else:
        means = days.means(values, size)
        traces.insert(
            0,
            charts.line(
                times, means, style.show(text("Measured")), charts.INK, line={"width": 0.8}
            ),
        )
    if review.from_flows is not None:
        traced, name = days.means(shown(review.from_flows), size), text("From the flows")
        thin: Spec = {"line": {"width": 1}, "connectgaps": grid.daily}
        traces.insert(0, charts.line(times, traced, style.show(name), charts.EDGE, **thin))
    shapes = []
    for first, end in review.left_out:
        if (first := max(first, past.first)) < (end := min(end, past.end)):
            x0, x1 = _times(grid, np.array([first, end]))
            shapes.append({**_SHADE, "x0": x0, "x1": x1, "fillcolor": charts.GRID})
    by_day = {"hoverformat": charts.DAY_FORMAT} if grid.daily else {}
    return charts.figure(traces, xaxis=charts.TIME_AXIS | by_day, shapes=shapes, hovermode="x")


def lead_text(grid: Grid, lead: int) -> str:
    minutes = lead * 1440 // grid.per_day
    unit, size = next(p for p in (("d", 1440), ("h", 60), ("min", 1)) if not minutes % p[1])
    return f"{minutes // size} {unit}"


def by_lead(review: Review, scores: Sequence[Score], style: Style) -> Spec:
    shown = _shown(style, review.signal)
    leads = [lead_text(review.readings.grid, score.lead) for score in scores]
    own = shown(np.array([score.error for score in scores]))
    naive = shown(np.array([score.naive_errors[score.best_naive] for score in scores]))
    traces = [
        charts.line(
            leads, naive, style.show(text("Best naive")), charts.EDGE, "dot", mode="lines+markers"
        ),
        charts.line(leads, own, style.show(text("Forecast")), mode="lines+markers"),
    ]
    return charts.figure(
        traces, xaxis={"type": "category"}, yaxis={"rangemode": "tozero"}, hovermode="x unified"
    )


def residuals(review: Review, score: Score, style: Style) -> Spec:
    """By hour of the day or, at a daily step, by day of the week."""
    past, found = review.readings, _shown(style, review.signal)(score.residuals)
    days = past.grid.wall_days(past.first, past.end)[score.steps - past.first]
    if past.grid.daily:
        groups = (days.astype(int) + 3) % 7  # 1970 began on a Thursday
        weekdays, ticks = get_day_names("abbreviated", locale=style.language), np.arange(7)
        names = [weekdays[day] for day in range(7)]
    else:
        groups = np.round(days * 1440).astype(int) // 60 % 24
        ticks = np.arange(0, 24, 3)
        names = [f"{hour:02}:00" for hour in ticks]
    present = np.unique(groups)
    means = np.array([found[groups == group].mean() for group in present])
    traces = [
        charts.points(groups, found, "", charts.EDGE, opacity=0.45, hoverinfo="skip"),
        charts.line(present, means, style.show(text("Mean")), mode="lines+markers"),
    ]
    span = [-0.5, (7 if past.grid.daily else 24) - 0.5]
    xaxis = {"tickvals": ticks, "ticktext": names, "range": span, "tickangle": 0}
    return charts.figure(traces, xaxis=xaxis, shapes=[charts.level(0, "")])


def _share(parameter: Parameter) -> float:
    return (parameter.value - parameter.low) / ((parameter.high - parameter.low) or 1)


def bound(parameter: Parameter) -> str | None:
    """The end of its range that a fitted value sits on, if it does."""
    # Against the low bound itself too: a range can span several powers of ten.
    near = parameter.value <= 1.05 * parameter.low if parameter.low > 0 else True
    if _share(parameter) <= _ON_A_BOUND and near:
        return "low"
    return "high" if _share(parameter) >= 1 - _ON_A_BOUND else None


def _course(history: History, name: str) -> list[tuple[datetime, Parameter]]:
    return [(at, fit.parameters[name]) for at, fit in history if name in fit.parameters]


def sparkline(history: History, name: str) -> str:
    """The points of an SVG line, 100 wide and 20 high from the high bound to the low one."""
    start, span = history[0][0], history[-1][0] - history[0][0]
    course = [(at, 20 * (1 - _share(parameter))) for at, parameter in _course(history, name)]
    if not span or len(course) == 1:
        return f"92,{course[-1][1]:.1f} 100,{course[-1][1]:.1f}"
    return " ".join(f"{100 * (at - start) / span:.1f},{y:.1f}" for at, y in course)


def parameter_over_time(history: History, name: str, grid: Grid, style: Style) -> Spec:
    course = _course(history, name)
    micros = np.array([to_micros(at) for at, _ in course], dtype=np.int64)
    times = np.array(charts.wall_times(micros, grid.zone))
    values, last = np.array([p.value for _, p in course]), course[-1][1]
    pinned = np.array([p.pinned for _, p in course])
    stuck = np.array([bound(p) is not None for _, p in course]) & ~pinned
    square, diamond = ({"symbol": symbol, "size": 8} for symbol in ("square", "diamond"))
    traces = [
        charts.line(
            times, values, style.show(text("Value")), mode="lines+markers", marker={"size": 4}
        ),
        charts.points(times[pinned], values[pinned], style.show(text("Pinned")), marker=square),
        charts.points(
            times[stuck],
            values[stuck],
            style.show(text("On a bound")),
            charts.WARNING,
            marker=diamond,
        ),
    ]
    margin = 0.12 * (last.high - last.low)
    return charts.figure(
        traces,
        xaxis=charts.TIME_AXIS,
        yaxis={"range": [last.low - margin, last.high + margin]},
        shapes=[charts.level(end, number_text(end)) for end in (last.low, last.high)],
        showlegend=bool(pinned.any() or stuck.any()),
    )
