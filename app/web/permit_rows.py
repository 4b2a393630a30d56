"""The permit's periods as the Permit page and Today's line put them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from babel.dates import format_date

from app.balance.permit_periods import Period
from app.balance.permit_wording import LIKELY, chance_text, room_amount, status_of, value_text
from app.common.text import Part, Style, Text, text
from app.plant.catalogue import Entry
from app.plant.description import Plant
from app.plant.permit import signals_of
from app.plant.permit_signals import lacking
from app.reports.effluent import traced
from app.services.permit.compliance import Compliance, Prospect


@dataclass(frozen=True)
class Row:
    period: Period
    status: Part
    value: str | None
    source: str  # the address of its samples, under the plant's
    fill: float | None  # the value's share of a limit that has a zero to count from
    room: tuple[Part, Part] | None  # how much, and for what
    chance: Part | None
    is_likely: bool
    is_forecast: bool


@dataclass(frozen=True)
class Group:
    signal: str
    entry: Entry
    rows: list[Row]
    lacking: list[str]  # signals that its limits need, and the plant does not have


def _share(period: Period, entry: Entry) -> float | None:
    limit = period.limit
    if period.value is None or limit.is_floor or entry.measure == "ph" or not limit.bound:
        return None
    return period.value / limit.bound


def _room(period: Period, entry: Entry) -> tuple[Part, Part] | None:
    limit, room = period.limit, room_amount(period, entry)
    if limit.allowed:
        left = text(
            "{left} of {allowed}", left=max(limit.allowed - period.used, 0), allowed=limit.allowed
        )
        return left, text("exceedances left this year")
    if period.status != "open" or not period.samples:
        return None
    if limit.kind == "least" and room:
        return text("at least {room}", room=room), text("mean of the samples to come")
    if room and room.value > 0:
        return text("at most {room}", room=room), text("mean of the samples to come")
    if period.is_over:
        return text("None left"), text("only extra samples can help")
    return None


def _row(one: Prospect, entry: Entry, style: Style, today: date) -> Row:
    period, chance = one.period, one.chance
    return Row(
        period=period,
        status=status_of(period, today),
        value=value_text(period, entry, style.units),
        source=traced(period.limit.signal, period.days),
        fill=_share(period, entry),
        room=_room(period, entry),
        chance=None if chance is None else chance_text(chance),
        is_likely=chance is not None and chance >= LIKELY,
        is_forecast=one.is_forecast,
    )


def groups(found: Compliance, style: Style) -> Iterator[Group]:
    """One for each signal."""
    for signal in signals_of(one.period.limit for one in found.prospects):
        entry = found.plant.entry(signal)
        its = [one for one in found.prospects if one.period.limit.signal == signal]
        absent = {name for one in its for name in lacking(found.plant, one.period.limit)}
        rows = [_row(one, entry, style, found.today) for one in its]
        yield Group(signal, entry, rows, sorted(absent))


@dataclass(frozen=True)
class Mention:
    what: Text
    concern: bool


@dataclass(frozen=True)
class Line:
    month: date
    month_name: str
    mentions: list[Mention]


def _mention(period: Period, entry: Entry, style: Style) -> Mention:
    limit, value = period.limit, value_text(period, entry, style.units) or ""
    parts: dict[str, Part] = {"label": entry.title, "value": value, "bound": limit.amount(entry)}
    if limit.is_floor or entry.measure == "ph":
        what = text("{label} {value} against {bound}", **parts)
    else:
        what = text("{label} {value} of {bound}", **parts)
    if (limit.period, limit.kind) != ("month", "most"):
        worst = {"sample": text("worst sample"), "day": text("worst day")}
        what = text("{what} ({figure})", what=what, figure=worst.get(limit.period, limit.figure))
    return Mention(what, period.status == "exceeded" or period.is_over)


def _pressing(period: Period) -> tuple[bool, bool, bool, float]:
    limit, value = period.limit, period.value or 0
    near, far = (limit.bound, value) if limit.is_floor else (value, limit.bound)
    monthly = (limit.period, limit.kind) == ("month", "most")
    return period.status == "exceeded", period.is_over, monthly, near / (far or 1e-9)


def _mentions(plant: Plant, periods: Sequence[Period], style: Style) -> Iterator[Mention]:
    """For each signal, a limit that is over or else its monthly mean, or else its nearest limit."""
    sampled = [period for period in periods if period.value is not None]
    for signal in signals_of(period.limit for period in sampled):
        its = (period for period in sampled if period.limit.signal == signal)
        yield _mention(max(its, key=_pressing), plant.entry(signal), style)


def line(plant: Plant, month: date, periods: Sequence[Period], style: Style) -> Line | None:
    """For Today. There is none in a month without a limit."""
    name = format_date(month, "LLLL", style.language)
    return Line(month, name, list(_mentions(plant, periods, style))) if periods else None
