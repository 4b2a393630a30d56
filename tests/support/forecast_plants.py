"""Plants for forecasts to be tried on, made by other equations than the forecaster's."""

import tomllib
from dataclasses import replace
from functools import cache

import numpy as np

from app.forecasting import forecaster
from app.forecasting.results import Scenario
from app.plant.description import Plant
from app.plant.readings import Quality
from app.plant.situation import Situation, Timeline
from app.plant.steps import Steps
from tests.support import known_plant, lab_sheet_plant

DAY = known_plant.PER_DAY
LAST_DAY = 19_908  # a day of a scheduled refit at any age


@cache
def probes(aeration="do"):
    """Six weeks of the ASM1 plant. Without its ammonia no simulator is fitted, which is quicker."""
    readings = dict(known_plant.history(aeration).readings)
    del readings["effluent_nh4"], readings["effluent_no3"], readings["influent_nh4"]
    readings["transparency"] = 500 / readings["effluent_ss"]
    return known_plant.situation(readings, tank={"aeration": aeration})


def sheet(days=60, *, end=LAST_DAY, scatter=0.01, without=(), signals=None, **sections):
    """The steady plant with a daily sheet. A section given as None is left out."""
    described = tomllib.loads(lab_sheet_plant.plant_file()) | sections
    levels = {s: v for s, v in lab_sheet_plant.LEVELS.items() if s not in without}
    described["signals"] = {signal: {} for signal in levels} | (signals or {})
    plant = Plant.model_validate({key: v for key, v in described.items() if v is not None})
    count, random = days * plant.grid.per_day, np.random.default_rng(2)
    values = {s: level * random.lognormal(0, scatter, count) for s, level in levels.items()}
    at = end * plant.grid.per_day
    return Situation(Timeline(plant), Steps(plant.grid, at - count, at, values), at)


def edited(situation, signal, where, value, mark=Quality.GOOD):
    history = situation.history
    values, marks = history.get(signal).copy(), history.marks_of(signal).copy()
    values[where], marks[where] = value, mark
    history = replace(
        history, values={**history.values, signal: values}, marks={**history.marks, signal: marks}
    )
    return replace(situation, history=history)


def forecast(situation, **scenario):
    return forecaster.forecast(situation, forecaster.fit(situation), Scenario(**scenario))


def middle(situation, signal, **scenario):
    return forecast(situation, **scenario).signals[signal].p50


def assert_sound(made):
    for band in made.signals.values():
        assert np.isfinite([band.p10, band.p50, band.p90]).all()
        assert (band.p10 >= 0).all()
        assert (band.p10 <= band.p50).all()
        assert (band.p50 <= band.p90).all()


def quantiles(made):
    return {signal: np.array([b.p10, b.p50, b.p90]) for signal, b in made.signals.items()}


def assert_same(one, other):
    one, other = quantiles(one), quantiles(other)
    assert one.keys() == other.keys()
    assert one
    for signal, values in one.items():
        np.testing.assert_allclose(values, other[signal], rtol=1e-7, atol=1e-9, err_msg=signal)


def said(texts, situation):
    return " ".join(situation.plant.style.show(part) for part in texts)
