"""Forecasts from origins in an outlook: carrying on, and then moved by what a change would do."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.common.clock import Floats, Ints
from app.forecasting import scenarios
from app.forecasting.bands import WIDENING
from app.forecasting.outlook import Outlook
from app.forecasting.recent_skill import RecentSkill, Verdict, checked_origins
from app.forecasting.results import Band, Scenario
from app.forecasting.smoothing import trailing_mean
from app.forecasting.training import Trained
from app.plant.catalogue import SIGNALS
from app.plant.traits import OWN_PAST

_CORRECTED_DAYS = 14  # beyond them, the last week's correction of the model repeats
_HABIT_DAYS = 1.5  # in which operators usually answer a reading
_EFFECT_DOUBT = 0.3  # the band's share of a change's effect, to either side

Quantiles = dict[str, Floats]
"""By signal and on its scale: p10, p50 and p90 on the axis before the steps."""


@dataclass(frozen=True)
class Issuer:
    trained: Trained
    outlook: Outlook
    first: int  # the earliest origin that will be asked for

    def carrying_on(self, origins: Ints, steps: int) -> list[Quantiles]:
        """For each origin, the plant going on as it has lately."""
        found = self._as_learnt(origins, steps)
        return [{signal: q[row] for signal, q in found.items()} for row in range(len(origins))]

    @cached_property
    def _skill(self) -> dict[str, RecentSkill]:
        origins = checked_origins(self.outlook.past, self.first)
        issued = self._as_learnt(origins, self.outlook.past.per_day) if len(origins) else {}
        return {s: RecentSkill.of(self.outlook, s, origins, q) for s, q in issued.items()}

    def _as_learnt(self, origins: Ints, steps: int) -> dict[str, Floats]:
        outlook, found = self.outlook, {}
        paths = outlook.run(origins, outlook.inputs(origins, steps)) if outlook.modelled else {}
        for signal, track in outlook.tracks.items():
            found[signal] = np.empty((len(origins), 3, steps))
            overdue = np.maximum(track.age[origins] - self.trained.usual_ages[signal], 0)
            for late in np.unique(overdue):
                rows = overdue == late
                path = paths[signal][rows] if signal in paths else None
                found[signal][rows] = self._corrected(signal, origins[rows], steps, path, late)
        return found

    def _corrected(
        self, signal: str, origins: Ints, steps: int, path: Floats | None, overdue: int
    ) -> Floats:
        """After a gap in the readings, a forecast is as good as one at that much longer a lead."""
        learnt, per_day = self.trained.signals[signal], self.outlook.past.per_day
        leads, week = np.arange(1, steps + 1), 7 * per_day
        near = leads[: _CORRECTED_DAYS * per_day]
        start = None if path is None else path[:, : len(near)]
        evidence = self.outlook.evidence(signal, origins[:, None], near[None], start)
        correction = learnt.middle(evidence, near + overdue) - (0 if start is None else start)
        repeated = np.r_[near - 1, len(near) - week + np.arange(steps - len(near)) % week]
        middle = correction[:, repeated] + (0 if path is None else path)
        widths = learnt.widths(evidence, near)
        if overdue:
            widths = np.maximum(widths, learnt.widths(evidence, near + overdue))
        below, above = widths[..., repeated] * (leads / (repeated + 1)) ** WIDENING
        return np.stack([middle - below, middle, middle + above], axis=1)

    def effects(self, origin: int, quantiles: Quantiles, scenario: Scenario) -> dict[str, Floats]:
        """How far the process model moves each signal under a scenario."""
        outlook, model, origins = self.outlook, self.outlook.model, np.array([origin])
        inputs = outlook.inputs(origins, next(iter(quantiles.values())).shape[1])
        before = outlook.run(origins, inputs)
        after = outlook.run(origins, scenarios.changed(model, inputs, scenario))
        effects = {signal: after[signal][0] - before[signal][0] for signal in before}
        for signal in effects.keys() & scenarios.governed(model, scenario):
            effects[signal] += self._habits_undone(signal, origin, before[signal], quantiles)
        logged = not model.basis.by_air and "do" in effects
        if "do" in quantiles and scenarios.holds_do(model, scenario) and not logged:
            scale, usual = model.basis.scales["do"], quantiles["do"][1]
            lift = scale.of(scenario.held["do"]) - scale.of(float(scale.back(usual).mean()))
            effects["do"] = np.full(len(usual), lift)
        return effects

    def _habits_undone(
        self, signal: str, origin: int, path: Floats, quantiles: Quantiles
    ) -> Floats:
        """The correction has learnt that operators steer a signal back to its usual level.

        With their control held they do not, so its daily level passes to the process model's.
        Where the wasting goes by the weekday, it is the weekly level that does.
        """
        per_day, leads = self.outlook.past.per_day, np.arange(1, path.shape[1] + 1)
        rest = self.outlook.residuals[signal].expected(np.array([[origin]]), leads[None])
        days = 7 if signal != "do" and self.outlook.past.basis.plant.wasting.pauses else 1
        apart = trailing_mean((path + rest)[0] - quantiles[signal][1], days * per_day)[1:]
        return np.asarray(apart * -np.expm1(-leads / per_day / _HABIT_DAYS))

    def bands(
        self, origin: int, quantiles: Quantiles, effects: Mapping[str, Floats]
    ) -> dict[str, Band]:
        basis, found = self.outlook.past.basis, {}
        for signal, (low, middle, high) in quantiles.items():
            verdict = self._skill[signal].at(origin) if signal in self._skill else Verdict()
            effect = effects.get(signal, 0.0)
            widths = verdict.stretch * np.array([middle - low, high - middle])
            below, above = np.hypot(widths, _EFFECT_DOUBT * effect)
            scaled = np.array([middle - below, middle, middle + above]) + effect
            most = basis.plant.signals[signal].cap or SIGNALS[signal].high
            # Rounding can put the ends of a band with no width on the wrong side of its middle.
            p10, p50, p90 = np.sort(np.minimum(basis.scales[signal].back(scaled), most), axis=0)
            if np.isfinite(scaled).all():
                found[signal] = Band(self._model(signal), p10, p50, p90, verdict.worse_than_naive)
        return found

    def _model(self, signal: str) -> str:
        model = self.outlook.model
        if signal not in self.outlook.modelled:
            return OWN_PAST
        if signal == "do" and not model.basis.by_air:
            return "DO setpoint"
        if SIGNALS[signal].forecast == "organics":
            return model.organics.name if model.organics else "clarifier load"
        return SIGNALS[signal].forecast
