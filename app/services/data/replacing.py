"""What an import does to readings that are stored already."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from app.common.clock import Ints, from_micros
from app.common.text import Moment, Part, Text, lines, quantity, text
from app.plant.readings import Quality, Series
from app.services.data.delivery import Delivery
from app.services.data.intake import stored_at
from app.store import series

_EXAMPLES = 3


@dataclass(frozen=True)
class Replacement:
    """`sentence` says how many of a signal's values are replaced, when, and some of them."""

    signal: str
    sentence: Text


@dataclass(frozen=True)
class Overlap:
    replacements: list[Replacement]
    repeats: dict[int, Ints]  # by series, the times that have the same value already


def overlap(delivery: Delivery, given: Mapping[str, Series]) -> Overlap:
    """Call it before the readings are stored. What trains share is told of once."""
    tx, sheet, repeats, replacements = delivery.tx, delivery.sheet.plant, {}, {}
    keys = {id: series.keys(tx, intake.stored) for id, intake in delivery.intakes.items()}
    for signal, new in given.items():
        total = sheet.spec(signal).total
        for plant_id, name in delivery.sheet.places[signal]:
            if not len(new) or (key := keys[plant_id].get((name, total))) is None:
                continue
            old = stored_at(tx, key, new)
            again = new[np.isin(new.times, old.times, assume_unique=True)]
            differs = old.differ_from(again)
            if not differs.all():
                repeats[key] = again.times[~differs]
            if (replaced := differs & ~old.reviewed).any() and signal not in replacements:
                measure = "volume" if total else sheet.entry(signal).measure
                pair = old[replaced].as_stated, again[replaced]
                sentence = _in_brief(*pair, measure, daily=sheet.grid.daily)
                replacements[signal] = Replacement(signal, sentence)
    return Overlap(list(replacements.values()), repeats)


def _in_brief(old: Series, new: Series, measure: str, *, daily: bool) -> Text:
    """The examples are the largest changes."""

    def moment(place: int) -> Moment:
        return Moment(at=from_micros(new.times[place]), shown_as="date" if daily else "time")

    largest = np.sort(np.argsort(-np.abs(new.values - old.values), kind="stable")[:_EXAMPLES])
    examples = [
        text(
            "{time}: {old} becomes {new}.",
            time=moment(place),
            old=_value(old, place, measure),
            new=_value(new, place, measure),
        )
        for place in largest
    ]
    if len(new) <= _EXAMPLES:
        return lines(*examples)
    extent = text(
        "{count} values, from {first} to {last}. The largest changes:",
        count=len(new),
        first=moment(0),
        last=moment(-1),
    )
    return lines(extent, *examples)


def _value(readings: Series, place: int, measure: str) -> Part:
    value, quality = quantity(readings.values[place], measure), readings.quality[place]
    if quality in (Quality.BELOW, Quality.ABOVE):
        return text("{sign} {value}", sign="<" if quality == Quality.BELOW else ">", value=value)
    return value if quality == Quality.GOOD else text("{value} (not used)", value=value)


def digest(given: Mapping[str, Series]) -> str:
    """The same for the same readings, whatever file they are in."""
    summed = hashlib.sha256()
    for signal, readings in sorted(given.items()):
        for part in (signal.encode(), *(column.tobytes() for column in vars(readings).values())):
            summed.update(part)
    return summed.hexdigest()
