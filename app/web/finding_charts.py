"""A finding's small chart: its signal day by day, and what that is held against."""

import numpy as np

from app.common.clock import DAY, Floats
from app.common.text import Style
from app.common.units import MEASURES
from app.plant.findings import Chart
from app.web import charts


def finding_figure(chart: Chart, style: Style) -> charts.Spec:
    unit = MEASURES[chart.measure].unit(style.units)
    start = chart.start.astimezone(style.zone)
    # A live run's days end at any hour, so each is drawn on the date that holds most of it.
    days = [(start + (day + 0.5) * DAY).date().isoformat() for day in range(len(chart.values))]

    def shown(values: tuple[float | None, ...]) -> Floats:
        return np.asarray(unit.from_standard(np.array(values, dtype=np.float64)))

    name = style.show(chart.reference_label)
    against = charts.line(days, shown(chart.reference), name, charts.MUTED, "dot", connectgaps=True)
    dots: charts.Spec = {"mode": "lines+markers", "marker": {"size": 5}, "connectgaps": True}
    measured = charts.line(days, shown(chart.values), style.show(chart.label), charts.INK, **dots)
    return charts.figure(
        [measured | {"showlegend": False}, against],
        xaxis=charts.TIME_AXIS | {"hoverformat": charts.DAY_FORMAT, "nticks": 5},
        yaxis={"rangemode": "normal" if chart.measure == "ph" else "tozero", "nticks": 5},
        showlegend=True,
        hovermode="x",
    )
