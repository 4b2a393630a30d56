"""What holds a wasting day's flow back: the step from the last, the pump and the sludge line."""

from collections.abc import Iterator

from app.balance import wasting_days
from app.balance.operating_point import OperatingPoint
from app.common.text import Text, quantity, text
from app.guidance import in_force, steps
from app.guidance.advice import Setpoint
from app.plant.description import Plant

_AS_GOOD_AS_ZERO = 0.05  # of the flow needed


def start(point: OperatingPoint) -> float | None:
    """The flow that a wasting day's change is counted from."""
    decided = in_force.decided_before_today(point.situation, "waste_flow")
    return decided.value if decided else wasting_days.flow_lately(point)


def ceilings(plant: Plant, waste_ss: float | None) -> Iterator[tuple[float, Text]]:
    """The flows that the equipment cannot go beyond, each with the cause."""
    if rate := plant.wasting.pump_rate:
        most = quantity(rate, "small_flow")
        yield rate, text("The pump gives {most} if it runs all day.", most=most)
    if (solids := plant.wasting.most_solids) and waste_ss:
        most = quantity(solids, "mass_rate")
        yield 1000 * solids / waste_ss, text("The sludge line takes {most} at most.", most=most)


def stepped(plant: Plant, wanted: Setpoint, before: float | None, waste_ss: float) -> Setpoint:
    """Within a day's change, before that within the plant's limits, and first its equipment's."""
    setpoint = steps.within_limits(plant, "waste_flow", _gradual(plant, wanted, before, waste_ss))
    for most, why in ceilings(plant, waste_ss):
        setpoint = steps.moved(setpoint, 0, most, why)
    return setpoint


def _gradual(plant: Plant, setpoint: Setpoint, before: float | None, waste_ss: float) -> Setpoint:
    if before is None or before <= _AS_GOOD_AS_ZERO * (setpoint.value or 0):
        return setpoint
    change, measure = plant.limits.waste_change, plant.setpoint("waste_flow", waste_ss).measure
    parts = {"change": quantity(change, "share"), "before": quantity(before, measure)}
    why = text("Wasting changes by at most {change} a day, counted from {before}.", **parts)
    if plant.wasting.pauses:
        why = text(
            "Wasting changes by at most {change} from one wasting day to the next, counted from "
            "{before}.",
            **parts,
        )
    return steps.moved(setpoint, before * (1 - change), before * (1 + change), why)
