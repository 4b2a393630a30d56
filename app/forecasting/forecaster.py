"""From a situation to a fitted plant, a forecast and a back-test. See `docs/forecasts.md`."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from app.common.clock import Floats
from app.common.text import Text, listed, text
from app.forecasting import scenarios, twin
from app.forecasting.issuing import Issuer, Quantiles
from app.forecasting.newcomers import newcomers
from app.forecasting.refits import Refit
from app.forecasting.results import FitRecord, Forecast, Scenario
from app.forecasting.schedule import history_days, last_refit
from app.forecasting.twin.model import Twin
from app.plant.catalogue import FORECAST, SIGNALS
from app.plant.situation import Situation
from app.plant.trains import OUT_OF_SERVICE
from app.plant.traits import OWN_PAST

__all__ = ["Fit", "backtest", "fit", "forecast", "history_days"]

_AS_IT_IS = Scenario()
_BATCH_STEPS = 60_000  # origins times steps that a back-test forecasts at once


@dataclass(frozen=True)
class Fit:
    record: FitRecord
    twin: Twin | None = None
    refit: Refit | None = None


def fit(situation: Situation, last_good: FitRecord | None = None) -> Fit:
    """The models as of the last scheduled refit. `last_good` stands in if that one fails."""
    refit, simulated = Refit.of(situation, last_good), twin.fit(situation, last_good)
    record = refit.trained.record
    if simulated:
        parameters = {**record.parameters, **simulated.parameters}
        notes = (*record.notes, *simulated.notes)
        record = FitRecord(parameters=parameters, models=record.models, notes=notes)
    return Fit(record, simulated, refit)


def forecast(situation: Situation, fit: Fit, scenario: Scenario = _AS_IT_IS) -> Forecast:
    if situation.timeline.idle(situation.at):
        return Forecast(situation.at, {}, {}, (OUT_OF_SERVICE,))
    refit, at = fit.refit or Refit.of(situation), situation.at
    steps = (scenario.days or situation.plant.horizon_days) * situation.history.grid.per_day
    issuer = refit.present(situation, at)
    quantiles = _carrying_on(issuer, [at], steps)[0]
    quantiles |= _with_present_step(situation, refit, quantiles)
    return _issue(situation, issuer, quantiles, steps, scenario, lambda: fit.twin)


def backtest(
    situation: Situation, issues: Sequence[int], steps: int | None = None
) -> Iterator[Forecast]:
    """The bands that a run at each of `issues` would have given, in their order.

    Runs that share a refit share one pass over the history.
    """

    def period(at: int) -> object:
        plant = situation.timeline.at(at)
        refit, known = last_refit(plant, situation.history, at), replace(situation, at=at).left_out
        return refit, id(plant), [(first, min(end, refit)) for first, end in known if first < refit]

    steps = steps or situation.plant.horizon_days * situation.history.grid.per_day
    for _, group in groupby(issues, period):
        yield from _replayed(situation, list(group), steps)


def _replayed(situation: Situation, times: list[int], steps: int) -> Iterator[Forecast]:
    last, size = replace(situation, at=max(times)), max(_BATCH_STEPS // steps, 1)
    issuer = Refit.of(last).replay(last, min(times))
    for batch in (times[start : start + size] for start in range(0, len(times), size)):
        for at, quantiles in zip(batch, _carrying_on(issuer, batch, steps), strict=True):
            then = situation.earlier(at)
            yield _issue(then, issuer, quantiles, steps, _AS_IT_IS, _twin_of(then))


def _twin_of(situation: Situation) -> Callable[[], Twin | None]:
    return lambda: twin.fit(situation, None)


def _carrying_on(issuer: Issuer, times: Sequence[int], steps: int) -> list[Quantiles]:
    if not issuer.outlook.tracks:
        return [{} for _ in times]
    return issuer.carrying_on(np.array(times) - issuer.outlook.past.history.first, steps)


def _with_present_step(situation: Situation, refit: Refit, quantiles: Quantiles) -> Quantiles:
    """In a live run, a signal that was read in the present step goes on from that reading.

    The step's flows are left out: they are means of a part of it.
    """
    history, at = situation.history, situation.at
    present = history.between(at, at + 1)
    read = [signal for signal in quantiles if np.isfinite(present.get(signal)).any()]
    if not read:
        return {}
    earlier = np.arange(history.first, history.end) < at
    values = {
        s: v if s in FORECAST else np.where(earlier, v, np.nan) for s, v in history.values.items()
    }
    issuer = refit.present(replace(situation, history=replace(history, values=values)), at + 1)
    later = _carrying_on(issuer, [at + 1], quantiles[read[0]].shape[1])[0]
    found = {}
    for signal in read:
        first = later[signal][:, :1] - later[signal][1, 0] + issuer.outlook.scaled(signal)[-1]
        found[signal] = np.hstack([first, later[signal][:, :-1]])
    return found


def _issue(
    situation: Situation,
    issuer: Issuer,
    quantiles: Quantiles,
    steps: int,
    asked: Scenario,
    simulator: Callable[[], Twin | None],
) -> Forecast:
    scenario, past = scenarios.with_decisions(situation, asked), issuer.outlook.past
    origin = situation.at - past.history.first
    effects: dict[str, Floats] = {}
    if quantiles and scenarios.changes_anything(scenario):
        effects = issuer.effects(origin, quantiles, scenario)
        if simulated := simulator():
            effects |= _simulated_effects(situation, issuer, quantiles, scenario, simulated)
    bands = issuer.bands(origin, quantiles, effects)
    young, missing = newcomers(situation, [s for s in FORECAST if s not in bands], steps)
    signals = {s: band for s in FORECAST if (band := bands.get(s) or young.get(s))}
    notes = tuple(scenarios.without_effect(issuer.outlook.model, asked))
    unmoved = [s for s in signals if SIGNALS[s].forecast == OWN_PAST and s not in effects]
    if unmoved and scenarios.changes_anything(asked):
        notes += (_no_model_of(unmoved),)
    return Forecast(situation.at, signals, missing, notes)


def _no_model_of(signals: list[str]) -> Text:
    return text(
        "The effect is not shown for {signals}. Each is forecast from its own past alone.",
        signals=listed(*(SIGNALS[signal].title for signal in signals)),
    )


def _simulated_effects(
    situation: Situation, issuer: Issuer, quantiles: Quantiles, scenario: Scenario, simulator: Twin
) -> dict[str, Floats]:
    """The process model holds the controls where they are, and the simulator moves them on."""
    outlook, undecided = issuer.outlook, replace(situation, decisions=())
    origin, basis = situation.at - outlook.past.history.first, outlook.past.basis
    steps = next(iter(quantiles.values())).shape[1]
    days = 1 + basis.plant.wasting.longest_pause
    today = outlook.inputs(np.array([origin]), days * outlook.past.per_day)
    unmoved = scenarios.as_today(today, scenario)
    effects = issuer.effects(origin, quantiles, unmoved)
    before, after = (simulator.run(undecided, s, steps) for s in (unmoved, scenario))
    by_air = basis.by_air and not scenarios.holds_do(outlook.model, scenario)
    found = {}
    for signal in [s for s in quantiles if SIGNALS[s].simulated or (s == "do" and by_air)]:
        moved = basis.scales[signal].of(after[signal]) - basis.scales[signal].of(before[signal])
        if np.isfinite(moved).all():
            found[signal] = effects.get(signal, 0.0) + moved
    return found
