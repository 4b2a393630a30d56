"""A plant's history as tracks, and the inputs that it gave the process model."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.common.clock import Floats
from app.forecasting.patterns import Calendar, Track
from app.forecasting.scales import Scale, scale_for
from app.forecasting.smoothing import backfilled, fading_means, trailing_mean
from app.plant.catalogue import SIGNALS
from app.plant.description import Plant
from app.plant.situation import Timeline
from app.plant.steps import Steps

FEWEST_READINGS = 3
LONGEST_DAYS = 60

LOADS = [name for name, entry in SIGNALS.items() if entry.informs == "load"]
_ORGANICS = ("influent_bod", "influent_cod")
_USUAL = {"mlss": 3000.0, "do": 2.0}  # mg/L, at a plant that does not measure them

Inputs = dict[str, Floats]
"""By signal, and `volume` and `area`: a row for each run and a column for each step."""


@dataclass(frozen=True)
class Basis:
    """What a refit found the plant to measure. It holds until the next one."""

    plant: Plant
    scales: Mapping[str, Scale]  # of the signals that have readings
    means: Mapping[str, float]

    @classmethod
    def of(cls, plant: Plant, history: Steps) -> "Basis":
        read = {
            signal: values
            for signal, values in history.values.items()
            if plant.has(signal) and np.isfinite(values).sum() >= FEWEST_READINGS
        }
        means = {signal: float(np.nanmean(values)) for signal, values in read.items()}
        for signal in ("influent_flow", "return_flow", "mlss"):
            if not means.get(signal):
                means.pop(signal, None)
        if plant.process == "sbr":
            means.pop("return_flow", None)
        if "influent_bod" in read and "influent_cod" in read:
            del means[min(_ORGANICS, key=lambda signal: np.isfinite(read[signal]).sum())]
        return cls(
            plant, {signal: scale_for(plant, signal, read[signal]) for signal in means}, means
        )

    def has(self, *signals: str) -> bool:
        return all(signal in self.scales for signal in signals)

    @property
    def organics(self) -> str | None:
        return next((signal for signal in _ORGANICS if self.has(signal)), None)

    @property
    def has_loop(self) -> bool:
        """Whether the plant's solids can be balanced."""
        sized = self.plant.process != "biofilm" and self.plant.tank.volume is not None
        return sized and self.has("influent_flow", "waste_flow", "mlss")

    @property
    def by_air(self) -> bool:
        """Whether DO follows from the air, rather than being held by a loop."""
        return self.plant.tank.aeration == "air"

    @property
    def drivers(self) -> tuple[str, ...]:
        """The signals that are forecast in order to drive the process model."""
        used = [*LOADS, "influent_flow", "temperature"]
        used += ["return_flow", "waste_flow"] if self.has_loop else []
        used += ["air_flow"] if self.by_air and self.has("do") else []
        return tuple(signal for signal in used if self.has(signal))


class Past:
    """`delays` says how many steps late each signal's readings are taken to arrive."""

    def __init__(
        self, basis: Basis, timeline: Timeline, history: Steps, delays: Mapping[str, int]
    ) -> None:
        self.basis, self.timeline, self.history, self.delays = basis, timeline, history, delays
        self.per_day = history.grid.per_day
        end = history.end + LONGEST_DAYS * self.per_day + 1
        self.calendar = Calendar.of(history.grid, history.first, end)
        self.wasting = timeline.wasting(history.first, end)
        self.tracks: dict[str, Track] = {}
        for signal, entry in SIGNALS.items():
            if entry.informs and basis.has(signal):
                values = history.get(signal) * (self._flow_share if signal in LOADS else 1)
                values = self._on_wasting_days(values) if signal == "waste_flow" else values
                self.tracks[signal] = self.track(signal, basis.scales[signal].of(values))

    def _on_wasting_days(self, flows: Floats) -> Floats:
        """The other days are known to have none, so they need no forecast."""
        found = np.where(self.wasting[: len(flows)], flows, np.nan)
        return found if np.isfinite(found).any() else flows

    def track(self, signal: str, scaled: Floats) -> Track:
        delay = self.delays.get(signal, 0)
        return Track(scaled, self.calendar, delay, robust=signal != "waste_flow")

    def known(self, signal: str) -> Floats:
        """The readings, each at the step when it arrived."""
        values = self.history.get(signal)
        return np.concatenate([np.full(self.delays.get(signal, 0), np.nan), values])[: len(values)]

    def filled(self, signal: str) -> Floats:
        values = self.basis.scales[signal].back(self.tracks[signal].filled)
        if signal != "waste_flow":
            return values
        logged = np.nan_to_num(self.history.get(signal))
        return np.where(self.wasting[: len(values)], values, logged)

    @cached_property
    def _flow_share(self) -> Floats | float:
        """A load is kept as the strength that it would have at the mean flow."""
        if not self.basis.has("influent_flow"):
            return 1.0
        return self.filled("influent_flow") / self.basis.means["influent_flow"]

    @cached_property
    def standing(self) -> dict[str, Floats]:
        """By origin, the inputs that are taken to stay as they are."""
        first, end, plant = self.history.first, self.history.end + 1, self.basis.plant
        found = {}
        for name, size in (("volume", _volume), ("area", _area)):
            sizes = self.timeline.series(size, first, end)
            found[name] = np.where(np.isnan(sizes), size(plant) or 1.0, sizes)
        for signal, usual in _USUAL.items():
            lately = fading_means(self.known(signal), self.per_day)[:, 0]
            found[signal] = backfilled(lately) if self.basis.has(signal) else np.full(1, usual)
        if self.basis.has("do_setpoint") and not self.basis.by_air:
            found["do"] = backfilled(fading_means(self.known("do_setpoint"), 0)[:, 0])
        if self.basis.has("influent_flow"):
            flow = trailing_mean(self.filled("influent_flow"), self.per_day)
            found["day_flow"] = backfilled(flow)
        return {name: np.broadcast_to(values, end - first) for name, values in found.items()}

    @cached_property
    def inputs(self) -> Inputs:
        """One run: the history, with its gaps filled."""
        found = {name: values[:-1] for name, values in self.standing.items()}
        found |= {signal: self.filled(signal) for signal in self.basis.drivers}
        return {name: values[None] for name, values in found.items()}


def _volume(plant: Plant) -> float | None:
    return plant.tank.volume


def _area(plant: Plant) -> float | None:
    return plant.clarifier.area
