"""Advice on a plant whose true answer to it can be simulated."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from app.balance.operating_point import OperatingPoint
from app.common.text import Style
from app.demo.town import DRY_FLOW
from app.forecasting import twin
from app.forecasting.forecaster import Fit
from app.forecasting.results import FitRecord
from app.guidance import adviser
from app.guidance.search import aim, readiness
from app.guidance.search.cost_map import cost_map
from app.plant.situation import Decided
from app.process.effluent_load import effluent_load
from tests.support import known_plant as known
from tests.support.known_plant import PER_DAY

show = Style().show


@cache
def fit(aeration="do"):
    """Limits, prices and permits do not bear on the fit, so one serves every test."""
    return Fit(FitRecord(), twin.fit(known.situation(tank={"aeration": aeration})))


def aimed(now):
    return aim.searched_aim(readiness.search(OperatingPoint(now), fit(now.plant.tank.aeration)))


@pytest.fixture(scope="module")
def usual():
    return aimed(known.situation())


@pytest.fixture(scope="module")
def advice():
    return adviser.advise(known.situation(), fit())


def truly(srt, do, ratio, **weather):
    """The true plant's cost a day and daily ammonia in its fourth to sixth weeks."""
    run = known.carried_on(42, srt=srt, do=do, return_flow=ratio * DRY_FLOW, **weather)
    days = {name: v.reshape(-1, PER_DAY).mean(axis=1)[21:] for name, v in run.signals.items()}
    strengths = {name: days[f"effluent_{name}"] for name in ("ss", "cod", "tkn", "no3", "bod")}
    load = effluent_load(flow=days["effluent_flow"], **strengths)
    energy = 24 * days["air_flow"] * 0.03 + ratio * DRY_FLOW * 0.01
    return (0.25 * energy + 0.1 * days["wasted_solids"] + 0.1 * load).mean(), days["effluent_nh4"]


def test_the_map_s_best_point_is_within_two_per_cent_of_the_true_plant_s_best(advice):
    found = cost_map(known.situation(), fit(), advice)
    allowed = np.where((found.permit <= 1) & (found.limits <= 1), found.cost, np.inf)
    row, column = np.unravel_index(allowed.argmin(), allowed.shape)
    water = {"temperature": found.temperature}
    cost, ammonia = truly(found.srt[column], found.aeration[row], found.return_ratio, **water)
    others = [truly(srt, do, 0.8, **water) for srt in (10, 14, 18) for do in (0.8, 1.1, 1.5, 2.0)]
    assert (ammonia > 3).sum() <= 1
    assert cost < 1.02 * min(cost for cost, ammonia in others if ammonia.max() < 3)
    assert found.cost.shape == found.permit.shape == (len(found.aeration), len(found.srt))
    assert found.permit[0, 0] > 1 > found.permit[-1, -1]


def test_each_setpoint_says_what_limits_it_and_what_should_follow(advice):
    assert "search of the simulator" in show(advice.method)
    for name in ("srt", "do", "return_ratio"):
        setpoint = advice.setpoints[name]
        assert show(setpoint.limited_by) and show(setpoint.expected) and setpoint.working


def test_the_expected_saving_is_what_the_true_plant_gives(usual):
    point = OperatingPoint(known.situation())
    before = truly(point.srt, point.value("do_setpoint"), point.return_ratio)[0]
    after = truly(usual.srt.value, usual.aeration.value, usual.return_ratio.value)[0]
    effect = usual.effects["total_cost"]
    assert after < 0.97 * before
    assert effect.advised.value / effect.carrying_on.value == pytest.approx(
        after / before, abs=0.025
    )
    assert {"air", "sludge", "cost", "effluent_load"} <= usual.effects.keys()


def test_the_advised_wasting_gives_the_advised_srt_on_the_true_plant(advice):
    values = advice.values
    settings = {"waste_flow": values["waste_flow"], "do": values["do"]}
    day = known.carried_on(1, return_flow=values["return_ratio"] * DRY_FLOW, **settings)
    lost = day["wasted_solids"] + day["effluent_flow"] * day["effluent_ss"] / 1000
    assert day["tank_solids"].mean() / lost.mean() == pytest.approx(values["srt"], rel=0.04)


def test_a_day_s_advice_is_only_a_step_towards_the_aim(usual, advice):
    do = advice.setpoints["do"]
    assert usual.aeration.value < do.value == pytest.approx(do.current - 0.25, abs=0.01)


def test_the_do_is_taken_only_a_little_below_what_has_been_tried():
    lowest = known.history().readings["do_setpoint"].min()
    loose = aimed(known.situation(permit={"effluent_nh4": 20}, costs={"pollution": 0}))
    assert loose.aeration.value == pytest.approx(0.75 * lowest, abs=0.06)
    assert "has not run on less DO" in show(loose.aeration.limited_by)


def test_accepting_and_running_again_an_hour_later_changes_nothing(advice):
    now = known.situation()
    before = now.earlier(now.at - 2)
    first = adviser.advise(before, fit())
    accepted = [Decided(k, v, "accept", before.time, before.time) for k, v in first.values.items()]
    again = adviser.advise(replace(now, decisions=tuple(accepted)), fit())
    assert not adviser.differs(now.plant, first, again)
    assert again.values == pytest.approx(advice.values)


