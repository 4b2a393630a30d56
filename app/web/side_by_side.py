"""The page of a plant that has trains: a column for each."""

import numpy as np
from fastapi import Response

from app.balance.days import means
from app.common.text import Style, Text
from app.common.units import MEASURES
from app.plant.catalogue import SETPOINTS, SIGNALS
from app.plant.whole_sheet import is_shared
from app.services.advice import trains
from app.services.advice.fleet import Weight
from app.services.advice.trains import Train
from app.services.alerting import warnings
from app.services.permit import compliance
from app.web import charts, outlook, permit_rows
from app.web.page import PlantPage

_COMPARED = (
    "mlss",
    "waste_flow",
    "return_ss",
    "svi",
    "blanket",
    "do",
    "effluent_ss",
    "effluent_nh4",
)
_COLOURS = (charts.BLUE, charts.INK, charts.EDGE, "#6b9bc3", "#5c5470")
_SYMBOLS = ("circle", "square-open", "diamond", "triangle-up-open")
_DASHES = ("solid", "dot", "dash", "dashdot")


def render(page: PlantPage) -> Response:
    found = trains.side_by_side(page.db, page.actor, page.plant.id)
    figures = {signal: _figure(found, signal, page.style) for signal in _COMPARED}
    end = max(train.today.past.end for train in found)
    month, periods = compliance.so_far(page.db, page.actor, page.plant.id, end)
    return page.render(
        "trains.html",
        trains=found,
        permit=permit_rows.line(page.plant, month, periods, page.style),
        setpoints=_setpoints(found),
        concerns=_concerns(found),
        figures={signal: figure for signal, figure in figures.items() if figure["data"]},
        warnings=warnings.standing(page.db, page.actor, page.plant.id),
    )


def _setpoints(found: list[Train]) -> dict[str, str]:
    """The rows, with their labels. What no train measures is withheld every day, and has none."""
    given = [one.today.recommendation.advice for one in found if one.today.recommendation]
    shown = {
        name
        for advice in given
        for name, one in advice.setpoints.items()
        if name == "waste_flow" or one.value is not None or one.current is not None
    }
    return {name: entry.label for name, entry in SETPOINTS.items() if name in shown}


def _concerns(found: list[Train]) -> dict[Text, list[Train]]:
    """What several trains say alike is said once."""
    whose: dict[Text, list[Train]] = {}
    pairs = [(concern, train) for train in found for concern in train.concerns]
    for concern, train in sorted(pairs, key=lambda pair: -pair[0].weight):
        if concern.weight > Weight.NOT_STARTED:
            whose.setdefault(concern.what, []).append(train)
    return whose


def _figure(found: list[Train], signal: str, style: Style) -> charts.Spec:
    """Each train's own readings. What they share tells them nothing of one another."""
    shown, traces = MEASURES[SIGNALS[signal].measure].unit(style.units).from_standard, []
    for place, train in enumerate(found):
        plant, past = train.today.plant, train.today.past
        size = max(-(-len(past) // outlook.MOST_POINTS), 1)
        values = means(shown(past.get(signal)), size)
        known = np.isfinite(values)
        if not known.any() or (signal in plant.signals and is_shared(plant, signal)):
            continue
        starts = past.grid.starts(past.first, past.end)[::size]
        times, colour = np.array(charts.wall_times(starts, plant.zone)), _COLOURS[place % 5]
        if past.grid.daily or known.mean() < 0.5:
            marker = {"symbol": _SYMBOLS[place % 4]}
            trace = charts.points(times[known], values[known], train.name, colour, marker=marker)
        else:
            trace = charts.line(times, values, train.name, colour, _DASHES[place % 4])
        traces.append(trace)
    daily = {"hoverformat": charts.DAY_FORMAT} if found[0].today.plant.grid.daily else {}
    return charts.figure(
        traces, xaxis=charts.TIME_AXIS | daily, hovermode="x unified", showlegend=True
    )
