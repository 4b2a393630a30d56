from dataclasses import replace

import numpy as np
import pytest

from app.balance import growth
from app.balance.operating_point import OperatingPoint
from app.forecasting import forecaster
from app.guidance import adviser
from app.plant.findings import Upset
from tests.support.situations import NO_SIMULATOR, TODAY, said
from tests.support.upset_plant import UNWASTED, situation

CUTTING = {"targets": {"srt": 8}}  # from 11.55 d


def moves(made):
    """Each setpoint's advised value over its present one."""
    setpoints = adviser.advise(made, NO_SIMULATOR).setpoints.items()
    return {name: one.value / one.current for name, one in setpoints if one.value and one.current}


def unaware(made):
    return replace(made, findings=(), upsets=())


def test_neither_srt_nor_do_is_cut_with_ammonia_over_the_permit_even_without_a_finding():
    ordinary = moves(situation(CUTTING, do=3, do_setpoint=3))
    assert ordinary["srt"] < 0.9 and ordinary["do"] < 0.95
    high = moves(unaware(situation(CUTTING, do=3, do_setpoint=3, effluent_nh4=[0.3, 0.3, 4.6])))
    assert (high["srt"], high["do"]) == pytest.approx((1, 1))


def test_after_a_toxic_inflow_less_is_wasted():
    found = moves(situation(effluent_nh4=[6, 11]))
    assert found["srt"] > 1.05 and found["waste_flow"] < 0.97 and found["do"] >= 1


def test_no_more_is_asked_of_blowers_that_do_not_hold_the_setpoint():
    made = situation(do=[0.6, 0.4], effluent_nh4=[6, 11])
    assert moves(unaware(made))["do"] > 1.1
    assert moves(made)["do"] == 1
    assert "will not help" in said(adviser.advise(made, NO_SIMULATOR).setpoints["do"].reason)


def test_an_mlss_over_its_limit_is_brought_down_during_a_finding_unless_ammonia_is_high():
    full, short_of_air = {"limits": {"mlss": [1500, 2500]}}, {"do": [0.6, 0.4]}
    assert moves(situation(CUTTING, **short_of_air))["waste_flow"] <= 1
    assert moves(situation(full, **short_of_air))["waste_flow"] > 1.05
    assert moves(situation(full, effluent_nh4=[6, 11], **short_of_air))["waste_flow"] <= 1


def test_no_more_is_asked_of_a_pump_that_is_not_delivering_today_or_this_week():
    made = situation(CUTTING, mlss=UNWASTED, return_ss=UNWASTED * 8 / 3)
    assert moves(unaware(made))["waste_flow"] > 1.1
    advice = adviser.advise(made, NO_SIMULATOR)
    assert max(day.waste_flow for day in advice.wasting.week) == pytest.approx(60, rel=0.02)


def test_a_pause_in_the_wasting_does_not_become_the_srt_to_keep():
    made = situation(CUTTING, effluent_nh4=[6, 11], waste_flow=[0] * 8)
    assert adviser.advise(made, NO_SIMULATOR).values["waste_flow"] > 0


def test_bulking_sludge_gets_more_return_and_no_second_caution():
    made = situation(svi=np.linspace(110, 180, 12), blanket=np.linspace(0.5, 1.1, 12), mlss=2000)
    assert moves(made)["return_ratio"] > 1.05 > moves(unaware(made))["return_ratio"]
    advice = adviser.advise(made, NO_SIMULATOR)
    lists = advice.cautions, advice.other_cautions
    assert [any("settles poorly" in said(c) for c in its) for its in lists] == [True, False]


def test_the_advice_goes_by_the_cause_that_an_operator_gives():
    made = situation(do=[0.6, 0.4])

    def told(really):
        return moves(replace(made, upsets=(replace(made.upsets[0], really=really),)))["srt"]

    assert told("inhibition") > 1.05 and told("nothing") < 0.98 and told("other") == 1


def test_the_sludge_that_a_stopped_pump_leaves_is_not_taken_for_growth():
    """The plant makes 520 kg/d, and 240 more that decay."""
    made = situation(mlss=UNWASTED, return_ss=UNWASTED * 8 / 3)
    knowing, fooled = (growth.sludge_growth(OperatingPoint(one)) for one in (made, unaware(made)))
    assert knowing.production == pytest.approx(760e3, rel=0.08)
    assert fooled.production > 1.25 * 760e3


def test_the_fit_is_the_same_whatever_was_read_in_an_upset_unless_nothing_was_wrong():
    def fitted(peak, really=None):
        ammonia = np.r_[[peak] * 6, [0.4] * 40]
        upset = Upset("inhibition", "effluent_nh4", TODAY - 46, TODAY - 40, TODAY - 45, really)
        made = replace(situation(effluent_nh4=ammonia), upsets=(upset,))
        return forecaster.forecast(made, forecaster.fit(made)).signals["effluent_nh4"].p90

    assert fitted(9) == pytest.approx(fitted(20))
    assert fitted(9, "nothing") != pytest.approx(fitted(20, "nothing"))


def test_a_back_test_leaves_an_upset_out_only_once_it_had_been_found():
    upset = Upset("inhibition", "effluent_nh4", TODAY - 46, TODAY - 40, found=TODAY - 1)
    made = situation(effluent_nh4=np.r_[[9] * 6, [0.4] * 40])
    knowing, blind = (
        [f.signals["effluent_nh4"].p90 for f in forecaster.backtest(one, [TODAY - 2, TODAY - 1])]
        for one in (replace(made, upsets=(upset,)), made)
    )
    assert knowing[0] == pytest.approx(blind[0]) and knowing[1] != pytest.approx(blind[1])
