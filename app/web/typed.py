"""Numbers as people type them into a page."""

import math
import re
import unicodedata
from contextlib import suppress

from app.common.conversion import parse_quantity
from app.common.errors import Refusal
from app.common.text import Style, joined, quantity, text
from app.common.units import MEASURES, Measure
from app.plant.catalogue import Entry

_BARE = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")


def _with_a_unit(written: str, kind: Measure) -> float:
    """Of something that goes by the day, an amount such as `1500 lb` is a day's."""
    if kind.shown_as:
        other, factor = kind.shown_as
        with suppress(Refusal):
            return _with_a_unit(written.removesuffix("/d"), other) / factor
    if kind.standard.endswith("/d"):
        with suppress(Refusal):
            return parse_quantity(f"{written}/d", kind.standard)
    return parse_quantity(written, kind.standard)


def standard_value(typed: str, measure: str, style: Style, label: str) -> float:
    """A bare number is in the unit that the page shows; one such as `8 gpm` carries its own."""
    written = unicodedata.normalize("NFKC", typed).replace("−", "-").strip()
    kind = MEASURES[measure]
    shown = kind.unit(style.units)
    if not written:
        raise Refusal(style.show(text("{what}: enter a number.", what=label)))
    try:
        if _BARE.fullmatch(written):
            value = float(shown.to_standard(parse_quantity(written, "1")))
        else:
            value = _with_a_unit(written, kind)
    except Refusal:
        value = math.nan
    if not math.isfinite(value):
        parts = {"what": label, "typed": typed[:40], "unit": shown.symbol}
        why = (
            text('{what}: "{typed}" is not a number in {unit}.', **parts)
            if shown.symbol
            else text('{what}: "{typed}" is not a number.', **parts)
        )
        raise Refusal(style.show(joined(why, text("Write it like 1,250 or 0.75."))))
    return value


def check_possible(value: float, entry: Entry, style: Style) -> None:
    if entry.low <= value <= entry.high:
        return
    low, high = quantity(entry.low, entry.measure), quantity(entry.high, entry.measure)
    why = (
        text("{what} cannot be negative.", what=entry.label)
        if value < 0 <= entry.low and entry.measure != "temperature"
        else text(
            "{what}: enter a value from {low} to {high}.", what=entry.label, low=low, high=high
        )
    )
    raise Refusal(style.show(why))
