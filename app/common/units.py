"""The standard unit of each measure, and how it is shown in metric and in US units."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

System = Literal["metric", "us"]

_GALLON = 0.003785411784  # m3
_FOOT = 0.3048  # m
_POUND = 0.45359237  # kg


@dataclass(frozen=True)
class Unit:
    """A unit for display. A value in it is the standard value times `factor`, plus `offset`."""

    symbol: str
    factor: float = 1.0
    offset: float = 0.0

    def from_standard(self, value: Any) -> Any:
        return value * self.factor + self.offset

    def to_standard(self, value: Any) -> Any:
        return (value - self.offset) / self.factor


@dataclass(frozen=True)
class Measure:
    """A kind of quantity: its standard unit, and how each unit system shows it."""

    standard: str
    metric: Unit
    us: Unit
    digits: int = 3
    shown_as: "tuple[Measure, float] | None" = None  # another kind, and how much of it one is

    def unit(self, system: System) -> Unit:
        return self.us if system == "us" else self.metric


def _same(symbol: str, digits: int = 3) -> Measure:
    return Measure(symbol, Unit(symbol), Unit(symbol), digits)


_AS_WRITTEN = "in "


def as_written(unit: str) -> str:
    """The measure of values that are kept in a unit of someone's own, and never converted."""
    return _AS_WRITTEN + unit


def shown_as(measure: str, other: str, factor: float) -> str:
    """A measure that is shown and typed as another kind, such as a flow as a pump's minutes."""
    return f"{measure} as {other} {float(factor)!r}"


class _Measures(dict[str, Measure]):
    def __missing__(self, name: str) -> Measure:
        if name.startswith(_AS_WRITTEN):
            return _same(name.removeprefix(_AS_WRITTEN))
        match name.split():
            case [measure, "as", shown, times]:
                other, factor = self[shown], float(times)
                metric, us = (
                    replace(unit, factor=unit.factor * factor) for unit in (other.metric, other.us)
                )
                return Measure(self[measure].standard, metric, us, other.digits, (other, factor))
        raise KeyError(name)


_KNOWN = {
    "flow": Measure("m3/d", Unit("m³/d"), Unit("MGD", 1e-6 / _GALLON)),
    "small_flow": Measure("m3/d", Unit("m³/d"), Unit("gal/d", 1 / _GALLON)),
    "pump_rate": Measure("m3/d", Unit("m³/h", 1 / 24), Unit("gpm", 1 / (1440 * _GALLON))),
    "air": Measure("m3/h", Unit("m³/h"), Unit("scfm", 1 / (60 * _FOOT**3))),
    "volume": Measure("m3", Unit("m³"), Unit("MG", 1e-6 / _GALLON)),
    "area": Measure("m2", Unit("m²"), Unit("ft²", 1 / _FOOT**2)),
    "length": Measure("m", Unit("m"), Unit("ft", 1 / _FOOT), 2),
    "transparency": Measure("cm", Unit("cm"), Unit("in", 1 / 2.54), 2),
    "temperature": Measure("degC", Unit("°C"), Unit("°F", 1.8, 32)),
    "mass": Measure("kg", Unit("kg"), Unit("lb", 1 / _POUND)),
    "mass_rate": Measure("kg/d", Unit("kg/d"), Unit("lb/d", 1 / _POUND)),
    "flux": Measure("kg/m2/d", Unit("kg/m²/d"), Unit("lb/ft²/d", _FOOT**2 / _POUND)),
    "overflow_rate": Measure("m/d", Unit("m/d"), Unit("gal/ft²/d", _FOOT**2 / _GALLON)),
    "loading": Measure("kg/kg/d", Unit("kg/kg/d"), Unit("lb/lb/d")),
    "share": Measure("1", Unit("%", 100), Unit("%", 100), 2),
    "ratio": Measure("1", Unit(""), Unit("")),
    "rank": Measure("rank", Unit(""), Unit(""), 1),
    "concentration": _same("mg/L"),
    "alkalinity": Measure("mg/L as CaCO3", Unit("mg/L CaCO₃"), Unit("mg/L CaCO₃")),
    "ph": Measure("pH", Unit(""), Unit("")),
    "rain": Measure("mm/d", Unit("mm/d"), Unit("in/d", 1 / 25.4), 2),
    "settled_volume": _same("mL/L"),
    "svi": _same("mL/g"),
    "percent": _same("%"),
    "days": _same("d"),
    "hours": _same("h"),
    "minutes": _same("min"),
    "rate": _same("1/d"),
    "energy_rate": _same("kWh/d"),
}
MEASURES: dict[str, Measure] = _Measures(_KNOWN)


def number_text(value: float, digits: int = 3) -> str:
    """A number with thousands marks, every whole digit, and `digits` significant ones at least."""
    if not math.isfinite(value):
        return "–"
    decimals = digits - 1 - math.floor(math.log10(abs(value))) if value else 0
    written = f"{value:,.{min(max(decimals, 0), 6)}f}"
    written = written.rstrip("0").rstrip(".") if "." in written else written
    return "0" if written == "-0" else written


def quantity_text(value: float, measure: str, system: System) -> str:
    """A standard value as it is shown, such as `11,773 gal/d`."""
    kind = MEASURES[measure]
    unit = kind.unit(system)
    gap = "" if unit.symbol in ("", "%") else " "
    return number_text(unit.from_standard(value), kind.digits) + gap + unit.symbol
