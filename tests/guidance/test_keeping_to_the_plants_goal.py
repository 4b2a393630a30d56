import numpy as np
import pytest

from tests.guidance.test_following_advice import follow, last_srt
from tests.support.situations import advise, ending, said

NO_GOAL = {"sludge": {"goal": None}}


def kept_at(srt, **others):
    """The steady plant at another SRT, with a load to match."""
    return {"waste_flow": (6000 / srt - 40) / 7.992, "influent_bod": 2000 / srt} | others


@pytest.mark.parametrize(("srt", "ammonia"), [(25, 0.2), (3, 25), (3, None)])
def test_a_plant_that_runs_well_and_states_no_goal_is_left_as_it_is_and_asked(srt, ammonia):
    advice = advise(kept_at(srt, effluent_nh4=ammonia, do=0.8), **NO_GOAL)
    assert advice.aim["srt"] == advice.values["srt"] == pytest.approx(srt)
    assert advice.values["do"] == pytest.approx(0.8)
    [asked] = advice.cautions
    assert "Set goal under [sludge]" in said(asked)


def test_following_advice_without_a_goal_does_not_walk_the_srt_away():
    mlss, waste, _ = follow(120, **NO_GOAL)
    assert last_srt(mlss, waste) == pytest.approx(11.55, rel=0.1)


def test_without_a_goal_cooling_water_lengthens_the_srt_by_a_quarter_at_most():
    cooled = kept_at(8, effluent_nh4=0.3, temperature=ending(18, *[10] * 10))
    assert advise(cooled, **NO_GOAL).aim["srt"] == pytest.approx(10)
    assert advise(cooled | {"effluent_nh4": 25}, **NO_GOAL).aim["srt"] == pytest.approx(8)


def test_without_a_goal_or_a_wasting_log_no_srt_is_guessed():
    srt = advise({"waste_flow": None}, **NO_GOAL).setpoints["srt"]
    assert srt.value is None
    assert "A goal under [sludge]" in said(srt.reason)


def test_an_ammonia_limit_means_that_the_plant_nitrifies():
    advice = advise({"temperature": 15}, permit={"effluent_nh4": 3}, **NO_GOAL)
    assert advice.aim["srt"] == pytest.approx(2.1 * 3.4)
    assert not advice.cautions


@pytest.mark.parametrize(
    ("sludge", "tank", "kept", "aim"),
    [
        ({"goal": "carbon"}, {}, 8, 3),
        ({"goal": "carbon"}, {}, 2.4, 2.4),
        ({"goal": "stabilise"}, {}, 14, 20),
        ({"goal": "stabilise"}, {"aerated_volume": 1500}, 14, 25),
        ({"goal": "stabilise"}, {}, 32, 32),
        ({"safety_factor": 2.5}, {}, 10, 2.5 * 5.551),
    ],
)
def test_each_goal_has_its_srt(sludge, tank, kept, aim):
    ammonia = 25 if sludge.get("goal") == "carbon" else 0.3
    signals = kept_at(kept, temperature=10, effluent_nh4=ammonia)
    advice = advise(signals, sludge=sludge, tank={"volume": 2000, "aeration": "do"} | tank)
    assert advice.aim["srt"] == pytest.approx(aim, rel=0.001)
    assert advice.values["do"] == 2


@pytest.mark.parametrize(("size", "srt"), [(1, 9.6), (3.81, 8.2), (10, 6.8)])
def test_the_safety_factor_falls_with_the_plants_load(size, srt):
    """At 12 °C, from 9.6 days up to 2,400 kg of COD a day to 6.8 from 12,000."""
    flows = {"influent_flow": 5000 * size, "return_flow": 3000 * size, "waste_flow": 60 * size}
    advice = advise(flows | {"temperature": 12}, tank={"volume": 2000 * size})
    assert advice.aim["srt"] == pytest.approx(srt, abs=0.05)


def test_a_low_do_is_raised_for_a_poor_effluent_or_a_rising_svi_only():
    def do(**signals):
        return advise({"do": 0.8, "effluent_nh4": 0.3, "svi": 130} | signals, **NO_GOAL).values[
            "do"
        ]

    assert do() == pytest.approx(0.8)
    assert do(effluent_nh4=ending(0.3, 4, 5, 6)) == pytest.approx(1.3)
    assert do(svi=ending(100, *np.linspace(105, 160, 14))) == pytest.approx(1.3)
