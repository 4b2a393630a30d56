"""What is fitted, within which physical range, and what an engineer can pin. Light to import."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from app.common.clock import Floats
from app.common.text import Text, text
from app.forecasting.results import Parameter
from app.plant.catalogue import SIGNALS


@dataclass(frozen=True)
class Range:
    """`usual` is what a plant is taken to have until its readings say otherwise."""

    label: Text
    low: float
    usual: float
    high: float
    unit: str = ""


LOOP = {
    "yield": Range(text("Sludge grown on influent BOD (half of COD)"), 0.02, 0.4, 1.5, "kg/kg"),
    "solids_kept": Range(text("Influent solids that stay in the sludge"), 0.05, 0.4, 1.0, "kg/kg"),
    "decay": Range(text("Sludge decay at 15 °C"), 0.01, 0.04, 0.15, "1/d"),
    "store_share": Range(text("Clarifier store, as a share of the tank"), 0.003, 0.06, 0.6),
    "compaction": Range(text("Growth of the store as the return thickens"), 0.02, 0.4, 4.0),
    "settling_hours": Range(text("Time for sludge to sink to the store"), 0.001, 0.25, 3.0, "h"),
    "return_factor": Range(
        text("Return flow that balances the solids, over the measured"), 0.25, 1.0, 4.0
    ),
}

_CLARITY = {
    "load": Range(text("clarifier load"), 0.02, 0.4, 2.0),
    "overflow": Range(text("overflow rate"), 0.0, 0.1, 1.0),
    "stored": Range(text("stored sludge"), 0.0, 0.05, 1.0),
    "warmth": Range(text("temperature"), -0.05, 0.0, 0.05, "1/°C"),
}
_ORGANICS = {
    "passing": Range(text("organics that pass the tank"), 0.0, 0.1, 1.0),
    "settled": Range(text("organics that pass the clarifier"), 0.0, 0.2, 1.0),
    "undiluted": Range(text("dry weather"), 0.0, 0.1, 1.0),
    "residual": Range(text("undegraded substrate"), 0.01, 0.1, 1.0),
    "load": Range(text("clarifier load"), 0.0, 0.1, 1.5),
    "low_do": Range(text("low DO"), 0.02, 0.15, 1.0),
}
_OXYGEN = {
    "air": Range(text("air flow"), 0.3, 0.75, 1.5),
    "air_held": Range(text("air flow of the last hours"), 0.0, 0.2, 1.0),
    "ammonia": Range(text("ammonia load of the last hour"), 0.0, 0.1, 1.0),
    "ammonia_held": Range(text("ammonia load of the last hours"), 0.0, 0.2, 1.0),
    "organics": Range(text("organic load of the last hour"), 0.0, 0.1, 1.0),
    "organics_held": Range(text("organic load of the last hours"), 0.0, 0.2, 1.0),
    "sludge": Range(text("MLSS"), 0.0, 0.2, 0.6),
    "warmth": Range(text("temperature"), 0.0, 0.02, 0.07, "1/°C"),
}
_AMMONIA = {
    "ammonia_held": Range(text("ammonia load of the last hours"), 0.0, 0.8, 4.0),
    "low_do": Range(text("low DO"), 0.5, 3.0, 8.0),
    "sludge": Range(text("MLSS"), 0.2, 1.0, 3.0),
    "warmth": Range(text("temperature"), 0.0, 0.06, 0.2, "1/°C"),
}
_BLANKET = {
    "stored": Range(text("stored sludge"), 0.05, 0.5, 1.5),
    "load": Range(text("clarifier load"), 0.0, 0.1, 1.0),
}

# How strongly each signal responds to each term, in the direction that physics gives it.
RESPONSES: dict[str, dict[str, Range]] = {
    "do": _OXYGEN,
    "effluent_ss": _CLARITY,
    "transparency": _CLARITY,
    "effluent_bod": _ORGANICS,
    "effluent_cod": _ORGANICS,
    "effluent_nh4": _AMMONIA,
    "blanket": _BLANKET,
}

RANGES: dict[str, Range] = {
    **LOOP,
    "load_hours": Range(text("Memory of the clarifier's load"), 0.1, 1.0, 12.0, "h"),
    "uptake": Range(text("Uptake of organics on first contact with sludge"), 0.02, 0.1, 0.5, "L/g"),
    **{
        f"{signal}.{term}": Range(
            text("{signal}: response to {term}", signal=SIGNALS[signal].label, term=r.label),
            r.low,
            r.usual,
            r.high,
            r.unit,
        )
        for signal, terms in RESPONSES.items()
        for term, r in terms.items()
    },
}

MODELS: dict[str, tuple[str, ...]] = {"organics": ("first-order", "one-substrate", "four-state")}


def spans(
    ranges: Iterable[Range], pins: Iterable[float | None] | None = None
) -> tuple[Floats, Floats, Floats]:
    """The low, usual and high values. A pin closes its range."""
    table = np.array([(span.low, span.usual, span.high) for span in ranges]).reshape(-1, 3)
    for row, pin in zip(table, pins or (), strict=False):
        if pin is not None:
            row[:] = pin
    return table[:, 0], table[:, 1], table[:, 2]


def within_ranges(values: Mapping[str, float]) -> dict[str, float]:
    """The known parameters among `values`, each brought into its range."""
    return {
        name: min(max(float(values[name]), span.low), span.high)
        for name, span in RANGES.items()
        if name in values
    }


def described(
    values: Mapping[str, float], pinned: Container[str], ranges: Mapping[str, Range] = RANGES
) -> dict[str, Parameter]:
    return {
        name: Parameter(
            label=str(span.label),
            value=values[name],
            low=span.low,
            high=span.high,
            unit=span.unit,
            pinned=name in pinned,
        )
        for name, span in ranges.items()
        if name in values
    }
