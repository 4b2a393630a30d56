from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from app.plant.catalogue import FORECAST
from app.plant.readings import Quality
from tests.support.forecast_plants import (
    DAY,
    LAST_DAY,
    assert_sound,
    edited,
    forecast,
    middle,
    probes,
    said,
    sheet,
)
from tests.support.lab_sheet_plant import LEVELS

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
PLAIN = {"process": "activated-sludge", "without": (), "unsized": (), "scatter": 0, "every": 1}


@settings(max_examples=60)
@example(days=6, step="2h", spoilt=[("do", 0)], **PLAIN)
@example(days=3, step="1d", spoilt=[("mlss", 0)], **PLAIN)
@example(days=3, step="1d", spoilt=[("mlss", 0)], **PLAIN | {"process": "biofilm"})
@given(
    days=st.sampled_from([0, 1, 2, 3, 4, 6, 10, 20]),
    step=st.sampled_from(["1d", "1d", "12h", "2h"]),
    process=st.sampled_from(["activated-sludge", "sbr", "biofilm"]),
    without=st.sets(st.sampled_from(list(LEVELS)), max_size=4),
    unsized=st.sets(st.sampled_from(["tank", "clarifier"])),
    scatter=st.sampled_from([0, 0.02, 0.6]),
    spoilt=st.lists(
        st.tuples(st.sampled_from(list(LEVELS)), st.sampled_from([0, np.nan])), max_size=3
    ),
    every=st.integers(1, 3),
)
def test_each_signal_has_a_sound_forecast_or_a_reason(
    days, step, process, without, unsized, scatter, spoilt, every
):
    sizes = dict.fromkeys(unsized)
    now = sheet(days, step=step, process=process, without=without, scatter=scatter, **sizes)
    for signal, value in spoilt:
        now = edited(now, signal, slice(None, None, every), value)
    read = {s for s in FORECAST if s not in without and np.isfinite(now.history.get(s)).sum() >= 3}
    for made in (forecast(now), forecast(now, held={"waste_flow": 90, "do": 1}, rain=2)):
        assert made.signals.keys() == read
        assert made.missing.keys() == set(FORECAST) - read
        assert_sound(made)


@pytest.mark.parametrize("days", [3, 8, 60])
@pytest.mark.parametrize("plant", [{}, {"process": "sbr"}, {"process": "biofilm"}, {"tank": None}])
def test_a_steady_plant_is_forecast_to_stay_steady(days, plant):
    band = forecast(sheet(days, **plant)).signals["mlss"]
    assert band.p50 == pytest.approx(np.full(14, 3000), rel=0.05)
    assert (band.p10 < 3000).all()
    assert (band.p90 > 3000).all()


def test_a_signal_with_two_readings_says_what_it_needs():
    now = edited(sheet(), "effluent_ss", slice(-2), np.nan)
    assert "needs 3 usable readings" in said([forecast(now).missing["effluent_ss"]], now)


def test_a_new_probe_is_forecast_before_the_next_refit():
    now = edited(sheet(end=LAST_DAY + 5), "effluent_ss", slice(-4), np.nan)
    assert middle(now, "effluent_ss") == pytest.approx(np.full(14, 8), rel=0.03)


def test_a_forecast_goes_on_through_a_gap_with_a_wider_band():
    gap = edited(probes(), "mlss", slice(-3 * DAY, None), np.nan)
    blind, seeing = (forecast(now).signals["mlss"] for now in (gap, probes()))
    assert blind.p50[0] == pytest.approx(seeing.p50[0], rel=0.05)
    assert blind.p90[0] - blind.p10[0] > 1.1 * (seeing.p90[0] - seeing.p10[0])


def test_one_odd_sample_moves_the_forecast_a_part_of_the_way():
    now = sheet(end=LAST_DAY + 3)
    moved = middle(edited(now, "mlss", -1, 3300), "mlss")[0] - middle(now, "mlss")[0]
    assert 0 < moved < 200


def test_this_mornings_sample_counts_in_a_live_run():
    tomorrow = edited(sheet(end=LAST_DAY + 3), "mlss", -1, 3300)
    live = replace(tomorrow, at=tomorrow.at - 1)
    with_it, without = middle(live, "mlss"), middle(live.earlier(live.at), "mlss")
    assert with_it[0] == pytest.approx(3300)
    assert with_it[1] > without[1] + 10


def test_a_result_that_comes_sooner_than_its_delay_is_used():
    now = sheet(end=LAST_DAY + 3, signals={"mlss": {"delay": "2d"}})
    now = edited(now, "mlss", slice(-2, None), 3300)
    assert middle(now, "mlss")[0] > middle(now.earlier(now.at), "mlss")[0] + 20


def capped_at(cap):
    now = probes()
    spec = now.plant.signals["transparency"].model_copy(update={"cap": cap})
    plant = now.plant.model_copy(update={"signals": {**now.plant.signals, "transparency": spec}})
    now = replace(now, timeline=replace(now.timeline, original=plant))
    return edited(now, "transparency", now.history.get("transparency") >= cap, cap, Quality.ABOVE)


def test_a_capped_reading_means_at_least():
    cap = float(np.median(probes().history.get("transparency")))
    band, uncapped = (
        forecast(capped_at(cap)).signals["transparency"],
        middle(probes(), "transparency"),
    )
    assert band.p90.max() == cap
    assert np.mean(band.p50[uncapped > 1.03 * cap] == cap) > 0.9
    assert band.p50 == pytest.approx(np.minimum(uncapped, cap), rel=0.08)


def test_readings_below_the_limit_do_not_lift_the_forecast_to_it():
    now = sheet(200, scatter=0.3)
    below = now.history.get("effluent_ss") < 9
    assert (
        6.5 < middle(edited(now, "effluent_ss", below, 9, Quality.BELOW), "effluent_ss").mean() < 9
    )


def test_a_forecast_that_has_lately_lost_to_a_naive_one_is_marked():
    now = sheet(300, end=LAST_DAY + 25, scatter=0.05)
    climbing = edited(now, "effluent_ss", slice(-25, None), 8 * 1.06 ** np.arange(25))
    assert not forecast(now).signals["effluent_ss"].worse_than_naive
    marked = forecast(climbing).signals
    assert marked["effluent_ss"].worse_than_naive
    assert not marked["mlss"].worse_than_naive
