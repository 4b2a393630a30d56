from datetime import timedelta

import numpy as np
import pytest

from app.common.clock import from_micros
from app.historian.checks import check, silence
from app.plant.catalogue import SIGNALS
from app.plant.description import Plant
from app.plant.doubts import Doubt
from app.plant.readings import Quality, Series
from tests.support.probes import DAY, MINUTE, QUARTER, probe, times, with_faults


def checked(signal, values, spacing=QUARTER, process="activated-sludge", **spec):
    plant = Plant(
        id="a", name="A", timezone="UTC", step="1d", process=process, signals={signal: spec}
    )
    return check(plant, signal, Series.of(times(len(values), spacing), values))


def doubts(*given, **options):
    found = checked(*given, **options)[1]
    return {int(place): Doubt(found[place]) for place in np.flatnonzero(found)}


def changed(values, places, to):
    values = np.array(values, float)
    values[places] = to
    return values


@pytest.mark.parametrize(("signal", "level"), [("mlss", 3000), ("do", 2), ("influent_flow", 9000)])
def test_a_sound_probe_is_never_doubted(signal, level):
    assert doubts(signal, probe(level, 5000, swing=0.3)) == {}


def test_an_empty_basin_is_out_of_range_even_with_no_history():
    assert doubts("mlss", [0, 120, 2800], DAY) == {0: Doubt.RANGE, 1: Doubt.RANGE}


def test_a_spike_is_doubted_and_the_reading_after_it_is_not():
    assert doubts("mlss", changed(probe(3000), 300, 9000)) == {300: Doubt.SPIKE}


@pytest.mark.parametrize("typed", [285, 18500])
def test_a_daily_sample_with_a_digit_too_few_or_too_many_is_a_spike(typed):
    sheet = changed(probe(2850, 40, scatter=0.08), 30, typed)
    assert doubts("mlss", sheet, DAY) == {30: Doubt.SPIKE}


def test_a_lasting_change_is_believed_from_its_third_reading():
    flow = probe(9000)
    flow[300:] *= 3
    assert doubts("influent_flow", flow) == {300: Doubt.SPIKE, 301: Doubt.SPIKE}


def test_do_that_falls_as_a_blower_trips_is_no_spike():
    do = changed(probe(2.6, swing=0, scatter=0.06), slice(300, 305), [1.8, 0.3, 0.1, 0.12, 0.09])
    assert doubts("do", do[:305], 5 * MINUTE) == {}


def test_an_upset_in_the_effluent_is_not_hidden():
    assert doubts("effluent_ss", changed(probe(8, 40, scatter=0.2), 30, 90), DAY) == {}


@pytest.mark.parametrize(
    ("signal", "level", "within"), [("mlss", 3000, 3), ("temperature", 12, 96)]
)
def test_a_frozen_probe_is_doubted_until_it_moves_again(signal, level, within):
    values = changed(probe(level, 900), slice(300, 800), level)
    assert doubts(signal, values) == dict.fromkeys(range(300 + within, 800), Doubt.FROZEN)


def test_a_coarse_display_that_often_repeats_is_not_frozen():
    assert doubts("do", probe(2, 3000, swing=0.1, scatter=0.005).round(1)) == {}


@pytest.mark.parametrize(("signal", "level"), [("do_setpoint", 2), ("return_flow", 5000)])
def test_a_setpoint_or_a_pump_may_stand_still(signal, level):
    assert doubts(signal, changed(probe(level), slice(200, 600), level)) == {}


def test_a_probe_that_drops_to_zero_is_doubted_while_it_stays_there():
    values = changed(probe(2), slice(300, 310), 0)
    assert doubts("do", values) == dict.fromkeys(range(300, 310), Doubt.ZERO)


def test_a_day_without_wasting_is_no_fault():
    assert doubts("waste_flow", changed(probe(60, 40), [20, 27, 28], 0), DAY) == {}


def test_do_at_zero_in_a_batch_reactor_is_no_fault():
    values = changed(probe(2), slice(300, 400), 0)
    assert doubts("do", values, MINUTE, process="sbr") == {}


