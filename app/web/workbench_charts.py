"""The workbench's figures."""

from datetime import timedelta

import numpy as np

from app.common.clock import Floats
from app.common.text import Moment, Style, Text, quantity, text
from app.common.units import MEASURES, number_text
from app.web import charts
from app.web.charts import Spec
from app.workbench import results

_SHADE_FROM = (0, 30, 300, 1500, 3000, 5000, 8000, 12_000)  # mg/L
_SHADES = ("#f1f5f8", "#dfe3e4", "#c9cbc8", "#a9a8a1", "#86827a", "#615d56", "#3b3833")
_LOG = {"type": "log", "tickformat": ",~r", "dtick": "D2"}


def _axis(style: Style, title: Text, **more: object) -> Spec:
    return {"title": {"text": style.show(title)}, **more}


def _fitted(style: Style, trace: results.Trace) -> list[Spec]:
    return [
        charts.line(trace.curve_x, trace.curve_y, style.show(text("Model"))),
        charts.points(trace.x, trace.y, style.show(text("Measured"))),
    ]


def _upright(style: Style, x: float, label: Text, side: str = "left") -> Spec:
    """A labelled line from the bottom of a chart to its top."""
    level = charts.level(0, style.show(label))
    place = {"xref": "x", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1}
    return level | place | {"label": level["label"] | {"textangle": 0, "xanchor": side}}


def lab_fit(style: Style, fit: results.KineticsFit, trace: results.Trace) -> Spec:
    if fit.test == "batch":
        across = _axis(style, text("Time, d"))
    else:
        across = _axis(style, text("SRT, d"), **_LOG)
    return charts.figure(_fitted(style, trace), xaxis=across, yaxis={"rangemode": "tozero"})


def line_plot(style: Style, fit: results.KineticsFit, plot: results.LinePlot) -> Spec | None:
    if plot.trace is None:
        return None
    across, up = {
        "half": (text("Growth ΔS, mg/L"), text("Substrate, mg/L")),
        "quarter": (text("Growth ΔS, mg/L"), text("Substrate, mg/L")),
        "lineweaver_burk": (text("1/substrate, L/mg"), text("1/U, d")),
        "hanes": (text("Substrate, mg/L"), text("Substrate/U, mg·d/L")),
        "growth": (
            text("Removal U, 1/d"),
            text("Growth, 1/d") if fit.test == "batch" else text("1/SRT, 1/d"),
        ),
    }[plot.name]
    traces = _fitted(style, plot.trace)
    return charts.figure(traces, xaxis=_axis(style, across), yaxis=_axis(style, up))


def against_srt(style: Style, design: results.DesignCurves, name: str) -> Spec:
    """`name` is effluent, mlss or fm."""
    values: Floats = getattr(design, name)
    traces = [charts.line(design.srt, values, style.show(text("Model")))]
    if point := design.point:
        chosen = style.show(text("Chosen"))
        traces.append(
            charts.points([point.srt], [getattr(point, name)], chosen, marker={"size": 9})
        )
    up: Spec = {"rangemode": "tozero"} if name == "mlss" else {"type": "log", "dtick": "D2"}
    if name == "fm":  # it has no bound at washout
        up["range"] = np.log10(np.nanmin(values) * np.array([0.7, 40]))
    washout = text("Washout, {srt}", srt=quantity(design.washout_srt, "days"))
    return charts.figure(
        traces,
        xaxis=_axis(style, text("SRT, d"), rangemode="tozero"),
        yaxis=up,
        shapes=[_upright(style, design.washout_srt, washout)],
    )


