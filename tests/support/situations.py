"""Situations made by hand, with no database.

The steady plant holds 2,000 m3 × 3,000 mg/L = 6,000 kg. Wasting takes 60 m3/d × 8,000 mg/L and the
effluent 4,940 m3/d × 8 mg/L, 519.5 kg/d in all, so the SRT is 11.55 d. F/M is 900 ÷ 6,000 = 0.15.
It is run to nitrify, and at its size the nitrifiers' safety factor is 2.1.
"""

from types import SimpleNamespace

import numpy as np

from app.common.text import Style
from app.guidance import adviser
from app.plant.description import Plant
from app.plant.readings import Quality
from app.plant.situation import Decided, Situation, Timeline
from app.plant.steps import Steps
from tests.support.lab_sheet_plant import LEVELS

TODAY = 19_905  # Monday 2024-07-01, in days since 1970
NO_SIMULATOR = SimpleNamespace(twin=None)
said = Style().show


def situation(signals=None, /, *, days=60, decisions=(), doubted=(), **described):
    """A signal is a level, an array with a value for each step, or None to leave it out.

    `decisions` are (days ago, action, setpoint, value), and `doubted` are signals whose last step
    has only doubtful readings.
    """
    signals = {name: v for name, v in (LEVELS | (signals or {})).items() if v is not None}
    usual = {"id": "p", "name": "P", "timezone": "UTC", "step": "1d"}
    usual |= {"tank": {"volume": 2000, "aeration": "do"}, "signals": {s: {} for s in signals}}
    described["sludge"] = {"goal": "nitrify"} | described.get("sludge", {})
    plant = Plant.model_validate(usual | described)
    grid = plant.grid
    at, count = TODAY * grid.per_day, days * grid.per_day
    values = {name: np.broadcast_to(v, count).astype(float) for name, v in signals.items()}
    marks = {name: np.zeros(count, np.int8) for name in doubted}
    for name in doubted:
        values[name][-1], marks[name][-1] = np.nan, Quality.SUSPECT
    decided = tuple(
        Decided(name, value, action, *[grid.start(at - ago * grid.per_day)] * 2)
        for ago, action, name, value in decisions
    )
    return Situation(Timeline(plant), Steps(grid, at - count, at, values, marks), at, decided)


def advise(*signals, **options):
    return adviser.advise(situation(*signals, **options), NO_SIMULATOR)


def ending(level, *last, days=60):
    """A daily signal at a level, but for its last days."""
    return np.array([level] * (days - len(last)) + list(last), dtype=float)


def stopped(level, days_ago):
    return ending(level, *[np.nan] * days_ago)
