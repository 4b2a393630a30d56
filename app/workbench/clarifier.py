"""A section through a plant's clarifier, now and at the end of a what-if."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np

from app.common.clock import Floats
from app.common.errors import Refusal
from app.common.text import Moment, Text, joined, quantity, text
from app.forecasting.results import Forecast, Scenario
from app.plant.situation import Situation
from app.process.clarifier_field import Basin, Load, Unsettled
from app.process.solids_flux import USUAL_SVI
from app.workbench.clarifier_check import DAYS, FEWEST_DAYS, HIGH_BLANKET, Calibration, calibrate
from app.workbench.clarifier_loads import Feeds, load_of
from app.workbench.results import ClarifierSection, ClarifierView

_FOLLOWED_PARTS = 12  # the last half day is followed in so many parts
_CARRY_OVER = 10.0  # mg/L lifted over the weir, from which the clarifier is failing
_SHARES = np.linspace(0, 1, 31)  # of the length and the depth, at which the current is drawn


def clarifier_view(
    situation: Situation, outlook: tuple[Scenario, Forecast] | None = None
) -> ClarifierView:
    plant = situation.plant
    area, depth = plant.clarifier.area, plant.clarifier.depth
    if plant.process != "activated-sludge":
        raise Refusal(
            'A plant with process = "{process}" has no clarifier to draw.', process=plant.process
        )
    if not (area and depth):
        raise Refusal("Drawing the clarifier needs its area and depth, under [clarifier].")
    feeds, history = Feeds.of(situation), situation.history
    last_day = (history.end - history.grid.per_day, history.end)
    load = feeds.load(*last_day)
    if load is None:
        raise feeds.refusal(*last_day)
    try:
        fitted = calibrate(feeds, depth)
        basin = Basin(depth=depth, packing=fitted.packing)
        field, load = _followed(basin, feeds, load, fitted.hindrance)
        now, what_if = _section(basin, field, load, area, situation.time), None
        if outlook:
            left = outlook[0].sized(plant).clarifier
            area, basin = left.area or area, Basin(depth=left.depth or depth, packing=basin.packing)
            ahead, until = _load_ahead(feeds, area, *outlook)
            ahead = ahead.hindered(fitted.hindrance)
            what_if = _section(basin, basin.steady(ahead, field), ahead, area, until)
    except Unsettled:
        raise Refusal(
            "No field of solids fits these flows and this clarifier. Check the units of its area "
            "and of influent_flow and return_flow."
        ) from None
    notes = (*_notes(feeds, fitted), *(outlook[1].notes if outlook else ()))
    return ClarifierView(now=now, what_if=what_if, check=fitted.check, notes=notes)


def _load_ahead(
    feeds: Feeds, area: float, scenario: Scenario, forecast: Forecast
) -> tuple[Load, datetime]:
    """The last day's mean flows as the scenario changes them, with the MLSS that it ends on."""
    situation, history = feeds.situation, feeds.situation.history
    plant, grid = situation.plant, history.grid
    if "mlss" not in forecast.signals:
        needs, why = text("A what-if needs a forecast of MLSS."), forecast.missing.get("mlss")
        raise Refusal(joined(needs, why) if why else needs)
    mlss = forecast.signals["mlss"].p50
    feed = feeds.mean(history.end - grid.per_day, history.end)
    held = {name: decided.value for name, decided in situation.in_force.items()} | {**scenario.held}
    feed["mlss"] = float(mlss[-grid.per_day :].mean())
    feed["influent_flow"] *= scenario.rain
    feed["waste_flow"] = held.get("waste_flow", feed["waste_flow"])
    if "return_ratio" in held:
        feed["return_flow"] = held["return_ratio"] * feed["influent_flow"]
    load = load_of(feed, area, plant.sludge.waste_from == "return")
    if load is None:
        raise Refusal("With no return flow or no sludge the clarifier has no field to draw.")
    return load, grid.start(forecast.at + len(mlss))


def _followed(basin: Basin, feeds: Feeds, last_day: Load, hindrance: float) -> tuple[Floats, Load]:
    """The field after the last half day's flows, starting from the mean of the day before them."""
    history = feeds.situation.history
    per_day, end = history.grid.per_day, history.end
    since = end - per_day // 2
    load = feeds.load(since - per_day, since) or last_day
    field, stride = basin.steady(load.hindered(hindrance)), max((end - since) // _FOLLOWED_PARTS, 1)
    for first in range(since, end, stride):
        last = min(first + stride, end)
        load = feeds.load(first, last) or load
        field = basin.advance(field, load.hindered(hindrance), days=(last - first) / per_day)
    return field, load


def _section(
    basin: Basin, field: Floats, load: Load, area: float, at: datetime
) -> ClarifierSection:
    line, carried_over = basin.blanket(field, load), basin.overflow_solids(field)
    blanket, stored = float(line.mean()), basin.stored(field) * area / 1000
    verdict = text(
        "The blanket stands at {blanket} of {depth}, and the clarifier holds {stored} of solids.",
        blanket=quantity(blanket, "length"),
        depth=quantity(basin.depth, "length"),
        stored=quantity(stored, "mass"),
    )
    overloaded = carried_over > _CARRY_OVER or blanket > HIGH_BLANKET * basin.depth
    if carried_over > _CARRY_OVER:
        verdict = joined(verdict, text("At this load the current lifts sludge over the weir."))
    elif overloaded:
        verdict = joined(verdict, text("That leaves little room for a peak in flow."))
    return ClarifierSection(
        at=at,
        depth=basin.depth,
        places=basin.places,
        heights=basin.heights,
        solids=field,
        stream=basin.stream(load, place=_SHARES, level=_SHARES),
        stream_places=_SHARES,
        stream_heights=_SHARES * basin.depth,
        blanket_line=line,
        blanket=blanket,
        stored=stored,
        return_ss=basin.underflow_solids(field),
        carried_over=carried_over,
        overloaded=overloaded,
        verdict=verdict,
    )


def _notes(feeds: Feeds, fitted: Calibration) -> Iterator[Text]:
    history = feeds.situation.history
    if len(measured := np.flatnonzero(np.isfinite(history.get("blanket")))):
        yield text(
            "The blanket was last measured at {blanket}, on {day}.",
            blanket=quantity(history.get("blanket")[measured[-1]], "length"),
            day=Moment(at=history.grid.start(history.first + int(measured[-1]))),
        )
    if fitted.hindrance < 1:
        yield text("The measured blankets show sludge that settles better than its SVI suggests.")
    if fitted.check is None:
        yield text(
            "The blanket was measured on fewer than {fewest} of the last {days} days, so the model "
            "is neither fitted nor checked on this plant.",
            fewest=FEWEST_DAYS,
            days=DAYS,
        )
    if feeds.svi_assumed:
        yield text("With no recent SVI, {svi} is assumed.", svi=quantity(USUAL_SVI, "svi"))
    if not feeds.return_metered:
        yield text("The return flow is worked out from the MLSS and the return solids.")
