"""All that a run knows. A live run, a back-test and a what-if differ only in this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Literal

import numpy as np

from app.common.clock import Floats
from app.plant.description import Plant
from app.plant.steps import Steps


@dataclass(frozen=True)
class Timeline:
    """The descriptions of a plant over time: the first, and each dated change with its step."""

    original: Plant
    changes: tuple[tuple[int, Plant], ...] = ()

    def at(self, index: int) -> Plant:
        return next((p for since, p in reversed(self.changes) if since <= index), self.original)

    def series(self, size: Callable[[Plant], float | None], first: int, end: int) -> Floats:
        """A size, such as the tank's volume, at each step. NaN where it is not given."""
        values = np.full(end - first, size(self.original), dtype=np.float64)
        for since, plant in self.changes:
            values[max(since - first, 0) :] = size(plant)
        return values


@dataclass(frozen=True)
class Decided:
    """One setpoint's value, as a decision set it."""

    setpoint: str
    value: float
    action: Literal["accept", "override"]
    at: datetime  # when it was put into effect
    advice_at: datetime  # the time of the run whose advice was decided
    follows: str | None = None  # the overridden setpoint that it was recomputed from


@dataclass(frozen=True)
class Tuning:
    """What an engineer has fixed: parameters and models by name, and steps left out of fitting."""

    parameters: Mapping[str, float] = field(default_factory=dict)
    models: Mapping[str, str] = field(default_factory=dict)
    left_out: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Situation:
    """The run is at the start of step `at`.

    `history` ends there, or one step later in a live run whose present step has readings.
    `decisions` are the recent ones and each setpoint's last, in the order they were made.
    """

    timeline: Timeline
    history: Steps
    at: int
    decisions: tuple[Decided, ...] = ()
    tuning: Tuning = field(default_factory=Tuning)

    @property
    def plant(self) -> Plant:
        return self.timeline.at(self.at)

    @property
    def time(self) -> datetime:
        return self.history.grid.start(self.at)

    @property
    def in_force(self) -> dict[str, Decided]:
        return {decided.setpoint: decided for decided in self.decisions}

    def earlier(self, at: int) -> "Situation":
        """The situation as it was at an earlier step, before late lab results had come in."""
        time = self.history.grid.start(at)
        history = self.history.seen_at(at, self.timeline.at(at).delays)
        decisions = tuple(decided for decided in self.decisions if decided.at <= time)
        return replace(self, history=history, at=at, decisions=decisions)
