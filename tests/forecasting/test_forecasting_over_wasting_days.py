"""A tank that is wasted on working days saws: it gains over the weekend what the week takes out."""

import numpy as np
import pytest
from pytest import approx

from app.forecasting import forecaster
from app.forecasting.results import Scenario
from tests.support.weekday_plant import FRIDAY, MINUTE, SATURDAY, situation

DAYS = 63


def sawing(first_weekday, minutes, days):
    """Daily means of MLSS in 0.5 MG that grows 280 mg/L a day. The waste is 8/3 as thick."""
    mlss, hours = 3000.0, []
    for day in range(days):
        pumped = minutes(day) * 100 * ((first_weekday + day) % 7 < 5)
        for _ in range(24):
            mlss += (280 - mlss * 8 / 3 * pumped / 500_000) / 24
            hours.append(mlss)
    return np.reshape(hours, (-1, 24)).mean(axis=1)


def forecast(today, minutes, **scenario):
    """The week's MLSS: as forecast, and as it comes."""
    true = sawing(today.weekday(), lambda day: 245 if day < 2 * DAYS else minutes, 2 * DAYS + 7)
    past = true[DAYS : 2 * DAYS] * np.random.default_rng(2).normal(1, 0.005, DAYS)
    now = situation(today, days=DAYS, signals={"mlss": past, "return_ss": past * 8 / 3})
    found = forecaster.forecast(now, forecaster.fit(now), Scenario(days=7, **scenario))
    return found.signals["mlss"].p50, true[-7:]


@pytest.mark.parametrize("held", [{}, {"waste_flow": 245 * MINUTE}])
def test_the_mlss_climbs_over_the_weekend_and_falls_after_it(held):
    foreseen, true = forecast(FRIDAY, 245, held=held)
    assert np.ptp(true) > 0.1 * true.mean()
    assert foreseen == approx(true, rel=0.03)


def test_more_minutes_count_on_wasting_days_alone():
    """The made-up tank has no clarifier, which at a plant bears up to a third of a loss."""
    usual, more = (forecast(FRIDAY, m, held={"waste_flow": m * MINUTE}) for m in (245, 300))
    foreseen, true = np.subtract(usual, more)
    assert 2 / 3 < foreseen[-1] / true[-1] < 1
    sunday, tuesday = np.diff(foreseen)[[1, 3]]
    assert abs(sunday) < tuesday / 5


def test_wasting_on_a_saturday_is_for_that_day_alone():
    """100 minutes take 667 lb out of 0.5 MG: 160 mg/L, less the clarifier's third at most."""
    usual, _ = forecast(SATURDAY, 245)
    once, _ = forecast(SATURDAY, 245, waste_today=100 * MINUTE)
    assert 160 * 2 / 3 < usual[1] - once[1] < 160
    assert usual[2] - once[2] < usual[1] - once[1]
