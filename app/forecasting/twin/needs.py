"""What a plant must have for the simulator to be fitted to it. Light to import."""

import numpy as np

from app.common.text import Text, text
from app.forecasting.schedule import last_refit
from app.plant.description import Plant
from app.plant.situation import Situation

FEWEST_DAYS, MOST_DAYS = 20, 98
_FEWEST_STEPS_A_DAY = 12
_FEWEST_SAMPLES = 8  # days with a reading, for what may come from the lab

# One signal of each group is needed: from a probe, or from the lab at least twice a week.
_PROBES = (("influent_flow",), ("do",))
_SAMPLED = (
    ("return_flow",), ("waste_flow",), ("mlss",), ("temperature",),
    ("influent_cod", "influent_bod"), ("effluent_nh4", "tank_nh4"),
)  # fmt: skip


def _probes(plant: Plant) -> tuple[tuple[str, ...], ...]:
    return (*_PROBES, ("air_flow",)) if plant.tank.aeration == "air" else _PROBES


def _steps_read(situation: Situation, signals: tuple[str, ...], end: int) -> np.ndarray:
    """The steps with a reading that had arrived by `end`, of the signal that has most."""
    plant, history = situation.plant, situation.history
    first = end - MOST_DAYS * plant.grid.per_day
    parts = ((history.between(first, end - plant.delays.get(s, 0)), s) for s in signals)
    return max((p.first + np.flatnonzero(np.isfinite(p.get(s))) for p, s in parts), key=len)


def usable_days(situation: Situation, end: int) -> int:
    """How many whole days before the step `end` the probes have been logged for."""
    read = [_steps_read(situation, signals, end) for signals in _probes(situation.plant)]
    began = max(int(steps[0]) if len(steps) else end for steps in read)
    return (end - began) // situation.plant.grid.per_day


def lacking(situation: Situation) -> Text | None:
    """Why the simulator cannot be fitted, or None where it can."""
    plant, per_day = situation.plant, situation.plant.grid.per_day
    if plant.process != "activated-sludge":
        return text("The simulator is fitted to continuous activated-sludge plants only.")
    if per_day < _FEWEST_STEPS_A_DAY:
        return text("The simulator needs readings at least every two hours.")
    if not (plant.tank.volume and plant.clarifier.area):
        return text("The simulator needs tank.volume and clarifier.area in the plant file.")
    for signals in (*_probes(plant), *_SAMPLED):
        if not any(map(plant.has, signals)):
            return text("The simulator needs the signal {signal}.", signal=signals[0])
    for end in (last_refit(plant, situation.history, situation.at), situation.at):
        days = usable_days(situation, end)
        if days < FEWEST_DAYS:
            return text(
                "The simulator is first fitted once there are {days} days of readings.",
                days=FEWEST_DAYS,
            )
        for signals in (*_probes(plant), *_SAMPLED):
            back = (end - 1 - _steps_read(situation, signals, end)) / per_day
            # A probe is heard in most quarters of a day, and a lab on some days.
            parts, least = (4, 2 * days) if signals in _probes(plant) else (1, _FEWEST_SAMPLES)
            if len(np.unique((back[back < days] * parts).astype(int))) < least:
                return text(
                    "The simulator needs more readings of {signal} than the last {days} days have.",
                    signal=next(filter(plant.has, signals)),
                    days=days,
                )
    return None
