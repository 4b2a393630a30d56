"""Queries to put to a person about a value that they have just typed.

A question costs them a glance, so it is asked far sooner than a check would doubt a reading.
"""

from collections.abc import Mapping

import numpy as np

from app.common.clock import Floats
from app.common.text import Text, quantity, text
from app.historian.checks.ranges import impossible
from app.plant.catalogue import SIGNALS, Entry
from app.plant.description import Plant
from app.plant.doubts import Doubt

RECENT = 20  # readings that show the usual range
FEWEST_RECENT = 3
_LAB_ERROR = 1.2  # by which two different tests of one sample can disagree
_PARTS = (
    ("influent_nh4", "influent_tkn"),
    ("effluent_nh4", "effluent_tn"),
    ("effluent_no3", "effluent_tn"),
)


def out_of_range(entry: Entry, value: float) -> bool:
    return bool(impossible(np.array([value]), entry)[0])


def query(plant: Plant, signal: str, value: float, before: Floats, doubt: Doubt) -> Text | None:
    """`before` are the usable readings before it; `doubt` is what the checks would say of it."""
    entry = plant.entry(signal)
    habits = entry.habits_in(plant.process)
    if out_of_range(entry, value):
        return text(
            "This is outside the possible range, {low} to {high}, so no model will use it.",
            low=quantity(max(entry.low, 0), entry.measure),
            high=quantity(entry.high, entry.measure),
        )
    if doubt == Doubt.FROZEN:
        return text("This repeats the last readings exactly.")
    least = entry.low if habits.signed else 0
    if len(recent := np.maximum(before[-RECENT:], least)) < FEWEST_RECENT:
        return text("This is below zero.") if value < least else None
    low, high = np.quantile(recent, [0.05, 0.95], method="nearest")
    margin, floor = np.sqrt(habits.quick), habits.floor
    under = (low + floor) / margin - floor if low >= 0 else (low - floor) * margin + floor
    over = (high + floor) * margin - floor if high >= 0 else (high - floor) / margin + floor
    usual = max(under, least) <= value <= over
    if not doubt and (usual or (value == 0 and habits.rests_at_zero)):
        return None
    return text(
        "This is far from the recent readings, {low} to {high}.",
        low=quantity(low, entry.measure),
        high=quantity(high, entry.measure),
    )


def contradictions(values: Mapping[str, float]) -> dict[str, Text]:
    """Samples of one time that cannot both be right, as when two are typed in each other's box."""
    found = {}
    if "mlss" in values:
        if values.get("mlvss", -np.inf) > values["mlss"]:
            found["mlvss"] = text("This is more than the MLSS, of which it is a part.")
        if values.get("return_ss", np.inf) < values["mlss"]:
            found["return_ss"] = text("This is thinner than the MLSS that it settles from.")
    for part, whole in _PARTS:
        if values.get(part, -np.inf) > _LAB_ERROR * values.get(whole, np.inf):
            found[part] = text(
                "This is more than {whole}, of which it is a part.", whole=SIGNALS[whole].label
            )
    return found