def biofilm(style: Style, course: results.BiofilmCourse, name: str) -> Spec:
    """`name` is bod or solids. A plant's days are dates."""
    traces, shapes = _fitted(style, getattr(course, name)), []
    if name == "solids" and course.capacity and course.capacity < 3 * course.final_solids:
        shapes.append(charts.level(course.capacity, style.show(text("Capacity"))))
        traces.append(charts.points([0], [1.1 * course.capacity], "", opacity=0, hoverinfo="skip"))
    if course.full_after_days is not None:
        shapes.append(_upright(style, course.full_after_days, text("Media full"), "right"))
    across = _axis(style, text("Time, d"))
    if since := course.since:

        def dated(day: float) -> str:
            return style.show(Moment(at=since + timedelta(days=min(day, 36_500)), shown_as="time"))

        across = charts.TIME_AXIS | {"hoverformat": "%Y-%m-%d"}
        for trace in traces:
            trace["x"] = [dated(float(day)) for day in trace["x"]]
        for shape in shapes:
            if shape["xref"] == "x":
                shape["x0"] = shape["x1"] = dated(shape["x0"])
    return charts.figure(traces, xaxis=across, yaxis={"rangemode": "tozero"}, shapes=shapes)


def section(style: Style, found: results.ClarifierSection) -> Spec:
    """The solids in shades, the paths of the water, and the top of the blanket."""
    length = MEASURES["length"].unit(style.units)
    x = 100 * np.concatenate([[0], found.places, [1]])
    y = length.from_standard(np.concatenate([[0], found.heights, [found.depth]]))
    solids, shades = np.pad(found.solids, 1, "edge"), np.arange(len(_SHADE_FROM))
    filled = {
        **{"type": "contour", "x": x, "y": y, "z": np.interp(solids, _SHADE_FROM, shades)},
        "contours": {"start": 1, "end": int(shades[-1]) - 1, "size": 1, "showlines": False},
        "colorscale": [[i / (len(_SHADES) - 1), shade] for i, shade in enumerate(_SHADES)],
        "showscale": False,  # its bar sets styles that the content policy forbids
        "text": solids.round().astype(int),
        "hovertemplate": "%{text:,} mg/L<extra></extra>",
    }
    paths = {
        **{"type": "contour", "x": 100 * found.stream_places, "z": found.stream},
        **{"y": length.from_standard(found.stream_heights), "ncontours": 9},
        **{"contours": {"coloring": "none"}, "hoverinfo": "skip", "showscale": False},
        "line": {"color": "rgba(85,97,109,0.55)", "width": 0.8, "dash": "dot"},
    }
    top = length.from_standard(np.pad(found.blanket_line, 1, "edge"))
    blanket = charts.line(x, top, style.show(text("Blanket")), line={"width": 2.5})
    key = [
        charts.points([np.nan], [np.nan], f"{number_text(low)}+")
        | {"marker": {"color": shade, "size": 12, "symbol": "square"}}
        for low, shade in zip(_SHADE_FROM[1:], _SHADES[1:], strict=False)
    ]
    signs = [
        (text("Feed →"), 1, 0.35, "left"),
        (text("↑"), 95, 0.55, "center"),
        (text("← Turned back"), 45, 0.8, "center"),
        (text("Weir ↑"), 80, 0.96, "center"),
    ]
    return charts.figure(
        [*(trace | {"showlegend": False} for trace in (filled, paths, blanket)), *key],
        showlegend=True,
        legend={"title": {"text": "mg/L"}, "itemclick": False, "itemdoubleclick": False},
        xaxis=_axis(style, text("From the inlet to the outlet wall, %"), range=[0, 100]),
        yaxis=_axis(style, text("Height, {unit}", unit=length.symbol), range=[0, y[-1]]),
        annotations=[
            {"text": style.show(sign), "x": at, "y": up * y[-1], "xanchor": anchor}
            | {"showarrow": False, "bgcolor": "rgba(252,252,253,0.75)"}
            for sign, at, up, anchor in signs
        ],
    )


def blankets(style: Style, check: results.BlanketCheck) -> Spec:
    shown = MEASURES["length"].unit(style.units).from_standard
    days = [style.show(Moment(at=day)) for day in check.days]
    traces = [
        charts.line(days, shown(check.modelled), style.show(text("Model"))),
        charts.points(days, shown(check.measured), style.show(text("Measured"))),
    ]
    return charts.figure(traces, xaxis=charts.TIME_AXIS, yaxis={"rangemode": "tozero"})
