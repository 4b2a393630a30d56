"""Reads units as people write them, so that values are converted once on the way in."""

import re
import unicodedata
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

from app.common.errors import Refusal
from app.common.unit_spellings import unit_named

if TYPE_CHECKING:
    from pint import UnitRegistry

# Spellings that pint reads otherwise: to it `MGD` is no flow, and `ppm` a bare ratio.
_FOR_PINT = {
    "MGD": "MG/d", "MLD": "ML/d", "gpd": "gal/d", "gpm": "gal/min", "gph": "gal/h",
    "cfs": "ft3/s", "scfm": "ft3/min", "scfh": "ft3/h", "ppm": "mg/L", "rank": "1",
    "lb/lb/d": "1/d", "pH": "acidity",
}  # fmt: skip
_IMPERIAL_GALLON = 4.54609 / 3.785411784  # in US gallons
_ELEMENT_SHARE = {
    "NO3": 14.007 / 62.004, "NH4": 14.007 / 18.039, "NH3": 14.007 / 17.031, "PO4": 30.974 / 94.971,
}  # fmt: skip
_AS_CACO3 = {"meq/L": 50.04, "mmol/L": 50.04}  # mg/L, for the acid that a litre takes up
_PARTS = re.compile(r"(?:(10+) )?(imperial )?(.+?)(?: (NO3|NH4|NH3|PO4)(/.+))?")


@cache
def _registry() -> "UnitRegistry[float]":
    import pint

    registry: UnitRegistry[float] = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("MG = 1e6 * gallon")
    registry.define("acidity = [acidity]")
    return registry


def _spelt_for_pint(unit: str) -> str:
    plain = unicodedata.normalize("NFKC", unit).strip()
    return re.sub(r"(?<=[a-zA-Z])([23])\b", r"**\1", _FOR_PINT.get(plain, plain))


@cache
def conversion(unit: str, standard: str) -> tuple[float, float]:
    """The factor and offset that turn a value in `unit` into one in `standard`."""
    if unit == standard:
        return 1.0, 0.0
    # Written just so, mL is a bench reactor's millilitre; `ml/d` is a works' megalitre.
    named = None if re.match(r"\s*mL\b", unit) else unit_named(unit)
    if named == "ppm" and standard == "%":
        return 1e-4, 0.0
    if standard == "mg/L as CaCO3":
        return (_AS_CACO3[named], 0.0) if named in _AS_CACO3 else conversion(unit, "mg/L")
    if standard == "pH" and re.fullmatch(r"(?i)ph|-|s\.?u\.?|(ph|std\.?|standard) units?", unit):
        return 1.0, 0.0
    if named and (parts := _PARTS.fullmatch(named)):
        count, imperial, base, ion, per = parts.groups("")
        times = int(count or 1) * (_IMPERIAL_GALLON if imperial else 1)
        with suppress(Refusal):  # `mg` may still be a mass
            factor, offset = _by_pint(base + per, standard)
            return factor * times * _ELEMENT_SHARE.get(ion, 1), offset
    return _by_pint(unit, standard)


def _by_pint(unit: str, standard: str) -> tuple[float, float]:
    import pint

    source, target = _spelt_for_pint(unit), _spelt_for_pint(standard)
    unknown = Refusal(
        '"{unit}" is not a unit that Flocwise knows. Write it like "{standard}".',
        unit=unit,
        standard=standard,
    )
    if len(source) > 40 or re.search(r"\*\*[^a-zA-Z]*\*\*|\^[^a-zA-Z]*\^|\d{3}", source):
        raise unknown  # pint would evaluate the arithmetic, however long that takes
    try:
        zero, one = (_registry().Quantity(x, source).to(target).magnitude for x in (0.0, 1.0))
    except pint.DimensionalityError:
        raise Refusal(
            '"{unit}" cannot be converted to {standard}.', unit=unit, standard=standard
        ) from None
    except Exception:  # pint's parser raises many kinds of error on text that is no unit
        raise unknown from None
    return float(f"{one - zero:.13g}"), float(zero)


def parse_quantity(written: str, standard: str) -> float:
    """A string such as `0.454 MG` as a number in the standard unit."""
    number = r"[-+]?(?:\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
    found = re.fullmatch(rf"\s*(?!0,)({number})\s*([^\d,.\s].*)?", written)
    if not found:
        raise Refusal(
            '"{written}" is not a number with a unit, such as "1500 {standard}".',
            written=written,
            standard=standard,
        )
    factor, offset = conversion((found[2] or standard).strip(), standard)
    return float(found[1].replace(",", "")) * factor + offset
