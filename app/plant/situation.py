"""All that a run knows. A live run, a back-test and a what-if differ only in this."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from app.common.clock import Floats, Grid
from app.plant import in_service
from app.plant.basins import Table
from app.plant.description import Plant
from app.plant.findings import Cause, Finding, Upset
from app.plant.samples import Outfall
from app.plant.steps import Steps


def first_step(grid: Grid, day: date) -> int:
    return grid.index(datetime.combine(day, time(), grid.zone))


@dataclass(frozen=True)
class Timeline:
    """The descriptions of a plant over time: the first, and each dated change with its step."""

    original: Plant
    changes: tuple[tuple[int, Plant], ...] = ()

    def at(self, index: int) -> Plant:
        return next((p for since, p in reversed(self.changes) if since <= index), self.original)

    @property
    def newest(self) -> Plant:
        return self.changes[-1][1] if self.changes else self.original

    def with_outages(self) -> "Timeline":
        """Adds a change wherever a basin goes out or comes back, and sizes what is in service."""
        described = [self.original, *(plant for _, plant in self.changes)]
        days = {day for plant in described for day in in_service.turning_days(plant)}
        if not days:
            return self

        def standing(plant: Plant, day: date) -> Plant:
            return in_service.on(in_service.with_outages_of(self.newest, plant), day)

        begun = {first_step(self.original.grid, day): day for day in days}
        original = last = standing(self.original, date.min)
        changes = []
        for step in sorted({*begun, *(since for since, _ in self.changes)}):
            day = max((day for since, day in begun.items() if since <= step), default=date.min)
            if (plant := standing(self.at(step), day)) != last:
                changes.append((step, last := plant))
        return Timeline(original, tuple(changes))

    def idle(self, index: int) -> bool:
        """Whether every tank is out of service, as a train's can be. Its sizes then stay whole."""
        return in_service.idle(self.at(index))

    def service_changes(self, *tables: Table) -> list[int]:
        """The steps at which a tank or clarifier goes out or comes back, or one of some tables."""
        held = (self.original, *(plant for _, plant in self.changes))
        out = [in_service.out(plant, *tables) for plant in held]
        return [step for i, (step, _) in enumerate(self.changes) if out[i] != out[i + 1]]

    def rests(self, name: str, index: int) -> bool:
        """Whether what a stored name measures, such as `mlss.east`, is out of service."""
        signal, _, basin = name.partition(".")
        if self.idle(index):
            return True
        named = basin and signal in self.newest.signals
        return bool(named) and not in_service.size(
            self.newest.basins_of(signal), basin, self.at(index)
        )

    def series(self, size: Callable[[Plant], float | None], first: int, end: int) -> Floats:
        """A size, such as the tank's volume, at each step. NaN where it is not given."""
        values = np.full(end - first, size(self.original), dtype=np.float64)
        for since, plant in self.changes:
            values[max(since - first, 0) :] = size(plant)
        return values

    def wasting(self, first: int, end: int) -> NDArray[np.bool_]:
        """Whether each step is on a wasting day."""
        grid = self.original.grid
        found = self.original.wasting.during(grid, first, end)
        for since, plant in self.changes:
            if (start := max(since, first)) < end:
                found[start - first :] = plant.wasting.during(grid, start, end)
        return found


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
    `findings` are this run's, and `upsets` the days of all findings so far.
    """

    timeline: Timeline
    history: Steps
    at: int
    decisions: tuple[Decided, ...] = ()
    tuning: Tuning = field(default_factory=Tuning)
    outfall: Outfall | None = None  # what the permit counts, where that has been loaded
    findings: tuple[Finding, ...] = ()
    upsets: tuple[Upset, ...] = ()

    @property
    def plant(self) -> Plant:
        return self.timeline.at(self.at)

    @property
    def time(self) -> datetime:
        return self.history.grid.start(self.at)

    @property
    def today(self) -> date:
        return self.plant.date_of(self.time)

    def on_a_wasting_day(self, decided: Decided) -> bool:
        return self.plant.wasting.on(self.plant.date_of(decided.advice_at))

    @property
    def in_force(self) -> dict[str, Decided]:
        """The waste flow is a wasting day's: what is decided on another is for that day alone."""
        lasting = (
            d for d in self.decisions if d.setpoint != "waste_flow" or self.on_a_wasting_day(d)
        )
        return {decided.setpoint: decided for decided in lasting}

    @property
    def wasted_as_an_exception(self) -> float:
        """The waste flow decided for today, where today is not a wasting day."""
        flows = [
            d.value
            for d in self.decisions
            if d.setpoint == "waste_flow" and self.plant.date_of(d.advice_at) == self.today
        ]
        return flows[-1] if flows and not self.plant.wasting.on(self.today) else 0.0

    @property
    def upset_spans(self) -> tuple[tuple[int, int], ...]:
        """The ranges of steps in which, as far as was known, the plant was not itself."""
        found = (upset for upset in self.upsets if upset.misleads and upset.found <= self.at)
        return tuple((upset.first, min(upset.end, self.at)) for upset in found)

    @property
    def left_out(self) -> tuple[tuple[int, int], ...]:
        """Those that no model learns from."""
        return *self.tuning.left_out, *self.upset_spans

    def upset_of(self, cause: Cause, first: int) -> Upset | None:
        """The one that a cause, seen from a step on, is a part of."""
        its = (u for u in self.upsets if u.cause == cause and u.found <= self.at)
        return next((upset for upset in its if upset.end >= first), None)

    def earlier(self, at: int) -> "Situation":
        """The situation as it was at an earlier step, before late lab results had come in."""
        then = self.history.grid.start(at)
        history = self.history.seen_at(at, self.timeline.at(at).delays)
        decisions = tuple(decided for decided in self.decisions if decided.at <= then)
        return replace(self, history=history, at=at, outfall=None, decisions=decisions, findings=())
