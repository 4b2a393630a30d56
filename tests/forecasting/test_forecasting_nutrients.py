from dataclasses import replace

import numpy as np
import pytest

from tests.support import known_plant
from tests.support.forecast_plants import DAY, forecast, middle, said, sheet


def test_nitrate_is_forecast_and_falls_where_less_air_leaves_more_ammonia():
    now = known_plant.situation()
    usual, starved = (forecast(now, held={"do": do}).signals for do in (2.0, 0.5))
    measured = now.history.get("effluent_no3")[-7 * DAY :].mean()
    assert usual["effluent_no3"].p50.mean() == pytest.approx(measured, rel=0.15)
    assert starved["effluent_nh4"].p50[-DAY:].mean() > usual["effluent_nh4"].p50[-DAY:].mean()
    assert starved["effluent_no3"].p50[-DAY:].mean() < 0.9 * usual["effluent_no3"].p50[-DAY:].mean()


def with_readings(**signals):
    now = sheet(140, signals={signal: {} for signal in signals})
    scatter = np.random.default_rng(5).lognormal(0, 0.03, 140)
    values = {signal: level * scatter for signal, level in signals.items()}
    return replace(now, history=replace(now.history, values={**now.history.values, **values}))


@pytest.mark.parametrize(
    ("signal", "before", "level"),
    [("effluent_tn", 14, 9), ("effluent_tp", 0.05, 0.12), ("effluent_alkalinity", 150, 90)],
)
def test_a_nutrient_goes_on_from_the_level_that_it_has_come_to(signal, before, level):
    course = np.interp(np.arange(140), [60, 110], [before, level])
    band = forecast(with_readings(**{signal: course})).signals[signal]
    assert band.p50[:3] == pytest.approx(np.full(3, level), rel=0.06)
    assert (band.p10 < level).all()
    assert (band.p90 > level).all()
    assert band.p90[0] < 1.3 * level


def test_a_what_if_says_that_it_cannot_move_what_has_no_model():
    now = with_readings(effluent_tp=0.8, effluent_no3=7)
    assert forecast(now).notes == ()
    notes = said(forecast(now, load=1.5).notes, now)
    assert "is not shown for Effluent nitrate, Effluent total phosphorus." in notes
    assert middle(now, "effluent_tp", load=1.5) == pytest.approx(middle(now, "effluent_tp"))
