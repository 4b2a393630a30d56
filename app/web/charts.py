"""Plotly figures as plain dictionaries, in the pages' look. `static/js/charts.js` draws them.

They do not pass through plotly.py, whose checks would take longer than the rest of a page. Labels
must not hold Plotly's `<b>` or `<sub>` tags, which set styles that the content policy forbids.
"""

from collections.abc import Iterable
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup
from numpy.typing import ArrayLike
from pydantic_core import to_json

from app.common.clock import Ints, utc_offsets
from app.common.language import Language, translate
from app.common.text import Label

Spec = dict[str, Any]

INK, MUTED, EDGE, GRID, CARD = "#1b232b", "#55616d", "#7f8a95", "#e4e8eb", "#fcfcfd"
BLUE, BAND, WARNING = "#235a8c", "rgba(35,90,140,0.16)", "#b36b00"
DIGITS = 5
NUMBER = ",.4~r"

_FONT = {"family": "Inter, system-ui, sans-serif", "size": 12, "color": MUTED}
_AXIS = {
    "automargin": True,
    "fixedrange": True,
    "gridcolor": GRID,
    "linecolor": EDGE,
    "zeroline": False,
    "title": {"standoff": 8, "font": {"size": 12}},
}
_LAYOUT = {
    "font": _FONT,
    "colorway": [BLUE, INK, EDGE, "#6b9bc3", "#5c5470"],
    "paper_bgcolor": "rgba(0,0,0,0)",
    "plot_bgcolor": "rgba(0,0,0,0)",
    "margin": {"l": 44, "r": 8, "t": 20, "b": 28},
    "dragmode": False,
    "showlegend": False,
    "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
    "hoverlabel": {"bgcolor": CARD, "bordercolor": EDGE, "font": {**_FONT, "color": INK}},
    "xaxis": {**_AXIS, "showgrid": False, "showline": True, "ticks": "outside", "tickcolor": EDGE},
    "yaxis": {**_AXIS, "tickformat": ",~r", "hoverformat": NUMBER, "nticks": 6},
}
DAY_FORMAT = Label("%a %Y-%m-%d")
TIME_AXIS = {
    "type": "date",
    "tickangle": 0,
    "hoverformat": Label("%a %Y-%m-%d %H:%M"),
    "tickformatstops": [
        {"dtickrange": [None, 86_399_999], "value": Label("%H:%M\n%b %-d")},
        {"dtickrange": [86_400_000, "M1"], "value": Label("%b %-d")},
        {"dtickrange": ["M1", None], "value": Label("%b %Y")},
    ],
}


def _merged(base: Spec, changes: Spec) -> Spec:
    both = {k for k in base.keys() & changes.keys() if isinstance(base[k], dict)}
    return {**base, **changes, **{key: _merged(base[key], changes[key]) for key in both}}


def figure(traces: Iterable[Spec], **layout: Any) -> Spec:
    """`layout` holds Plotly's layout keys, which are merged into the pages' own."""
    return {"data": list(traces), "layout": _merged(_LAYOUT, layout)}


def _translated(layout: Any, language: Language) -> Any:
    """The formats of dates are labels."""
    match layout:
        case Label():
            return translate(language, layout)
        case dict():
            return {key: _translated(value, language) for key, value in layout.items()}
        case list():
            return [_translated(value, language) for value in layout]
    return layout


def figure_json(spec: Spec, language: Language) -> Markup:
    """JSON that is safe in a single-quoted attribute. NumPy arrays are lists, and NaN is a gap."""

    def dumps(value: Spec) -> str:
        return to_json(value, inf_nan_mode="null", fallback=_listed).decode()

    return htmlsafe_json_dumps(spec | {"layout": _translated(spec["layout"], language)}, dumps)


def _listed(array: Any) -> Any:
    values = np.asarray(array)
    if values.dtype.kind != "f":
        return values.tolist()
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(DIGITS - 1 - np.floor(np.log10(np.abs(values))), 0, 15)
        return (np.round(values * scale) / scale).tolist()


def wall_times(micros: Ints, zone: ZoneInfo) -> list[str]:
    """Times on a zone's clock. Plotly knows nothing of zones."""
    local = (micros + utc_offsets(micros, zone)).astype("datetime64[us]")
    return [str(written) for written in np.datetime_as_string(local, unit="m").tolist()]


def line(
    x: ArrayLike, y: ArrayLike, name: str, color: str = BLUE, dash: str = "solid", **more: Any
) -> Spec:
    style = {"color": color, "width": 1.75, "dash": dash}
    return _merged({"x": x, "y": y, "name": name, "mode": "lines", "line": style}, more)


def points(x: ArrayLike, y: ArrayLike, name: str, color: str = INK, **more: Any) -> Spec:
    marker = {"color": color, "size": 5}
    return _merged({"x": x, "y": y, "name": name, "mode": "markers", "marker": marker}, more)


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, fill: str = BAND) -> list[Spec]:
    """Two traces with the space between them shaded."""
    edge = {"x": x, "mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
    return [{**edge, "y": low}, {**edge, "y": high, "fill": "tonexty", "fillcolor": fill}]


def level(y: float, label: str, color: str = MUTED) -> Spec:
    """A labelled level across a chart, such as a limit: one of the layout's `shapes`."""
    return {
        **{"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y},
        "line": {"color": color, "width": 1, "dash": "4px,3px"},
        "label": {
            "text": label,
            "textposition": "end",
            "yanchor": "bottom",
            "font": {"size": 11, "color": color},
        },
    }
