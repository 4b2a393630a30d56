"""The charts of What if that have no time axis: state point, steady state and the cost map."""

from typing import TYPE_CHECKING, Any

import numpy as np

from app.common.clock import Floats
from app.common.text import Style, Text, text
from app.common.units import MEASURES
from app.plant.catalogue import SETPOINTS
from app.plant.description import Plant
from app.web import charts, outlook
from app.web.charts import Spec

if TYPE_CHECKING:
    from app.guidance.curves import StatePoint, SteadyCurve
    from app.guidance.search.cost_map import CostMap

_CHEAP_TO_DEAR = [[0, "#ffffff"], [1, "#8fabc6"]]
_UNNAMED: Spec = {"hoverinfo": "skip", "showlegend": False}
_CLEAR = "rgba(0,0,0,0)"


def _shown(style: Style, measure: str, values: Any) -> Any:
    return MEASURES[measure].unit(style.units).from_standard(np.asarray(values))


def _axis(style: Style, label: Text | str, measure: str, **more: Any) -> Spec:
    unit = MEASURES[measure].unit(style.units).symbol
    title = style.show(text("{label} ({unit})", label=label, unit=unit))
    return {"title": {"text": title}, "tickformat": ",~r", "hoverformat": charts.NUMBER, **more}


def _mark(x: Any, y: Any, name: str, color: str, place: str, symbol: str = "circle") -> Spec:
    """A point with its name beside it."""
    marker = {"size": 10, "symbol": symbol, "line": {"color": charts.CARD, "width": 1.5}}
    named = {"mode": "markers+text", "text": [name], "textposition": place, "cliponaxis": False}
    return charts.points([x], [y], name, color, marker=marker, textfont={"color": color}, **named)


def state_point(point: "StatePoint", style: Style) -> Spec:
    """Each flow's overflow line rises from 0 to its state point, and its underflow line falls
    from there. The clarifier copes while both stay under the settling curve."""

    def flux(solids: Any, rate: float) -> Any:
        return _shown(style, "flux", np.asarray(solids) / 1000 * rate)

    mlss, last, under = point.mlss, float(point.solids[-1]), point.underflow_rate
    curve = _shown(style, "flux", point.gravity_flux)
    traces = [charts.line(point.solids, curve, style.show(text("Settling flux")), charts.INK)]
    peak_color = charts.WARNING if point.loading > 1 else charts.BLUE
    flows = [(point.peak_overflow_rate, text("Peak flow"), peak_color)]
    if point.overflow_rate < point.peak_overflow_rate:
        flows.insert(0, (point.overflow_rate, text("Mean flow"), charts.EDGE))
    for rate, name, color in flows:
        height = flux(mlss, rate)
        ends = [flux(mlss, rate + under), height - flux(last - mlss, under)]
        traces += [
            charts.line([0, mlss], [0, height], "", color, "dot", **_UNNAMED),
            charts.line([0, last], ends, "", color, **_UNNAMED, line={"width": 1.25}),
            charts.points([mlss], [height], style.show(name), color, marker={"size": 10}),
        ]
    top = 1.1 * max(curve.max(), flux(mlss, point.peak_overflow_rate + under))
    return charts.figure(
        traces,
        xaxis=_axis(style, text("Solids"), "concentration", range=[0, last]),
        yaxis=_axis(style, text("Flux"), "flux", range=[0, top]),
        showlegend=True,
        legend={"x": 1, "xanchor": "right", "y": 1, "yanchor": "top", "orientation": "v"},
    )


def steady_curve(curve: "SteadyCurve", plant: Plant, style: Style) -> Spec:
    wasted = plant.setpoint("waste_flow")
    traces = [
        charts.line(
            _shown(style, wasted.measure, curve.waste_flow),
            curve.mlss,
            "",
            charts.INK,
            customdata=curve.srt,
            hovertemplate=f"%{{x}}: %{{y}} mg/L<br>{style.show(SETPOINTS['srt'].label)} "
            "%{customdata:.3~r} d<extra></extra>",
        )
    ]
    marked = [
        (curve.now, text("Now"), charts.MUTED, "top right", "diamond"),
        (curve.settles, text("Settles here"), charts.BLUE, "bottom left", "circle"),
    ]
    for point, name, *look in marked:
        if point:
            waste = _shown(style, wasted.measure, point[0])
            traces.append(_mark(waste, point[1], style.show(name), *look))
    # With little wasting the curve runs off to an MLSS that no clarifier would hold.
    heights = [point[1] for point, *_ in marked if point] + [*(plant.limits.mlss or ())]
    top = 1.4 * max(heights) if heights else None
    return charts.figure(
        traces,
        xaxis=_axis(style, wasted.label, wasted.measure, rangemode="tozero"),
        yaxis=_axis(style, SETPOINTS["mlss"].label, "concentration", range=[0, top]),
        **outlook.limit_lines(plant, style, "mlss", falling=True),
    )


def _edge(place: Spec, shares: Floats, color: str, fill: str, dash: str) -> Spec:
    """Shades where a share is over 1: Plotly fills the side that breaks the constraint."""
    return {
        **place,
        "z": shares,
        "contours": {"type": "constraint", "operation": "<", "value": 1},
        "fillcolor": fill,
        "line": {"color": color, "width": 2, "dash": dash},
        **_UNNAMED,
    }


def cost_map(found: "CostMap", style: Style) -> Spec:
    aeration = SETPOINTS[found.setpoint]
    place = {
        "type": "contour",
        "x": found.srt,
        "y": _shown(style, aeration.measure, found.aeration),
    }
    # Washout costs many times the rest, and would leave no contours where the choice is made.
    low, high = np.nanpercentile(found.cost, [0, 85])
    traces = [
        {
            **place,
            **{"z": found.cost, "zmin": low, "zmax": high, "ncontours": 10},
            **{"colorscale": _CHEAP_TO_DEAR, "showscale": False, "name": ""},
            "contours": {"showlabels": True, "labelfont": {"size": 11, "color": charts.INK}},
            "line": {"color": "#b4c3d2", "width": 0.75},
            "zhoverformat": charts.NUMBER,
            "hovertemplate": "%{x} d, %{y}: %{z}<extra></extra>",
        },
        _edge(place, found.limits, charts.MUTED, _CLEAR, "dash"),
    ]
    if found.permit is not None:
        traces.append(_edge(place, found.permit, charts.WARNING, "rgba(217,138,0,0.16)", "solid"))
    for (srt, air), name, *look in (
        (found.today, text("Now"), charts.INK, "top right", "diamond"),
        (found.advised, text("Advised"), charts.BLUE, "top left", "circle"),
    ):
        traces.append(_mark(srt, _shown(style, aeration.measure, air), style.show(name), *look))
    return charts.figure(
        traces,
        xaxis=_axis(style, SETPOINTS["srt"].label, "days"),
        yaxis=_axis(style, aeration.label, aeration.measure, showgrid=False),
    )
