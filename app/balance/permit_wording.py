"""A permit's period in words, the same in warnings, advice and pages."""

from datetime import date

from app.balance.permit_periods import Period
from app.common.text import Label, Part, Quantity, Text, quantity, text
from app.common.units import MEASURES, System, number_text
from app.plant.catalogue import Entry

LIKELY = 0.5  # the chance of exceeding at which a limit is warned of, and marked on pages

STATUS = {
    "met": Label("Met"),
    "exceeded": Label("Exceeded"),
    "open": Label("Under way"),
    "unsampled": Label("Too few samples"),
}
_FINEST = 0.05  # a chance is known no better than this


def status_of(period: Period, today: date) -> Label:
    return STATUS[period.status] if period.first <= today else Label("Not begun")


def value_text(period: Period, entry: Entry, units: System) -> str | None:
    """Without its unit, and with the digits that tell it from a limit that it breaks."""
    if period.value is None:
        return None
    limit = period.limit
    measure = MEASURES[limit.measure(entry)]
    value, bound = (measure.unit(units).from_standard(x) for x in (period.value, limit.bound))
    finer = range(measure.digits, measure.digits + 4) if limit.breaks(period.value) else ()
    digits = (n for n in finer if number_text(value, n) != number_text(bound, n))
    return number_text(value, next(digits, measure.digits))


def chance_text(chance: float) -> Part:
    if chance < _FINEST:
        return text("under {share}", share=quantity(_FINEST, "share"))
    if chance > 1 - _FINEST:
        return text("over {share}", share=quantity(1 - _FINEST, "share"))
    return quantity(_FINEST * round(chance / _FINEST), "share")


def room_amount(period: Period, entry: Entry) -> Quantity | None:
    """A removal's room is in the effluent's own terms."""
    measure = entry.measure if period.limit.kind == "removal" else period.limit.measure(entry)
    return None if period.room is None else quantity(max(period.room, 0), measure)


def room_text(period: Period, entry: Entry) -> Text | None:
    """What the samples still to come have to do."""
    room, is_least = room_amount(period, entry), period.limit.kind == "least"
    if period.status != "open" or not period.samples:
        return None
    if room is None or (room.value <= 0 and not is_least):
        more = text("Only more samples than usual can still bring it back.")
        return more if period.is_over else None
    if period.ahead == 1:
        if is_least:
            return text("The next sample must be at least {room}.", room=room)
        return text("The next sample may be at most {room}.", room=room)
    parts: dict[str, Part] = {"count": period.ahead, "room": room}
    if is_least:
        return text("The next {count} samples must average at least {room}.", **parts)
    return text("The next {count} samples may average at most {room}.", **parts)
