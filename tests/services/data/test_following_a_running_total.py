import numpy as np
import pytest

from app.historian.totals import rates
from app.plant.readings import Series
from tests.support.probes import DAY, HOUR, START, times


def daily_rates(totals, **options):
    found = rates(Series.of(times(len(totals), DAY), totals), **options)
    return dict(zip(((found.times - START) // DAY).tolist(), found.values.round(6), strict=True))


def test_a_rate_is_timed_at_the_start_of_its_interval():
    assert daily_rates([5000, 5100, 5250]) == {0: 100, 1: 150}


@pytest.mark.parametrize("glitch", [0, 17, 9e9])
def test_a_total_that_drops_out_or_leaps_and_comes_back_is_bridged(glitch):
    assert daily_rates([5000, 5100, glitch, 5340, 5440]) == {0: 100, 1: 120, 3: 100}


def test_the_interval_of_a_reset_has_no_rate():
    assert daily_rates([5000, 5100, 40, 150, 250]) == {0: 100, 2: 110, 3: 100}


@pytest.mark.parametrize("wrap", [10_000, 65_536])
def test_a_counter_that_rolls_over_is_followed(wrap):
    assert daily_rates([wrap - 150, wrap - 50, 60, 160]) == {0: 100, 1: 110, 2: 100}


@pytest.mark.parametrize("kind", [np.int16, np.int32])
def test_a_signed_counter_is_followed_into_negative_numbers_and_out_again(kind):
    rise = np.iinfo(kind).max // 11
    counts = (rise * np.arange(5, 50) + 7).astype(kind)
    assert daily_rates(counts) == dict.fromkeys(range(44), rise)


def test_a_signed_counter_may_be_negative_from_the_start():
    assert daily_rates([-20_000, -19_900, -19_780]) == {0: 100, 1: 120}


@pytest.mark.parametrize("code", [-1, -9999, -32768])
def test_a_negative_fault_code_is_no_total(code):
    assert daily_rates([5000, 5100, code, code, 5400, code]) == {0: 100, 1: 100}


def test_a_dial_in_other_units_rolls_over_at_its_own_round_number():
    dial = np.array([9850, 9950, 60, 160]) * 0.25
    assert daily_rates(dial, volume_per_count=0.25) == {0: 25, 1: 27.5, 2: 25}


def test_a_counter_that_is_cleared_every_day_gives_the_rates_within_each():
    found = rates(Series.of(times(72, HOUR), np.arange(72) % 24 * 10.0))
    assert len(found) == 69
    assert found.values == pytest.approx(240)


def test_totals_that_come_one_by_one_give_the_rates_of_the_whole(works):
    totals = 5000 + np.cumsum(np.random.default_rng(1).uniform(90, 110, 40)).round()
    totals[[10, 11]], totals[18] = 0, 1e7
    totals[28:] -= totals[28] - 30
    given = Series.of(times(40, HOUR), totals)
    whole = works(influent_flow="{ total = true }")
    gradual = works(influent_flow="{ total = true }", plant_id="gradual")
    whole.add(influent_flow=given)
    for place in range(40):
        gradual.add(influent_flow=given[place : place + 1])
    assert [row for row in gradual.rows() if row[3] != "bad"] == whole.rows()
    flow = gradual.steps("influent_flow", given.times)
    assert 90 * 24 - 24 <= np.nanmin(flow) <= np.nanmax(flow) <= 110 * 24 + 24
