from dataclasses import replace

import numpy as np
import pytest

from app.common.text import Style
from app.demo.town import DRY_FLOW
from app.forecasting import twin
from app.forecasting.results import FitRecord, Scenario
from app.plant.description import Plant
from app.plant.situation import Timeline, Tuning
from tests.support import known_plant as known
from tests.support.known_plant import PER_DAY


@pytest.fixture(scope="module")
def now():
    return known.situation()


def without(*signals):
    return {s: v for s, v in known.history().readings.items() if s not in signals}


def why_not(situation):
    assert twin.fit(situation) is None
    return Style().show(twin.lacking(situation))


def test_the_plant_s_own_nitrifiers_blowers_and_settling_are_recovered(now):
    values = twin.fit(now).values
    assert values["nitrifier_growth"] == pytest.approx(0.42, rel=0.08)  # the prior is 0.5
    assert values["nitrifier_do"] == pytest.approx(0.75, rel=0.2)  # 0.5
    assert values["transfer"] == pytest.approx(160, rel=0.06)  # 120
    assert values["hindrance"] == pytest.approx(0.66, rel=0.06)  # 0.576


def test_a_yield_far_from_the_usual_is_recovered():
    lean = known.situation(known.history(sludge_yield=0.55).readings)
    assert twin.fit(lean).values["yield"] == pytest.approx(0.55, rel=0.05)  # the prior is 0.67


def test_what_the_readings_cannot_tell_stays_at_its_prior(now):
    assert "svi" not in now.plant.signals
    assert twin.fit(now).values["svi_exponent"] == pytest.approx(0.55)


@pytest.mark.parametrize(
    ("change", "signal"),
    [({"do": 0.9}, "effluent_nh4"), ({"do": 0.9}, "air_flow"), ({"waste_flow": 260}, "mlss")],
)
def test_a_what_if_changes_the_fourth_day_as_the_plant_would(now, change, signal):
    held, ratio, last_day = (
        {"do": 2.0, "waste_flow": 190},
        {"return_ratio": 0.8},
        slice(-PER_DAY, None),
    )
    said, true = [], []
    for settings in (held, held | change):
        said.append(twin.fit(now).run(now, Scenario(settings | ratio), 4 * PER_DAY)[signal])
        true.append(known.carried_on(4, return_flow=0.8 * DRY_FLOW, **settings)[signal])
    expected = (true[1] - true[0])[last_day].mean()
    assert (said[1] - said[0])[last_day].mean() == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize(
    ("scenario", "signal"),
    [
        (Scenario(load=1.5), "effluent_nh4"),
        (Scenario(temperature=9), "effluent_nh4"),
        (Scenario(volume=3000), "effluent_nh4"),
        (Scenario(rain=2.5), "blanket"),
    ],
)
def test_load_cold_rain_and_a_tank_out_of_service_each_make_it_worse(now, scenario, signal):
    usual, changed = (
        twin.fit(now).run(now, s, 3 * PER_DAY)[signal] for s in (Scenario(), scenario)
    )
    assert changed.mean() > 1.2 * usual.mean()


def test_a_decision_in_force_is_assumed(now):
    decided = known.overriding(now, "do", 0.8)
    do = twin.fit(decided).run(decided, Scenario(), 2 * PER_DAY)["do"]
    assert do[PER_DAY:].mean() == pytest.approx(0.8, abs=0.05)


def test_a_pinned_value_is_kept_and_marked(now):
    pinned = replace(now, tuning=Tuning({"twin.nitrifier_do": 0.3}))
    parameter = twin.fit(pinned).parameters["twin.nitrifier_do"]
    assert (parameter.value, parameter.pinned) == (0.3, True)


def test_days_that_are_left_out_do_not_touch_the_fit(now):
    readings = dict(known.history().readings)
    wrong = np.arange(len(readings["mlss"])) < 25 * PER_DAY
    readings["effluent_nh4"] = np.where(wrong, 12.0, readings["effluent_nh4"])
    span = (now.history.first, now.history.first + 25 * PER_DAY)
    tuned = replace(known.situation(readings), tuning=Tuning(left_out=(span,)))
    assert twin.fit(tuned).values["nitrifier_growth"] == pytest.approx(0.42, rel=0.12)


def test_with_nothing_to_fit_to_the_last_good_values_are_kept(now):
    blind = replace(now, tuning=Tuning(left_out=((now.history.first, now.at),)))
    kept = twin.fit(blind, FitRecord(parameters=twin.fit(now).parameters))
    assert kept.values == twin.fit(now).values and "last good" in Style().show(kept.notes[0])
    assert twin.fit(blind) is None


def test_lab_samples_on_weekdays_can_stand_in_for_most_probes():
    readings = without("blanket", "effluent_no3", "effluent_cod", "influent_nh4", "do_setpoint")
    steps = np.arange(len(readings["mlss"]))
    sampled = (steps % PER_DAY == 18) & (steps // PER_DAY % 7 < 5)
    for signal in ("mlss", "return_ss", "effluent_ss", "effluent_nh4", "influent_cod"):
        readings[signal] = np.where(sampled, readings[signal], np.nan)
    sparse = known.situation(readings)
    held = {"do": 2.0, "waste_flow": 190}
    said = twin.fit(sparse).run(sparse, Scenario(held | {"return_ratio": 0.8}), 7 * PER_DAY)
    true = known.carried_on(7, return_flow=0.8 * DRY_FLOW, **held)
    assert said["mlss"].mean() == pytest.approx(true["mlss"].mean(), rel=0.06)
    assert said["air_flow"].mean() == pytest.approx(true["air_flow"].mean(), rel=0.1)


def test_a_fit_sees_nothing_from_after_its_refit(now):
    earlier = now.earlier(now.at - 5 * PER_DAY)
    readings = dict(known.history().readings)
    readings["effluent_nh4"] = np.r_[readings["effluent_nh4"][: -7 * PER_DAY], [9.0] * 7 * PER_DAY]
    assert twin.fit(known.situation(readings).earlier(earlier.at)) == twin.fit(earlier)


def test_a_plant_with_a_daily_lab_sheet_has_no_simulator(now):
    daily = Plant.model_validate(known.DESCRIPTION | {"step": "1d", "signals": {"mlss": {}}})
    assert "every two hours" in why_not(replace(now, timeline=Timeline(daily)))


def test_what_is_lacking_is_named(now):
    assert "effluent_nh4" in why_not(known.situation(without("effluent_nh4")))
    assert "clarifier.area" in why_not(known.situation(clarifier=None))
    assert "20 days" in why_not(now.earlier(now.history.first + 15 * PER_DAY))
    silent = known.history().readings | {"temperature": np.full(len(now.history), np.nan)}
    assert "more readings of temperature" in why_not(known.situation(silent))
