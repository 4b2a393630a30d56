"""A historian may store changes alone. The steps are means over time all the same."""

from datetime import timedelta

import numpy as np
import pytest

from app.common.clock import from_micros
from app.plant.readings import Quality, Series
from app.services import situations
from app.services.access import COMMAND_LINE
from app.services.alerting import upkeep
from app.services.data import coverage
from tests.support.probes import DAY, HOUR, MINUTE, START, probe, times

SCAN = 5 * MINUTE
SCANS = times(6 * 288, SCAN)
DO = Series.of(SCANS, probe(2, len(SCANS)))
PUMP = Series.of(SCANS, 600.0 * np.isin(SCANS % DAY // HOUR, [9, 10]))  # 50 m3 a day
TOTAL = Series.of(SCANS, 1000 + np.cumsum([0, *PUMP.values[:-1]]) / 288)


def on_change(series, deadband=0, heartbeat=np.inf):
    """What a historian keeps."""
    kept = [0]
    for place in range(1, len(series)):
        moved = abs(series.values[place] - series.values[kept[-1]]) > deadband
        if moved or series.times[place] - series.times[kept[-1]] >= heartbeat:
            kept.append(place)
    return series[kept]


def within(series, start=START, end=np.inf):
    return series[(series.times >= start) & (series.times < end)]


def without(series, start, end):
    return series[(series.times < start) | (series.times >= end)]


def history_at(plant, time):
    with plant.db.snapshot() as tx:
        return situations.load(tx, plant.stored, from_micros(time)).history


def stale(plant):
    return {
        s.name for s in coverage.read(plant.db, COMMAND_LINE, plant.stored.id).signals if s.stale
    }


@pytest.mark.parametrize("heartbeat", [np.inf, HOUR, 8 * HOUR])
@pytest.mark.parametrize(("step", "scans"), [("5min", 1), ("15min", 3), ("4h", 48), ("1d", 288)])
def test_a_pump_that_is_logged_on_change_has_the_steps_of_every_scan(works, step, scans, heartbeat):
    plant = works("do", "waste_flow", step=step)
    plant.add(do=DO, waste_flow=on_change(PUMP, heartbeat=heartbeat))
    right = PUMP.values.reshape(-1, scans).mean(axis=1)
    assert plant.steps("waste_flow", SCANS) == pytest.approx(right)
    assert {row[3] for row in plant.rows()} == {"good"}
    assert not stale(plant)


def test_a_pump_that_flutters_while_it_runs_needs_no_other_signal(works):
    minutes = times(6 * 1440, MINUTE)
    flow = probe(600, len(minutes), swing=0) * np.isin(minutes % DAY // HOUR, [9, 10])
    plant = works("waste_flow", step="1d")
    plant.add(waste_flow=on_change(Series.of(minutes, flow)))
    assert plant.steps("waste_flow", minutes)[2:] == pytest.approx([50] * 4, rel=0.01)


def test_a_weekend_on_which_nothing_ever_changes_is_no_outage(works):
    hours = times(29 * 24, HOUR)
    running = np.isin(hours % DAY // HOUR, [9, 10]) & ((hours - START) // DAY % 7 < 5)
    plant = works("waste_flow", step="1d")
    plant.add(waste_flow=on_change(Series.of(hours, 600.0 * running)))
    assert plant.steps("waste_flow", hours)[-8:] == pytest.approx([50] * 5 + [0, 0, 50])


@pytest.mark.parametrize("heartbeat", [np.inf, HOUR])
def test_a_probe_with_a_deadband_is_within_it_at_every_step(works, heartbeat):
    flow = Series.of(SCANS, np.maximum(probe(5000, len(SCANS), swing=0.4, scatter=0.003), 4500))
    plant = works("do", "influent_flow", step="15min")
    plant.add(do=DO, influent_flow=on_change(flow, 100, heartbeat))
    right = flow.values.reshape(-1, 3).mean(axis=1)
    assert plant.steps("influent_flow", SCANS) == pytest.approx(right, abs=100)


def test_a_setpoint_and_a_flow_that_never_change_stand_and_are_not_quiet(works):
    plant = works("do", "do_setpoint", "return_flow")
    plant.add(return_flow=(times(8, MINUTE), np.arange(2993, 3001)), do_setpoint=([START], [2]))
    plant.add(do=DO)
    assert set(plant.steps("do_setpoint", SCANS)) == {2}
    assert set(plant.steps("return_flow", SCANS)[1:]) == {3000}
    with plant.db.snapshot() as tx:
        assert not upkeep.assess(tx, plant.stored, from_micros(SCANS[-1]) + timedelta(minutes=5))


@pytest.mark.parametrize("step", ["15min", "1d"])
def test_nothing_stands_across_an_outage(works, step):
    start, end = START + 2 * DAY, START + 4 * DAY
    plant = works("do", "return_flow", step=step)
    plant.add(do=without(DO, start, end), return_flow=([START, START + 5 * DAY], [3000, 3100]))
    days = plant.steps("return_flow", SCANS).reshape(6, -1)
    for day, right in enumerate([3000, 3000, np.nan, np.nan, np.nan, 3100]):
        np.testing.assert_allclose(days[day], right)


@pytest.mark.parametrize(("signal", "level"), [("mlss", 3000), ("return_flow", 3000)])
def test_a_signal_that_usually_moves_and_falls_silent_is_stale(works, signal, level):
    plant = works("do", signal)
    plant.add(do=DO, **{signal: (SCANS[:576], probe(level, 576))})
    assert np.flatnonzero(np.isfinite(plant.steps(signal, SCANS))).tolist() == list(range(49))
    assert stale(plant) == {signal}


def test_a_pump_whose_heartbeat_stops_is_stale(works):
    plant = works("do", "waste_flow", step="1d")
    plant.add(do=DO, waste_flow=within(on_change(PUMP, heartbeat=HOUR), end=START + 3 * DAY))
    np.testing.assert_allclose(plant.steps("waste_flow", SCANS), [50] * 3 + [np.nan] * 3)
    assert stale(plant) == {"waste_flow"}


def test_a_bad_reading_ends_the_one_before_it(works):
    plant = works("do", "return_flow", step="1d")
    quality = [Quality.GOOD, Quality.BAD, Quality.GOOD]
    plant.add(do=DO, return_flow=(START + HOUR * np.array([0, 30, 80]), [3000, 0, 2000], quality))
    np.testing.assert_allclose(plant.steps("return_flow", SCANS), [3e3, 3e3, np.nan, 2e3, 2e3, 2e3])


def test_lab_samples_are_averaged_and_do_not_stand(works):
    plant = works("do", "mlss", step="1d")
    plant.add(do=DO, mlss=(START + HOUR * np.array([8, 9, 56, 70]), [3000, 3200, 2800, 3000]))
    np.testing.assert_equal(plant.steps("mlss", SCANS[:1000]), [3100, np.nan, 2900, np.nan])


@pytest.mark.parametrize("hour", [0, 8, 16])
@pytest.mark.parametrize("probes", [{}, {"do": DO}], ids=["alone", "beside probes"])
def test_an_empty_cell_in_a_daily_log_is_no_reading(works, hour, probes):
    plant = works("do", "waste_flow", step="1d")
    rows = START + hour * HOUR + DAY * np.array([0, 1, 2, 5])
    plant.add(waste_flow=(rows, [50, 60, 55, 40]), **probes)
    np.testing.assert_equal(plant.steps("waste_flow", SCANS), [50, 60, 55, np.nan, np.nan, 40])


@pytest.mark.parametrize("step", ["15min", "1d"])
def test_a_total_logged_on_change_gives_its_volume_and_then_zero(works, step):
    plant = works("do", step=step, waste_flow="{ total = true }")
    plant.add(do=DO, waste_flow=on_change(TOTAL))
    flow = plant.steps("waste_flow", SCANS)
    assert flow.mean() == pytest.approx(50)
    assert step == "1d" or not flow[-48:].any()
    assert not stale(plant)


def test_a_total_that_is_read_on_weekdays_counts_for_the_weekend(works):
    plant = works(step="1d", waste_flow="{ total = true }")
    plant.add(waste_flow=(START + DAY * np.array([3, 4, 7, 8]), [1000, 1050, 1140, 1200]))
    flow = plant.steps("waste_flow", [START + 3 * DAY, START + 8 * DAY])
    np.testing.assert_allclose(flow, [50, 30, 30, 30, 60, np.nan])


def mixed_log():
    """Probes with an outage, pumps on change, a total and lab samples."""
    flow = Series.of(SCANS, probe(5000, len(SCANS), swing=0.3, scatter=0.003))
    log = {
        "do": without(DO, START + 20 * HOUR, START + 26 * HOUR),
        "influent_flow": on_change(flow, 300, 4 * HOUR),
        "return_flow": Series.of(START + HOUR * np.array([0, 37, 41, 100]), [30, 35, 32, 31]),
        "waste_flow": on_change(TOTAL),
        "mlss": Series.of(times(6, DAY, START + 8 * HOUR), probe(3000, 6)),
    }
    return {s: without(one, START + 62 * HOUR, START + 75 * HOUR) for s, one in log.items()}


def mixed_plant(works, plant_id, step):
    signals = "do", "influent_flow", "return_flow", "mlss"
    return works(*signals, plant_id=plant_id, step=step, waste_flow="{ total = true }")


@pytest.mark.parametrize("step", ["15min", "1d"])
@pytest.mark.parametrize("seed", [None, 1], ids=["in order", "shuffled"])
def test_steps_are_the_same_however_the_readings_come(works, step, seed):
    log, (whole, gradual) = mixed_log(), (mixed_plant(works, name, step) for name in "ab")
    whole.add(**log)
    pieces = [
        {signal: piece}
        for start in range(START, START + 6 * DAY, 11 * HOUR)
        for signal, series in log.items()
        if len(piece := within(series, start, start + 11 * HOUR))
    ]
    for number in (
        np.random.default_rng(seed).permutation(len(pieces)) if seed else range(len(pieces))
    ):
        gradual.add(**pieces[number])
    for time in (START + 3 * DAY, START + 7 * DAY):
        for signal in log:
            np.testing.assert_allclose(*(history_at(p, time).get(signal) for p in (gradual, whole)))


@pytest.mark.parametrize(("step", "hours"), [("15min", 7.75), ("1d", 24)])
def test_a_run_sees_what_it_saw_before_later_readings_came(works, step, hours):
    log, (whole, live) = mixed_log(), (mixed_plant(works, name, step) for name in "ab")
    whole.add(**log)
    span = int(hours * HOUR)
    for now in range(START + span, START + 6 * DAY, span):
        pieces = {signal: within(series, now - span, now) for signal, series in log.items()}
        live.add(**{signal: piece for signal, piece in pieces.items() if len(piece)})
        then, later = history_at(live, now), history_at(whole, now)
        for signal in then.values:
            np.testing.assert_allclose(later.get(signal), then.get(signal), err_msg=signal)
