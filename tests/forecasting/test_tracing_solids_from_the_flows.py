import numpy as np
import pytest

from app.forecasting import lags
from tests.support import known_plant
from tests.support.forecast_plants import DAY, edited, probes, sheet


def traced(now, signal):
    return lags.traced(now.timeline, now.history, signal)


@pytest.mark.parametrize("signal", ["mlss", "return_ss"])
def test_the_lags_follow_a_layered_plant_to_twice_its_probes_scatter(signal):
    """On the half that they were not fitted to. The probes scatter by 2%."""
    later = slice(known_plant.HISTORY_DAYS * DAY // 2, None)
    line, measured = traced(probes(), signal)[later], probes().history.get(signal)[later]
    assert np.sqrt(np.mean((line / measured - 1) ** 2)) < 0.04
    assert np.abs(line - measured).mean() < np.abs(measured - measured.mean()).mean()


def test_a_probe_that_fouls_parts_from_the_line():
    week = slice(-7 * DAY, None)
    fouled = edited(probes(), "mlss", week, 0.8 * probes().history.get("mlss")[week])
    apart = fouled.history.get("mlss")[week] / traced(fouled, "mlss")[week]
    assert apart.mean() == pytest.approx(0.8, abs=0.02)


def test_there_is_no_line_where_an_input_is_missing():
    assert traced(sheet(without=["return_flow"]), "mlss") is None
    assert traced(sheet(), "effluent_ss") is None
    line = traced(edited(sheet(), "return_ss", -3, np.nan), "mlss")
    assert np.flatnonzero(np.isnan(line)).tolist() == [len(line) - 3]
