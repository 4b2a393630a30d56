"""A log of wasting as a waste flow, whether it is kept in kilograms or only on wasting days."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from app.balance.days import WEEK, last_read
from app.common.clock import Floats
from app.plant.description import Plant
from app.plant.readings import Codes, Quality
from app.plant.situation import Timeline
from app.plant.steps import Steps

LOGS = ("waste_flow", "waste_solids")

_LONG_AGO = -(2**40)  # steps
_OWN_SAMPLE_DAYS, ANY_SAMPLE_DAYS = 10, 30  # for which a sample tells how thick the waste is


def as_flow(timeline: Timeline, steps: Steps) -> Steps:
    """Gives `waste_flow` where only the solids are logged, and zero on days without wasting."""
    plant = timeline.at(steps.end)
    values, marks = dict(steps.values), dict(steps.marks)
    logs = [name for name in LOGS if name in values and plant.measures(name)]
    idle = ~timeline.wasting(steps.first, steps.end)
    for name in logs if idle.any() else ():
        values[name] = _with_zeros(values[name], steps.marks_of(name), idle, steps.grid.per_day)
    if "waste_solids" in logs:
        solids, logged = values["waste_solids"], values.get("waste_flow", np.nan)
        flow = np.where(solids == 0, 0, 1000 * solids / _thickness(plant, steps))
        values["waste_flow"] = np.where(np.isnan(logged), flow, logged)
        marks.setdefault("waste_flow", steps.marks_of("waste_solids"))
    return replace(steps, values=values, marks=marks)


def _held(values: Floats, steps: int) -> Floats:
    """Each reading carried on for so many steps."""
    last = last_read(values, _LONG_AGO)
    return np.where(np.arange(len(values)) - last <= steps, values[np.maximum(last, 0)], np.nan)


def _thickness(plant: Plant, steps: Steps) -> Floats:
    """The waste's solids, by the last sample that had come in."""

    def known(signal: str, days: int) -> Floats:
        if not plant.has(signal):
            return np.full(len(steps), np.nan)
        late = np.r_[np.full(plant.delays.get(signal, 0), np.nan), steps.get(signal)][: len(steps)]
        return _held(np.where(late > 0, late, np.nan), days * steps.grid.per_day)

    source = "mlss" if plant.sludge.waste_from == "tank" or plant.process == "sbr" else "return_ss"
    found = known("waste_ss", _OWN_SAMPLE_DAYS)
    for signal in (source, "waste_ss"):
        found = np.where(np.isnan(found), known(signal, ANY_SAMPLE_DAYS), found)
    return found


def _with_zeros(values: Floats, marks: Codes, idle: NDArray[np.bool_], per_day: int) -> Floats:
    """A log that has been empty for a week has stopped, and says nothing of the idle days either.

    Among shorter steps, a day's one entry stands for 24 hours, and the idle days follow as late.
    """
    read, places = np.isfinite(values), np.arange(len(values))
    last = last_read(values, _LONG_AGO)
    empty = ~read & (marks != Quality.SUSPECT) & (places - last < WEEK * per_day)
    if per_day == 1:
        return np.where(empty & idle, 0.0, values)
    apart = places - np.r_[_LONG_AGO, last[:-1]] > per_day / 2
    last = np.maximum(last, 0)
    days_since = (places - last) // per_day
    by_day = np.where(idle[last + days_since * per_day], 0.0, np.nan)
    by_day = np.where(days_since == 0, values[last], by_day)
    return np.where(empty, np.where(apart[last], by_day, np.where(idle, 0.0, np.nan)), values)
