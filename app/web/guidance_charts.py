"""The figures of a batch reactor and of the off-gas line."""

import numpy as np

from app.common.clock import to_micros
from app.common.text import Style, text
from app.common.units import MEASURES
from app.guidance.batch.results import Outcome, Ranking, Spells
from app.plant.description import Plant
from app.services.workbench.off_gas import Calibration
from app.web import charts
from app.web.charts import Spec

_ANOXIC = "rgba(127,138,149,0.10)"
_AEROBIC = "rgba(35,90,140,0.22)"
_HATCHED = {"shape": "/", "size": 6, "solidity": 0.15, "fgcolor": charts.EDGE, "bgcolor": _ANOXIC}
_HIGHEST_SHOWN = 10  # times the target; a triangle marks a ratio beyond it


def trace(plant: Plant, style: Style, spells: Spells, hours: int) -> Spec:
    """DO, over spells with oxygen in blue and spells without it hatched."""
    shown = slice(-hours * plant.grid.per_day // 24, None)
    times, oxygen = charts.wall_times(spells.times[shown], plant.zone), spells.oxygen[shown]

    def shading(state: int, name: str, **fill: object) -> Spec:
        inside = oxygen == state
        edges = np.flatnonzero(np.diff(inside, prepend=~inside[0], append=~inside[-1]))
        edges = np.minimum(edges, len(times) - 1)
        heights = inside[edges].astype(int)
        spec: Spec = {"yaxis": "y2", "fill": "tozeroy", "hoverinfo": "skip", **fill}
        at = [times[edge] for edge in edges]
        return charts.line(at, heights, name, line={"width": 0, "shape": "hv"}, **spec)

    return charts.figure(
        [
            shading(1, style.show(text("With oxygen")), fillcolor=_AEROBIC),
            shading(0, style.show(text("Without oxygen")), fillpattern=_HATCHED),
            charts.line(times, spells.do[shown], style.show(text("DO")), charts.INK),
        ],
        showlegend=True,
        legend={"traceorder": "normal"},
        xaxis=charts.TIME_AXIS,
        yaxis={"rangemode": "tozero", "overlaying": "y2", "tickmode": "auto"},
        yaxis2={"range": [0, 1], "visible": False, "fixedrange": True},
        shapes=[charts.level(spells.threshold, "")],
    )


def ratios(plant: Plant, style: Style, spells: Spells) -> Spec:
    target, read = plant.sbr.target_ratio, [c for c in spells.cycles if c.ratio is not None]
    starts = np.array([to_micros(cycle.start) for cycle in read], dtype=np.int64)
    values = np.array([cycle.ratio for cycle in read], dtype=np.float64)
    band = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "layer": "below"}
    band |= {"y0": spells.dead_band[0], "y1": spells.dead_band[1]}
    dots = charts.points(
        charts.wall_times(starts, plant.zone),
        np.minimum(values, _HIGHEST_SHOWN * target),
        style.show(text("Aerobic ratio")),
        mode="lines+markers",
        line={"width": 1, "color": charts.EDGE},
        marker={
            "size": 7,
            "symbol": np.where(values > _HIGHEST_SHOWN * target, "triangle-up", "circle"),
        },
        customdata=values,
        hovertemplate="%{x}: %{customdata:.2f}<extra></extra>",
    )
    return charts.figure(
        [dots],
        xaxis=charts.TIME_AXIS,
        yaxis={"rangemode": "tozero"},
        shapes=[
            band | {"fillcolor": charts.BAND, "line": {"width": 0}},
            charts.level(target, style.show(text("Target"))),
        ],
    )


def nitrogen(style: Style, ranking: Ranking) -> Spec:
    def bars(name: str, values: list[float], **marker: object) -> Spec:
        return {"type": "bar", "x": names, "y": values, "name": name, "marker": marker}

    names = [str(one.rank or style.show(text("Tried"))) for one in ranking.outcomes]
    ammonia, nitrate = style.show(text("Ammonia")), style.show(text("Nitrate"))
    return charts.figure(
        [
            bars(ammonia, [one.ammonia for one in ranking.outcomes], color=charts.INK),
            bars(nitrate, [one.nitrate for one in ranking.outcomes], color="#8fb0cc"),
        ],
        barmode="stack",
        bargap=0.45,
        showlegend=True,
        xaxis={"type": "category", "title": {"text": style.show(text("Pattern"))}},
    )


def cycle(style: Style, outcome: Outcome) -> Spec:
    minutes = np.arange(1, len(outcome.trace["do"]) + 1)
    lines = (
        ("do", text("DO"), charts.EDGE, "solid"),
        ("ammonia", text("Ammonia"), charts.INK, "solid"),
        ("nitrate", text("Nitrate"), charts.BLUE, "dot"),
    )
    return charts.figure(
        [charts.line(minutes, outcome.trace[k], style.show(n), c, d) for k, n, c, d in lines],
        showlegend=True,
        xaxis={"title": {"text": style.show(text("Minutes of the aeration phase"))}},
        yaxis={"rangemode": "tozero"},
    )


def off_gas(style: Style, found: Calibration) -> Spec:
    unit = MEASURES["air"].unit(style.units)
    co2 = np.array([point.co2 for point in found.points])
    ends = [co2.min(), co2.max()]
    traces = [
        charts.points(
            unit.from_standard(co2), [point.fm for point in found.points], style.show(text("Days"))
        ),
        charts.line(
            unit.from_standard(np.array(ends)),
            [found.line.fm(co2=float(end)) for end in ends],
            style.show(text("Fitted line")),
        ),
    ]
    if found.fm is not None:
        marker = {"size": 12, "symbol": "diamond"}
        now, name = [unit.from_standard(found.co2)], style.show(text("Last week"))
        traces.append(charts.points(now, [found.fm], name, charts.BLUE, marker=marker))
    title = style.show(text("CO2 given off, {unit}", unit=unit.symbol))
    return charts.figure(traces, showlegend=True, xaxis={"title": {"text": title}})
