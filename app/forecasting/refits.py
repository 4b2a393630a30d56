"""Which readings a refit and a run see, and the memory of both between runs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from app.forecasting.issuing import Issuer
from app.forecasting.memo import Memo, digest
from app.forecasting.outlook import Outlook
from app.forecasting.past import Basis, Past
from app.forecasting.results import FitRecord
from app.forecasting.schedule import last_refit, window_days
from app.forecasting.training import Trained, train
from app.plant.situation import Situation, Timeline
from app.plant.steps import Steps

_PRESENT_DAYS = 7  # the readings that give the present state, even in a period left out

_refits: Memo[Trained] = Memo(1024)
_issuers: Memo[Issuer] = Memo(2)  # 100 MB or more each; a live run with new readings needs two


@dataclass(frozen=True)
class Refit:
    at: int
    trained: Trained
    key: bytes

    @classmethod
    def of(cls, situation: Situation, last_good: FitRecord | None = None) -> "Refit":
        """The last scheduled refit. It sees only what had arrived by its own time."""
        plant, tuning = situation.plant, situation.tuning
        at = last_refit(plant, situation.history, situation.at)
        history = _window(situation, at, at, at).seen_at(at, plant.delays)
        timeline = _until(situation, at)
        key = digest(plant, timeline, tuning.parameters, tuning.models, *_contents(history))

        def trained(fallback: FitRecord | None = None) -> Trained:
            past = Past(Basis.of(plant, history), timeline, history, plant.delays)
            return train(past, tuning, fallback)

        if (found := _refits.get(key, trained)).failed and last_good:
            key = digest(key, last_good.parameters, last_good.models)
            found = _refits.get(key, lambda: trained(last_good))
        return cls(at, found, key)

    def present(self, situation: Situation, end: int) -> Issuer:
        """For one run, from the steps before `end`. A result that beat its delay is used."""
        history, timeline = self._since(situation, end), _until(situation, end)
        delays = {s: min(d, _age(history, s)) for s, d in situation.plant.delays.items() if d}
        key = digest(self.key, timeline, *_contents(history))
        return _issuers.get(key, lambda: self._issuer(timeline, history, delays, end))

    def replay(self, situation: Situation, first: int) -> Issuer:
        """For runs from the step `first` to the situation's, each seeing only what had arrived."""
        history, timeline = self._since(situation, situation.at), _until(situation, situation.at)
        return self._issuer(timeline, history, situation.plant.delays, first)

    def _since(self, situation: Situation, end: int) -> Steps:
        present = self.at - _PRESENT_DAYS * situation.history.grid.per_day
        return _window(situation, self.at, end, present)

    def _issuer(
        self, timeline: Timeline, history: Steps, delays: Mapping[str, int], first: int
    ) -> Issuer:
        model = self.trained.model
        outlook = Outlook(Past(model.basis, timeline, history, delays), model, self.trained.drivers)
        return Issuer(self.trained, outlook, first - history.first)


def forget() -> None:
    _refits.clear()
    _issuers.clear()


def _until(situation: Situation, end: int) -> Timeline:
    changes = tuple(change for change in situation.timeline.changes if change[0] <= end)
    return replace(situation.timeline, changes=changes)


def _window(situation: Situation, refit: int, end: int, left_out_until: int) -> Steps:
    """The steps from the start of a refit's window to `end`, without the periods left out."""
    start = refit - window_days(situation.plant) * situation.history.grid.per_day
    part = situation.history.between(start, end)
    steps, short = np.arange(part.first, end), (0, end - part.end)
    hidden = np.zeros(len(steps), bool)
    for first, last in situation.left_out:
        hidden |= (first <= steps) & (steps < min(last, left_out_until))
    values, marks = {}, {}
    for signal in sorted(part.values):
        padded = np.pad(part.get(signal), short, constant_values=np.nan)
        values[signal] = np.where(hidden, np.nan, padded)
        marks[signal] = np.pad(part.marks_of(signal), short) * ~hidden
    return Steps(part.grid, part.first, end, values, marks)


def _age(history: Steps, signal: str) -> int:
    read = np.isfinite(history.get(signal))
    return int(read[::-1].argmax()) if read.any() else len(history)


def _contents(history: Steps) -> list[object]:
    """A signal with no readings counts as absent, so that its first one changes no earlier fit."""
    read = [signal for signal, values in history.values.items() if np.isfinite(values).any()]
    columns = [part for s in read for part in (history.get(s), history.marks_of(s))]
    return [history.first, history.end, read, *columns]
