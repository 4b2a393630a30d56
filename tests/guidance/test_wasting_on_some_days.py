"""Advice at a plant that wastes by days, minutes and pounds. The figures are in `weekday_plant`."""

from datetime import timedelta

import numpy as np
import pytest
from pytest import approx

from app.common.units import quantity_text
from app.forecasting.results import Scenario
from app.guidance import adviser, curves
from tests.support.situations import NO_SIMULATOR, said
from tests.support.weekday_plant import (
    FRIDAY,
    GALLON,
    MINUTE,
    MINUTES,
    MONDAY,
    POUND,
    POUNDS,
    SATURDAY,
    TUESDAY,
    WORKING_DAYS,
    advise,
    situation,
)

DAY, WEEK = timedelta(1), timedelta(7)
PUMP = 'pump_rate = "100 gpm"'


def minutes(advice):
    return [day.waste_flow / MINUTE for day in advice.wasting.week]


def cautions(advice):
    return " ".join(map(said, advice.cautions))


def every_day(value, *, but=None):
    return {FRIDAY - back * DAY: value for back in range(80)} | (but or {})


def test_wasting_every_day_takes_175_minutes():
    plan = advise(TUESDAY, wasting=PUMP, minutes=every_day(175)).wasting
    assert plan.today == approx(17_500 * GALLON, rel=0.003)
    assert plan.minutes(plan.today) == approx(175, abs=0.5)
    assert plan.solids(plan.today) == approx(1168 * POUND, rel=0.003)


@pytest.mark.parametrize("log", [MINUTES, POUNDS])
def test_on_five_days_it_takes_245_and_the_week_holds_the_srt(log):
    advice = advise(TUESDAY, log=log)
    assert advice.setpoints["srt"].current == approx(10, rel=0.003)
    assert minutes(advice) == approx([245, 245, 245, 245, 0, 0, 245], abs=0.6)
    assert advice.setpoints["waste_flow"].current == approx(245 * MINUTE)
    assert "[wasting]" not in cautions(advice)


def test_the_advice_is_in_the_terms_of_the_log():
    def shown(log):
        measures = advise(TUESDAY, log=log).wasting.measures
        return [quantity_text(245 * MINUTE, measure, "us") for measure in measures]

    assert shown(MINUTES) == ["245 min", "24,500 gal/d", "1,636 lb/d"]
    assert shown(POUNDS) == ["1,636 lb/d", "245 min", "24,500 gal/d"]
    assert shown(MINUTES.replace("min/d", "h/d"))[0] == "4.08 h"


def test_logged_pounds_give_the_srt_however_the_samples_of_return_solids_scatter():
    sampled = np.where(np.arange(60) % 3, np.nan, 8000 + 2000 * (-1.0) ** np.arange(60))
    advice = advise(TUESDAY, log=POUNDS, signals={"return_ss": sampled})
    assert advice.setpoints["srt"].current == approx(10, rel=0.003)


def test_none_is_advised_on_a_saturday_whatever_the_lower_limit():
    advice = advise(SATURDAY, more="[limits]\nwaste_flow = [50, 200]")
    waste = advice.setpoints["waste_flow"]
    assert waste.value == 0
    assert (
        said(waste.reason)
        == "Saturday is not a wasting day. The next is Monday, with about 245 min."
    )


def test_a_saturday_needs_no_samples_to_have_no_wasting():
    advice = advise(SATURDAY, signals={"mlss": np.full(60, np.nan)})
    assert advice.values["waste_flow"] == 0
    assert "srt" not in advice.values


def test_mondays_step_is_counted_from_friday_and_not_from_the_weekend():
    decisions = [(FRIDAY, "accept", "waste_flow", 100 * MINUTE)]
    decisions += [(SATURDAY + n * DAY, "accept", "waste_flow", 0) for n in (0, 1)]
    assert minutes(advise(MONDAY + WEEK, decisions=decisions))[:3] == approx(
        [115, 132.25, 152.0875]
    )


@pytest.mark.parametrize("decided", [False, True])
def test_a_missed_day_is_made_up_a_little_at_a_time_and_not_taken_back(decided):
    log, decisions = {MONDAY: 0}, [(MONDAY, "accept", "srt", 10)] * decided
    first = advise(TUESDAY, minutes=log, decisions=decisions)
    assert "Nothing was wasted on 2024-05-27" in said(first.setpoints["waste_flow"].reason)
    for day in (TUESDAY + n * DAY for n in range(32)):
        if day.weekday() < 5:
            log[day] = minutes(advise(day, minutes=log, decisions=decisions))[0]
            decisions += [(day, "accept", "waste_flow", log[day] * MINUTE)]
            decisions += [(day, "accept", "srt", 10)] * decided
    extra = np.array(list(log.values())[1:]) - 245
    assert extra[0] == approx(0.15 * 245, abs=0.5)
    assert extra.max() < 0.2 * 245 and extra.min() > -0.03 * 245
    assert 0.65 * 245 < extra.sum() < 245
    assert minutes(first)[:4] == approx(extra[:4] + 245, rel=0.01)


def test_a_missed_day_is_made_up_at_a_plant_that_wastes_every_day():
    advice = advise(TUESDAY, wasting=PUMP, minutes=every_day(175, but={MONDAY: 0}))
    assert minutes(advice)[0] == approx(1.15 * 175)


def test_a_day_that_was_skipped_by_an_override_is_not_made_up():
    decisions = [(MONDAY, "override", "waste_flow", 0)]
    advice = advise(TUESDAY, minutes={MONDAY: 0}, decisions=decisions)
    assert minutes(advice)[0] == approx(245, abs=0.6)


