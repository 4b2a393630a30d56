"""Sentences with numbers in them, kept apart from their language and units until they are shown.

A reason is stored as a template and standard values, so the same advice reads in Japanese or in US
units on a page, and in English and standard units over REST.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from typing import Literal

from pydantic import BaseModel, ConfigDict

from app.common.language import Language, translate
from app.common.units import System, quantity_text


class Frozen(BaseModel):
    """A value that is stored as JSON. A field added later needs a default, so old rows open."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="strings")


class Quantity(Frozen):
    """A value in the standard unit of a measure in `units.MEASURES`."""

    value: float
    measure: str


class Moment(Frozen):
    at: datetime
    shown_as: Literal["date", "time"] = "date"


class Text(Frozen):
    template: str
    parts: dict[str, "Quantity | Moment | Text | int | str"] = {}

    def __str__(self) -> str:
        return Style().show(self)

    def __hash__(self) -> int:
        return hash(self.template)


class Label(str):
    """A name of Flocwise's own, which is translated. Any other string is shown as it is."""

    __slots__ = ()


Part = Quantity | Moment | Text | int | str


def text(template: str, /, **parts: Part) -> Text:
    """`template` is a literal with `{name}` fields. Anything that a user typed goes in a part."""
    kept = {k: Text(template=v) if isinstance(v, Label) else v for k, v in parts.items()}
    return Text(template=template, parts=kept)


def quantity(value: float, measure: str) -> Quantity:
    return Quantity(value=float(value), measure=measure)


def joined(first: Text, *others: Text) -> Text:
    """Sentences one after another."""
    return text("{first} {rest}", first=first, rest=joined(*others)) if others else first


def lines(first: Text, *others: Text) -> Text:
    """One under another. They are paired off, so that a long list is not a deep one."""
    if not others:
        return first
    every, half = (first, *others), (len(others) + 1) // 2
    return text("{first}\n{rest}", first=lines(*every[:half]), rest=lines(*every[half:]))


def listed(first: Text, *others: Text) -> Text:
    return text("{first}, {others}", first=first, others=listed(*others)) if others else first


def either(first: Part, *others: Part) -> Part:
    return text("{first} or {rest}", first=first, rest=either(*others)) if others else first


@dataclass(frozen=True)
class Style:
    """How a reader wants to see things."""

    units: System = "metric"
    zone: tzinfo = UTC
    language: Language = "en"

    def show(self, part: Part) -> str:
        match part:
            case Text():
                template = translate(self.language, part.template)
                shown = {name: self.show(value) for name, value in part.parts.items()}
                return template.format(**shown) if shown else template
            case Label():
                return translate(self.language, part)
            case Quantity():
                return quantity_text(part.value, part.measure, self.units)
            case Moment():
                pattern = "%Y-%m-%d" if part.shown_as == "date" else "%Y-%m-%d %H:%M"
                return part.at.astimezone(self.zone).strftime(pattern)
            case int():
                return f"{part:,}"
        return part
