"""From a wanted value to today's: a step towards it, inside the plant's limits."""

from app.balance.operating_point import OperatingPoint
from app.common.text import Moment, Text, quantity, text
from app.guidance.advice import Setpoint
from app.guidance.in_force import decided_before_today
from app.plant.catalogue import SETPOINTS
from app.plant.description import Plant
from app.plant.situation import Decided

_REMEMBERED_DAYS = 4  # Friday's decision still stands on Tuesday
_DO_STEP = 0.25  # mg/L a day
_STEP = 0.1  # of the air flow or the return ratio, a day


def start_of(point: OperatingPoint, name: str, measured: float | None) -> float | None:
    """Where today's step is taken from: the last days' decision, or else what is measured."""
    decided = decided_before_today(point.situation, name, within=_REMEMBERED_DAYS)
    return decided.value if decided and decided.follows != "waste_flow" else measured


def reach(name: str, start: float) -> tuple[float, float]:
    """How far the return, the DO or the air may go in a day. Air is given twice as fast."""
    step = _DO_STEP if name == "do" else _STEP * start
    return start - step, start + (step if name == "return_ratio" else 2 * step)


def moved(setpoint: Setpoint, low: float, high: float, why: Text) -> Setpoint:
    """Brought into a range, with `why` as what limits it if it lay outside."""
    if setpoint.value is None or low <= setpoint.value <= high:
        return setpoint
    value = min(max(setpoint.value, low), high)
    return setpoint.model_copy(update={"value": value, "limited_by": why})


def overruled(name: str, wanted: Setpoint, low: float, high: float, why: Text) -> Setpoint:
    """An aim brought into a range. The reason for the value that was wanted no longer holds."""
    if wanted.value is None or low <= wanted.value <= high:
        return wanted
    value, entry = min(max(wanted.value, low), high), SETPOINTS[name]
    reason = text(
        "{why} So {label} heads for {value}, where it would otherwise be {wanted}.",
        why=why,
        label=entry.label,
        value=quantity(value, entry.measure),
        wanted=quantity(wanted.value, entry.measure),
    )
    return Setpoint(value=value, reason=reason, working=wanted.working)


def aimed(plant: Plant, name: str, wanted: Setpoint) -> Setpoint:
    """Inside the plant's limits, with the value as its `aim` too."""
    limited = overruled(name, wanted, *span(plant, name), limit_text(plant, name))
    return limited.model_copy(update={"aim": limited.value})


def gradual(name: str, setpoint: Setpoint, start: float, low: float, high: float) -> Setpoint:
    measure = SETPOINTS[name].measure
    why = text(
        "It moves by steps: this is one day's, from {start} towards {goal}.",
        start=quantity(start, measure),
        goal=quantity(setpoint.value or 0, measure),
    )
    stepped = moved(setpoint, low, high, why)
    if stepped is setpoint or setpoint.limited_by is None:
        return stepped
    both = text("{first} {rest}", first=setpoint.limited_by, rest=why)
    return stepped.model_copy(update={"limited_by": both})


def span(plant: Plant, name: str) -> tuple[float, float]:
    """The plant's limits, inside what any plant could be set to."""
    entry = SETPOINTS[name]
    low, high = plant.limits.of(name) or (entry.low, entry.high)
    return max(low, entry.low), min(high, entry.high)


def limit_text(plant: Plant, name: str) -> Text:
    entry = plant.setpoint(name)
    low, high = (quantity(end, entry.measure) for end in span(plant, name))
    return text(
        "The plant's limits for {label} are {low} to {high}.", label=entry.label, low=low, high=high
    )


def within_limits(plant: Plant, name: str, setpoint: Setpoint) -> Setpoint:
    return moved(setpoint, *span(plant, name), limit_text(plant, name))


def overridden(decided: Decided) -> Setpoint:
    entry = SETPOINTS[decided.setpoint]
    reason = text(
        "{label} was overridden with {value} on {day}. The override holds until this setpoint "
        "is decided again: accepting it hands it back to the advice from the next day.",
        label=entry.label,
        value=quantity(decided.value, entry.measure),
        day=Moment(at=decided.at),
    )
    return Setpoint(value=decided.value, aim=decided.value, reason=reason, overridden=True)
