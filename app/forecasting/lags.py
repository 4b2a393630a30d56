"""What the measured flows alone make of the MLSS and the return solids, by the paper's lags.

This is no forecast: each step takes that step's readings. It is a second witness to the one signal
that it leaves out, so it is fitted on the first half of a period, and a later drift shows.
"""

from collections.abc import Iterator

import numpy as np

from app.common.clock import Floats
from app.plant.situation import Timeline
from app.plant.steps import Steps
from app.process import online

INPUTS = ("influent_flow", "return_flow", "waste_flow", "influent_ss", "mlss", "return_ss")
_NEEDS = {
    "mlss": ("influent_flow", "return_flow", "return_ss"),
    "return_ss": ("influent_flow", "return_flow", "mlss"),
}
_LAG_HOURS = (0.01, 0.25, 0.5, 1, 2, 4, 8, 16)
_DELAY_HOURS = (0, 0.25, 0.5, 1, 2, 4)
_FEWEST = 10  # steps to fit on


def traced(timeline: Timeline, history: Steps, signal: str) -> Floats | None:
    """By step, and NaN where an input is missing. None where the plant lacks what it takes."""
    if signal not in _NEEDS or timeline.at(history.end).process != "activated-sludge":
        return None
    measured = history.get(signal)
    volume = timeline.series(lambda plant: plant.tank.volume, history.first, history.end)
    driven = np.all([history.get(name) > 0 for name in _NEEDS[signal]], axis=0) & (volume > 0)
    fitted = np.flatnonzero(driven & np.isfinite(measured))
    if len(fitted := fitted[: len(fitted) // 2]) < _FEWEST:
        return None
    members = _outlets(history, volume) if signal == "mlss" else _returns(timeline, history)
    # The offset is the growth along the tank, or what the effluent takes from the return.
    courses = (course + np.median((measured - course)[fitted]) for course in members)
    best = min(courses, key=lambda course: np.abs(measured - course)[fitted].mean())
    return np.where(driven, best, np.nan)


def _filled(values: Floats) -> Floats:
    read = np.flatnonzero(values > 0)
    steps = np.arange(len(values))
    return np.interp(steps, read, values[read]) if len(read) else np.zeros(len(values))


def _alphas(history: Steps) -> Floats:
    return np.asarray(1 - np.exp(-24 / history.grid.per_day / np.array(_LAG_HOURS)))


def _outlets(history: Steps, volume: Floats) -> Iterator[Floats]:
    given = {name: _filled(history.get(name)) for name in (*_NEEDS["mlss"], "influent_ss")}
    step, through = 1 / history.grid.per_day, given["influent_flow"] + given["return_flow"]
    travel = online.travel_time(flow=through, volume=_filled(volume), step=step)
    for alpha in _alphas(history):
        head = online.head_mlss(**given, alpha=alpha)
        yield online.outlet_mlss(head=head, travel=travel, step=step)


def _returns(timeline: Timeline, history: Steps) -> Iterator[Floats]:
    given = {name: _filled(history.get(name)) for name in _NEEDS["return_ss"]}
    from_return = timeline.at(history.end).sludge.waste_from == "return"
    wasted = np.nan_to_num(history.get("waste_flow")) * from_return
    for delay in {round(hours * history.grid.per_day / 24) for hours in _DELAY_HOURS}:
        for alpha in _alphas(history):
            yield online.return_sludge(**given, waste_flow=wasted, alpha=alpha, delay=delay)