@pytest.mark.parametrize("factor", [1000, 1 / 1000, 1 / 24])
def test_a_stretch_in_the_wrong_unit_is_doubted_to_its_end(factor):
    flow = probe(5000, 900)
    flow[300:700] *= factor
    found = doubts("influent_flow", flow)
    assert list(found) == list(range(300, 700))
    assert found[699] == Doubt.UNIT


def test_a_dip_by_a_unit_s_factor_is_not_doubted_beyond_its_recovery():
    flow = probe(4000)
    flow[300:304] *= [1 / 24, 0.2, 0.4, 0.7]
    assert {300} <= set(doubts("influent_flow", flow)) <= {300, 301, 302, 303}


def test_a_pump_that_stops_with_its_meter_just_over_zero_has_not_changed_its_unit():
    assert doubts("waste_flow", changed(probe(600), slice(300, 400), 0.6), MINUTE) == {}


def test_a_heartbeat_within_a_deadband_is_not_frozen_until_it_has_gone_on_for_hours():
    moving = times(200, 5 * MINUTE)
    log = Series.of([*moving, *times(20, 30 * MINUTE, moving[-1] + 30 * MINUTE)], np.zeros(220))
    log.values[:] = changed(probe(2, 220), slice(199, None), 2)
    plant = Plant(id="a", name="A", timezone="UTC", step="1d", signals={"do": {}})
    frozen = log.times[check(plant, "do", log)[1] == Doubt.FROZEN]
    assert frozen[0] - moving[-1] == 360 * MINUTE


@pytest.mark.parametrize("signal", SIGNALS)
def test_no_check_goes_on_doubting_once_a_fault_is_over(signal):
    rng, entry = np.random.default_rng(list(signal.encode())), SIGNALS[signal]
    level = np.sqrt(max(entry.low, 1) * entry.high)
    for _ in range(30):
        coming, lasting, going = rng.choice([0, 0, 3, 40]), *rng.choice([1, 4, 120, 400], 2)
        depth = np.concatenate(
            [np.linspace(0, 1, coming), np.ones(lasting), np.linspace(1, 0, going)[1:]]
        )
        values, fault = probe(level, 1400, seed=rng.integers(99)), slice(300, 300 + len(depth))
        factor = rng.choice([3.0, 24, 60, 1000]) ** rng.choice([1, -1])
        faults = [values[fault] * factor**depth] * 4 + [0, values[299], -values[fault]]
        values[fault] = faults[rng.integers(len(faults))]
        found = doubts(signal, values, rng.choice([MINUTE, QUARTER, DAY]))
        assert max(found, default=0) < fault.stop + 3  # a new level is believed from its third


def test_an_idle_meter_may_read_just_under_zero_but_not_far_under():
    waste = changed(probe(4000), [300, 400], [-20, -900])
    assert doubts("waste_flow", waste) == {400: Doubt.NEGATIVE}


def test_readings_at_the_cap_mean_at_least_and_are_not_frozen():
    quality, found = checked("transparency", changed(probe(80), slice(300, 600), 100), cap=100)
    assert set(quality[300:]) == {Quality.ABOVE}
    assert not found.any()


@pytest.mark.parametrize("signal", ["influent_flow", "mlss", "air_flow", "effluent_cod"])
def test_no_label_depends_on_a_later_reading(signal):
    values = with_faults(probe(1500, 1500), seed=1)
    whole = checked(signal, values)[1]
    assert whole.any()
    for end in range(1, 1500, 13):
        assert (checked(signal, values[:end])[1] == whole[:end]).all()


def test_a_probe_is_stale_after_hours_but_a_weekday_sample_not_over_a_weekend():
    probes = times(200)
    assert not silence.stale(probes, from_micros(probes[-1] + 3 * QUARTER))
    assert silence.stale(probes, from_micros(probes[-1] + 8 * QUARTER))
    weekdays = times(56, DAY)[np.arange(56) % 7 < 5]
    assert not silence.stale(weekdays, from_micros(weekdays[-1] + 4 * DAY))
    assert silence.stale(weekdays, from_micros(weekdays[-1] + 8 * DAY))
    assert not silence.stale(weekdays, from_micros(weekdays[-1] + 8 * DAY), timedelta(days=5))
