"""Signals that the last refit had no readings of: a level to go on with, or why there is none."""

from collections.abc import Iterable

import numpy as np

from app.common.text import Text, text
from app.forecasting.past import FEWEST_READINGS
from app.forecasting.results import Band
from app.forecasting.scales import scale_for
from app.forecasting.schedule import window_days
from app.plant.catalogue import SIGNALS
from app.plant.situation import Situation

_WIDTH, _LEAST_SPREAD = 2.0, 0.05  # the readings' standard deviations, on the signal's scale


def newcomers(
    situation: Situation, signals: Iterable[str], steps: int
) -> tuple[dict[str, Band], dict[str, Text]]:
    plant, history, bands, missing = situation.plant, situation.history, {}, {}
    history = history.between(situation.at - window_days(plant) * history.grid.per_day, history.end)
    for signal in signals:
        if not plant.has(signal):
            missing[signal] = text("The plant has no {signal} signal.", signal=signal)
            continue
        values = history.get(signal)
        values = values[np.isfinite(values)][-max(history.grid.per_day, 7) :]
        if len(values) < FEWEST_READINGS:
            missing[signal] = text(
                "A forecast of {signal} needs {fewest} usable readings in the last {days} days.",
                signal=signal,
                fewest=FEWEST_READINGS,
                days=window_days(plant),
            )
            continue
        scale = scale_for(situation.plant, signal, values)
        scaled = scale.of(values)
        ends = np.median(scaled) + _WIDTH * max(scaled.std(), _LEAST_SPREAD) * np.array([-1, 0, 1])
        ends = np.minimum(scale.back(ends), plant.signals[signal].cap or SIGNALS[signal].high)
        bands[signal] = Band("recent level", *np.repeat(ends[:, None], steps, axis=1))
    return bands, missing
