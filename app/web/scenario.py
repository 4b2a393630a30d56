"""The controls of the What if page, and the scenario that they stand for."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends

from app.common.errors import Refusal
from app.common.text import Style, text
from app.common.units import MEASURES
from app.forecasting.results import HELD, Scenario
from app.plant import in_service
from app.plant.catalogue import SETPOINTS, SIGNALS, Entry
from app.plant.description import Plant
from app.web.page import OnPlant, PlantPage

SPANS = (7, 14, 30, 60)
DEFAULT_SPAN = 30

# A control's name in the query, and what can be typed into it. An empty one changes nothing.
CONTROLS: dict[str, Entry] = {
    **{name: SETPOINTS[name] for name in HELD},
    "load": Entry("Influent load", "share", 0.1, 5),
    "rain": Entry("Flow with rain", "share", 0.2, 5),
    "temperature": SIGNALS["temperature"],
    "out_of_service": Entry("Tank out of service", "share", 0, 0.9),
}
_AS_USUAL = {"load": 1.0, "rain": 1.0, "out_of_service": 0.0}
_TRAVEL = {
    "return_ratio": (0.1, 2.0),
    "do": (0.2, 5.0),
    "load": (0.5, 2.0),
    "rain": (1.0, 3.0),
    "temperature": (5.0, 30.0),
    "out_of_service": (0.0, 0.75),
}
_NOTCHES = 60


@dataclass(frozen=True)
class Slider:
    """`now` is standard; the travel is in the reader's unit, in round notches."""

    name: str
    entry: Entry
    now: float | None
    low: float
    high: float
    notch: float
    rest: float


def _entry(plant: Plant, name: str) -> Entry:
    return plant.setpoint(name) if name in HELD else CONTROLS[name]


def _slider(
    plant: Plant, name: str, now: float | None, travel: tuple[float, float], style: Style
) -> Slider:
    entry = _entry(plant, name)
    shown = MEASURES[entry.measure].unit(style.units).from_standard
    rest = sum(travel) / 2 if now is None else now
    low, high = shown(min(travel[0], rest)), shown(max(travel[1], rest))
    decade = 10.0 ** math.floor(math.log10((high - low) / _NOTCHES))
    notch = max(n * decade for n in (1, 2, 5) if n * decade <= (high - low) / _NOTCHES * 1.001)
    ends = math.floor(low / notch + 1e-9) * notch, math.ceil(high / notch - 1e-9) * notch
    return Slider(name, entry, now, round(ends[0], 6), round(ends[1], 6), notch, shown(rest))


def sliders(plant: Plant, style: Style, current: Mapping[str, float]) -> list[Slider]:
    """Those that mean something at this plant. `current` holds the values it runs at now."""
    now = {**current, **_AS_USUAL}
    travel = dict(_TRAVEL)
    for name, lowest in (("waste_flow", 0.0), ("air_flow", 0.3)):
        if usual := now.get(name) or (plant.limits.of(name) or (0, 0))[1] / 2:
            travel[name] = (lowest * usual, 2.5 * usual)
    travel.pop("air_flow" if plant.tank.aeration == "do" else "do", None)
    if plant.process != "activated-sludge":
        del travel["return_ratio"]
    if not plant.tank.volume or len(plant.tanks) > 1:
        del travel["out_of_service"]
    return [
        _slider(plant, name, now.get(name), travel[name], style)
        for name in CONTROLS
        if name in travel
    ]


def spare_basins(plant: Plant, style: Style) -> list[tuple[str, str]]:
    """The choices of a tank or clarifier to take out: each one's key and title."""
    return [(key, style.show(in_service.title(key))) for key in in_service.spare(plant)]


def typed_in(page: PlantPage) -> dict[str, str]:
    """The controls that have a value, as it was written."""
    query = page.request.query_params
    names = (*CONTROLS, "without")
    return {name: query[name].strip() for name in names if query.get(name, "").strip()}


def _scenario(page: OnPlant, days: int = DEFAULT_SPAN) -> Scenario:
    if not 1 <= days <= SPANS[-1]:
        raise Refusal(
            page.style.show(text("A what-if looks 1 to {most} days ahead.", most=SPANS[-1]))
        )
    typed = typed_in(page)
    without = typed.pop("without", None)
    values = {name: page.typed_as(typed[name], _entry(page.plant, name)) for name in typed}
    volume, out = page.plant.tank.volume, values.get("out_of_service")
    if out and not volume:
        raise Refusal("Taking a tank out of service needs tank.volume in the plant file.")
    return Scenario(
        held={name: values[name] for name in HELD if name in values},
        load=values.get("load", 1.0),
        rain=values.get("rain", 1.0),
        temperature=values.get("temperature"),
        volume=volume * (1 - out) if volume and out else None,
        without=without,
        days=days,
    )


Asked = Annotated[Scenario, Depends(_scenario)]