def test_an_empty_cell_on_a_wasting_day_is_no_missed_day_and_is_pointed_out():
    advice = advise(FRIDAY, minutes={TUESDAY: np.nan})
    assert advice.setpoints["srt"].current == approx(10, rel=0.003)
    assert minutes(advice)[0] == approx(245, abs=0.6)
    assert "2024-05-28 was a wasting day, and has no reading" in cautions(advice)


def test_a_log_that_has_stopped_is_not_kept_fresh_by_its_weekends():
    advice = advise(MONDAY + WEEK, minutes={FRIDAY - n * DAY: np.nan for n in range(19)})
    assert advice.setpoints["srt"].current is None


def test_an_override_on_a_wasting_day_is_held_on_wasting_days_alone():
    now = situation(TUESDAY)
    outcome = adviser.override(now, NO_SIMULATOR, advise(TUESDAY), "waste_flow", 245 * MINUTE)
    assert outcome.values["srt"] == approx(10, rel=0.01)
    assert not any("changes wasting" in said(warning) for warning in outcome.warnings)
    assert curves.steady_curve(now, Scenario()).settles == approx((245 * MINUTE, 3000), rel=0.01)


def test_wasting_on_a_saturday_is_an_exception_that_the_week_allows_for():
    now = situation(SATURDAY)
    outcome = adviser.override(now, NO_SIMULATOR, advise(SATURDAY), "waste_flow", 100 * MINUTE)
    assert outcome.values == {"waste_flow": 100 * MINUTE}
    assert "Saturday is not a wasting day" in said(outcome.warnings[0])
    decisions = [(FRIDAY, "accept", "srt", 10), (SATURDAY, "override", "waste_flow", 100 * MINUTE)]
    assert minutes(advise(SATURDAY, decisions=decisions))[:2] == approx([100, 0])
    monday = advise(MONDAY + WEEK, minutes={SATURDAY: 100}, decisions=decisions)
    assert 208 < minutes(monday)[0] < 235


def test_overriding_the_srt_on_a_saturday_brings_no_wasting():
    outcome = adviser.override(situation(SATURDAY), NO_SIMULATOR, advise(SATURDAY), "srt", 8)
    assert outcome.values["waste_flow"] == 0


def test_a_full_sludge_line_says_where_the_mlss_will_go():
    """136 lb a wasting day stay, 97 a day. Decay of 0.04/d takes that from 2,430 lb: 580 mg/L."""
    advice = advise(TUESDAY, wasting=WORKING_DAYS + '\nmost_solids = "1500 lb"')
    assert advice.wasting.solids(advice.wasting.today) == approx(1500 * POUND)
    assert advice.setpoints["mlss"].aim == approx(3580, abs=15)
    assert advice.setpoints["srt"].value == approx(12_518 / (1500 * 5 / 7 + 83), rel=0.003)
    assert advice.effects["mlss"].advised.value == approx(3580, abs=15)
    assert advice.effects["sludge"].advised.value == approx(1500 * POUND * 5 / 7, rel=0.005)
    assert "An SRT of 10 d is out of reach" in cautions(advice)
    assert "from 3,000 mg/L to about 3,5" in cautions(advice)
    assert "6 days a week would be enough" in cautions(advice)


def test_a_sludge_line_with_room_changes_nothing():
    advice = advise(TUESDAY, wasting=WORKING_DAYS + '\nmost_solids = "1700 lb/d"')
    assert advice == advise(TUESDAY)


def test_the_pump_is_not_asked_for_more_than_a_day():
    wasting = WORKING_DAYS.replace("100 gpm", "16 gpm")
    plan = advise(TUESDAY, wasting=wasting).wasting
    assert plan.minutes(plan.today) == approx(1440)


def test_empty_weekends_with_no_days_given_are_explained():
    """Read as unlogged, 1,636 lb leave each day with 83 in the effluent: 7.29 days."""
    assert (
        "empty on Saturday and Sunday, week after week. It was read as if sludge is wasted then as "
        "on other days, and not written down. If none is wasted then, set days = "
        '["mon", "tue", "wed", "thu", "fri"] under [wasting] in the plant file. The SRT is then '
        "10 d, and not 7.29 d."
    ) in cautions(advise(TUESDAY, wasting=PUMP))


def test_zeros_at_weekends_with_no_days_given_are_a_habit_and_no_missed_days():
    log = {SATURDAY + n * DAY - weeks * WEEK: 0 for weeks in range(12) for n in (0, 1)}
    advice = advise(TUESDAY, wasting=PUMP, minutes=log)
    assert minutes(advice)[0] == approx(175, abs=0.6)
    assert "no wasting on Saturday and Sunday, week after week" in cautions(advice)


def test_wasting_on_days_that_are_not_listed_is_pointed_out():
    advice = advise(TUESDAY, wasting=WORKING_DAYS.replace('"tue", ', ""))
    assert advice.setpoints["srt"].current == approx(10, rel=0.003)
    assert "usually wasted on Tuesday too" in cautions(advice)


def test_samples_of_the_return_on_days_without_wasting_are_allowed_for():
    """61,250 gal on two days join 0.58 MG of return, and 17,500 on the sampled days' mean: 7%."""
    log = {day: 612.5 if day.weekday() in (1, 4) else np.nan for day in every_day(0)}
    wasting = f'days = ["tue", "fri"]\n{PUMP}'
    plan = advise(TUESDAY, wasting=wasting, minutes=log).wasting
    assert plan.waste_ss == approx(8000 * 597_500 / 641_250)
    assert plan.solids(plan.today) == approx(1168 * POUND * 7 / 2, rel=0.003)
