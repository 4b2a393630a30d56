import pytest

from tests.support import known_plant
from tests.support.forecast_plants import DAY, forecast


def test_nitrate_is_forecast_and_falls_where_less_air_leaves_more_ammonia():
    now = known_plant.situation()
    usual, starved = (forecast(now, held={"do": do}).signals for do in (2.0, 0.5))
    measured = now.history.get("effluent_no3")[-7 * DAY :].mean()
    assert usual["effluent_no3"].p50.mean() == pytest.approx(measured, rel=0.15)
    assert starved["effluent_nh4"].p50[-DAY:].mean() > usual["effluent_nh4"].p50[-DAY:].mean()
    assert starved["effluent_no3"].p50[-DAY:].mean() < 0.9 * usual["effluent_no3"].p50[-DAY:].mean()