def test_a_tighter_permit_takes_more_air_and_is_named_as_the_limit(usual):
    tight = aimed(known.situation(permit={"effluent_nh4": 1.0}))
    assert tight.aeration.value > usual.aeration.value + 0.2
    assert "The permit: Effluent ammonia" in show(tight.aeration.limited_by)


def ammonia_limit(period, most, **more):
    limit = {"signal": "effluent_nh4", "period": period, "most": most} | more
    return {"effluent_nh4": 3, "effluent_ss": 25, "limits": [limit]}


def test_a_weekly_mean_takes_less_air_than_the_same_limit_on_each_day_and_is_truly_kept(usual):
    daily, weekly = (aimed(known.situation(permit=ammonia_limit(p, 1.0))) for p in ("day", "week"))
    assert usual.aeration.value < weekly.aeration.value < daily.aeration.value
    _, ammonia = truly(weekly.srt.value, weekly.aeration.value, weekly.return_ratio.value)
    assert ammonia.reshape(-1, 7).mean(axis=1).max() < 1.0


def test_a_stricter_season_lengthens_the_srt_weeks_ahead_and_a_far_one_does_not(usual):
    november, june = (ammonia_limit("day", 0.8, months=[month]) for month in (11, 6))
    soon = aimed(known.situation(permit=november))
    assert soon.srt.value > usual.srt.value + 1
    assert aimed(known.situation(permit=june)).srt.value == usual.srt.value


def test_a_permit_that_nothing_meets_gets_the_least_bad_and_says_so():
    hopeless = aimed(known.situation(permit={"effluent_nh4": 0.05}))
    assert hopeless.aeration.value > 2.7
    assert "least bad" in show(hopeless.cautions[0]) and "usual day" in show(hopeless.cautions[0])


def test_the_mlss_limit_shortens_the_srt(usual):
    limit = 0.85 * usual.mlss
    limited = aimed(known.situation(limits={"mlss": [1000, limit]}))
    assert limited.mlss < limit and limited.srt.value < usual.srt.value
    assert "limits for MLSS" in show(limited.srt.limited_by)


def test_a_small_clarifier_shortens_the_srt(usual):
    limited = aimed(known.situation(clarifier={"area": 450, "depth": 2.5}))
    assert limited.srt.value < usual.srt.value
    assert "clarifier" in show(limited.srt.limited_by)


def test_a_falling_temperature_lengthens_the_srt_before_the_cold_comes():
    readings = known.history().readings
    last, days = readings["temperature"][-1], np.arange(-len(readings["mlss"]), 0) / PER_DAY
    free_effluent = {"costs": {"pollution": 0, "sludge": 0}}
    steady, cooling = (
        aimed(known.situation(readings | {"temperature": last + slope * days}, **free_effluent))
        for slope in (0, -0.15)
    )
    assert cooling.srt.value > steady.srt.value + 1


def test_a_target_is_held_while_the_rest_is_searched():
    advice = adviser.advise(known.situation(targets={"srt": 11}), fit())
    assert advice.values["srt"] == 11 and "search of the simulator" in show(advice.method)


def test_an_override_of_the_do_holds_and_older_sludge_makes_up_for_it(usual):
    now = known.overriding(known.situation(), "do", 0.6)
    assert adviser.advise(now, fit()).values["do"] == 0.6
    assert aimed(now).srt.value > usual.srt.value


def test_it_backs_off_when_the_effluent_is_worse_than_predicted():
    now = known.situation(known.history("do", 2, 0.6).readings)
    advice = adviser.advise(now, fit())
    assert any("worse than predicted" in show(caution) for caution in advice.cautions)
    for name in ("do", "srt"):
        assert advice.setpoints[name].value >= advice.setpoints[name].current


def test_air_that_is_set_by_hand_is_searched_and_given_hours():
    now = known.situation(tank={"aeration": "air"})
    found = aimed(now)
    settings = {"srt": found.srt.value, "return_flow": found.return_ratio.value * DRY_FLOW}
    run = known.carried_on(7, "air", do=np.nan, air_flow=found.aeration.value, **settings)
    assert run["effluent_nh4"].reshape(7, -1).mean(axis=1).max() < 3
    assert found.aeration.value < 0.95 * now.history.get("air_flow").mean()
    assert ":00 to " in show(found.aeration.reason)


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"costs": None}, "electricity and blower_energy"),
        ({"costs": {"pollution": 0}, "permit": None}, "does not nitrify"),
    ],
)
def test_without_prices_the_laws_advise_and_say_why(sections, cause):
    method = show(adviser.advise(known.situation(**sections), fit()).method)
    assert "laws" in method and cause in method


@pytest.mark.parametrize(
    ("days", "reading", "cause"), [(5, np.nan, "ammonia"), (20, 25.0, "too much to advise from")]
)
def test_the_laws_take_over_when_ammonia_is_unread_or_nothing_like_the_simulator_s(
    days, reading, cause
):
    readings = dict(known.history().readings)
    kept = readings["effluent_nh4"][: -days * PER_DAY]
    readings["effluent_nh4"] = np.r_[kept, [reading] * days * PER_DAY]
    method = show(adviser.advise(known.situation(readings), fit()).method)
    assert "laws" in method and cause in method
