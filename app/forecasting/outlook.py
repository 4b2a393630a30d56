"""A plant followed through its history, and run ahead from any origin in it."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from app.common.clock import Floats, Ints
from app.forecasting.learning import Evidence, Learnt
from app.forecasting.limits import beyond_limits
from app.forecasting.past import Inputs, Past
from app.forecasting.patterns import Track
from app.forecasting.process_model import ProcessModel
from app.forecasting.smoothing import fading_means
from app.plant.catalogue import FORECAST
from app.plant.readings import Quality

_UNREST_DAYS, _CALM_DAYS, _UNREST_READINGS = 3.0, 60.0, 20
_UNREST_POWER = 0.5


def driver_evidence(track: Track, origins: Ints, leads: Ints) -> Evidence:
    """Wet weather lifts the flow above a typical day's and then recedes, so that has its terms."""
    unusual, ones = track.unusual(origins), np.ones(origins.shape)
    state = [track.gaps[origins[:, 0]], unusual[:, -1:], np.maximum(unusual[:, :-1:2], 0), ones]
    guesses = [track.expected(origins, leads)]
    guesses.append(np.broadcast_to(track.last[origins], guesses[0].shape))
    return Evidence(guesses, track.variants(origins, leads), np.hstack(state), ones[:, :0], ones)


class Outlook:
    """Origins are places in the history; nothing at or after one bears on what is said from it."""

    def __init__(self, past: Past, model: ProcessModel, drivers: Mapping[str, Learnt]) -> None:
        self.past, self.model, self.drivers = past, model, drivers
        self.followed = model.solids.follow(past) if model.solids else None
        solids = self.followed.solids if self.followed else None
        terms = model.terms(past.inputs, solids)
        self._states = terms.states
        self.modelled = {s: v[0] for s, v in model.signals(past.inputs, solids, terms).items()}
        self.tracks: dict[str, Track] = {}
        self.residuals: dict[str, Track] = {}
        for signal in filter(past.basis.has, FORECAST):
            values, modelled = self.scaled(signal), self.modelled.get(signal, 0.0)
            values = modelled + beyond_limits(values - modelled, self.sides(signal), past.per_day)
            self.tracks[signal] = past.track(signal, values)
            if signal in self.modelled:
                self.residuals[signal] = past.track(signal, values - self.modelled[signal])

    def sides(self, signal: str) -> Ints:
        marks = self.past.history.marks_of(signal)
        return np.select([marks == Quality.ABOVE, marks == Quality.BELOW], [1, -1], 0)

    def scaled(self, signal: str) -> Floats:
        return self.past.basis.scales[signal].of(self.past.history.get(signal))

    def inputs(self, origins: Ints, steps: int) -> Inputs:
        """The inputs if the plant carries on as it has lately."""
        past, column, leads = self.past, origins[:, None], np.arange(1, steps + 1)
        shape = (len(origins), steps)
        found = {name: np.broadcast_to(v[column], shape) for name, v in past.standing.items()}
        for signal, learnt in self.drivers.items():
            evidence = driver_evidence(past.tracks[signal], column, leads[None])
            found[signal] = past.basis.scales[signal].back(learnt.middle(evidence, leads))
        if "waste_flow" in found:
            found["wasting"] = past.wasting[column + leads - 1].astype(np.float64)
            found["waste_flow"] = found["waste_flow"] * found["wasting"]
        return found

    def run(self, origins: Ints, inputs: Inputs) -> dict[str, Floats]:
        """The process model's path for each signal that it gives."""
        model, solids = self.model, None
        if model.solids and self.followed:
            solids = model.solids.ahead(self.followed, origins, inputs, 1 / self.past.per_day)
        start = {name: state[..., 0, origins - 1] for name, state in self._states.items()}
        return model.signals(inputs, solids, model.terms(inputs, solids, start))

    def evidence(self, signal: str, origins: Ints, leads: Ints, path: Floats | None) -> Evidence:
        """`path` is the process model's, at the leads."""
        own, ones = self.tracks[signal], np.ones(origins.shape)
        guesses = own.guesses(origins, leads)
        guesses.append(np.broadcast_to(own.last[origins], guesses[0].shape))
        if self.past.per_day > 1:
            guesses += [own.same_time(origins, leads, days) for days in (1, 7)]
        hints = own.variants(origins, leads)
        state = [own.gaps[origins[:, 0]], own.unusual(origins)[:, -1:], ones]
        if path is not None:
            rest = self.residuals[signal]
            parts = rest.guesses(origins, leads)
            if self.past.per_day > 1:
                parts.append(rest.same_time(origins, leads, 1))
            guesses = [path + part for part in parts] + guesses
            hints += rest.variants(origins, leads)
            state.append(rest.gaps[origins[:, 0]])
        names, lent = self._lent
        borrowed = lent[origins[:, 0]][:, names != signal]
        return Evidence(guesses, hints, np.hstack(state), borrowed, self._unrest[signal][origins])

    @cached_property
    def _lent(self) -> tuple[np.ndarray, Floats]:
        """Each signal's gaps, added in pairs so that it lends few, with the signal of each."""
        lenders = self.past.tracks | self.tracks | self.residuals
        gaps = np.arange(len(self.past.calendar.level_days) - 1)
        pairs = (gaps[:, None] // 2 == np.unique(gaps // 2)).astype(np.float64)
        lent = np.hstack([track.gaps @ pairs for track in lenders.values()])
        return np.repeat(list(lenders), pairs.shape[1]), lent

    @cached_property
    def _unrest(self) -> dict[str, Floats]:
        """By origin, the size of the last days' residuals against that of the last months'."""
        found, per_day = {}, self.past.per_day
        for signal, track in self.tracks.items():
            slower = track.levels[:-1, -4] if per_day > 1 else track.levels[:-1, -3]
            residual = np.r_[np.full(track.delay, np.nan), np.abs(track.plain - slower)]
            lately = max(_UNREST_DAYS * per_day, _UNREST_READINGS)
            calm = max(_CALM_DAYS * per_day, 8 * lately)
            means = fading_means(residual[: len(slower)], lately, calm) + 1e-6
            found[signal] = (
                np.nan_to_num(means[:, 0] / means[:, 1], nan=1).clip(0.25, 4) ** _UNREST_POWER
            )
        return found
