"""Scores and naive forecasts, on series short enough to work out by hand."""

from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.common.clock import DAY, Grid
from app.forecasting.scores import Issued, naive, score
from app.plant.readings import Quality
from app.plant.steps import Steps
from app.services.forecasts import review

NAN = np.nan
FIRST = 100


def scored(values, runs, *, lead=1, marks=None, late=0):
    """`runs` gives p10, p50 and p90 by the run's place in `values`."""
    marked = {"mlss": np.array(marks or [0] * len(values), np.int8)}
    columns = {"mlss": np.array(values, float)}
    history = Steps(Grid(ZoneInfo("UTC"), DAY), FIRST, FIRST + len(values), columns, marked)
    at = np.array([*runs]) + FIRST
    issued = Issued(at, at - late, [lead], np.array([*runs.values()], float)[:, None])
    return score(issued, lead, history, "mlss", FIRST)


def test_error_bias_coverage_and_skill_are_those_worked_out_by_hand():
    found = scored([10, 20, NAN, 40], {1: (15, 18, 22), 2: (0, 1, 2), 3: (42, 46, 50)})
    assert (found.count, found.error, found.bias, found.coverage) == (2, 4, 2, 0.5)
    assert found.naive_errors == {"last": (10 + 20) / 2, "week": (10 + 25) / 2}
    assert found.skill == pytest.approx(1 - 4 / 15)


def test_a_lead_of_two_steps_is_set_beside_the_second_step_of_the_run():
    found = scored([10, 20, 30, 40], {1: (0, 29, 99)}, lead=2)
    assert (found.error, found.naive_errors["last"]) == (1, 20)


def test_a_naive_forecast_waits_for_a_late_lab_result_as_the_run_did():
    assert scored([10, 20, 30, 40], {3: (0, 40, 99)}, late=2).naive_errors["last"] == 30


def test_this_mornings_sample_is_no_test_of_a_run_that_had_seen_it():
    assert scored([10, 20], {1: (19, 20, 21)}, late=-1) is None


def test_a_forecast_beyond_a_reading_at_a_limit_has_made_no_error():
    marks = [0, Quality.BELOW, Quality.BELOW, Quality.ABOVE]
    found = scored([5, 2, 2, 100], {1: (0, 1, 1.5), 2: (3, 5, 6), 3: (110, 120, 130)}, marks=marks)
    assert found.residuals.tolist() == [0, -3, 0]
    assert found.held.tolist() == [True, False, True]


def test_readings_that_never_move_give_no_skill():
    assert scored([2, 2, 2], {2: (1, 2.5, 3)}).skill is None


def test_the_naive_forecasts_of_a_probe_are_those_worked_out_by_hand():
    values = np.array([1, 2, 3, 4, 5, 6, 7, 8, 9, NAN, 0, 0, 0, 0, 0, 0], float)
    found = naive(values, known=np.array([10]), targets=np.array([14]), per_day=4)
    assert {name: guess[0] for name, guess in found.items()} == {
        "last": 9,
        "day": (7 + 8 + 9) / 3,
        "week": 45 / 9,
        "same_time": 7,
        "same_time_week": (7 + 3) / 2,
    }


@given(st.integers(0, 39), st.integers(0, 20), st.sampled_from([1, 4]))
def test_no_naive_forecast_looks_ahead(known, lead, per_day):
    values = np.random.default_rng(0).normal(size=60)
    changed = np.where(np.arange(60) < known, values, 1e6)
    asked = np.array([known]), np.array([known + lead]), per_day
    np.testing.assert_equal(naive(values, *asked), naive(changed, *asked))


@pytest.mark.parametrize("minutes", [5, 15, 60, 120, 360])
@pytest.mark.parametrize("at_least", [1, 8, 24, 96])
def test_replayed_runs_come_round_to_every_hour_that_has_a_step(minutes, at_least):
    grid = Grid(ZoneInfo("UTC"), timedelta(minutes=minutes))
    every = review.spacing(grid, at_least)
    assert every >= at_least
    assert len({grid.start(n * every).hour for n in range(24)}) == min(24, grid.per_day)


@pytest.mark.parametrize(
    ("runs", "held", "fault"),
    [(100, 65, "narrow"), (100, 75, None), (100, 95, "wide"), (20, 13, None), (10, 0, None)],
)
def test_a_band_is_faulted_only_on_more_than_chance(runs, held, fault):
    bands = {n + 1: (0, 1, 2) if n < held else (5, 6, 7) for n in range(runs)}
    assert scored([1] * (runs + 1), bands).band_fault == fault
