"""By the laws, on Monday 1 July. At 15 °C the nitrifiers' textbook SRT is 2.1 × 3.4 = 7.14 d."""

import numpy as np
import pytest

from app.balance.operating_point import OperatingPoint
from app.balance.permit_ceilings import tightest
from app.guidance import adviser
from tests.support.situations import NO_SIMULATOR, TODAY, advise, said, situation

TEXTBOOK = 2.1 * 3.4


def limits(*each, signal="effluent_nh4", period="month"):
    return {"limits": [{"signal": signal, "period": period} | one for one in each]}


@pytest.mark.parametrize(("month", "aim"), [(7, TEXTBOOK), (8, TEXTBOOK), (9, 3), (6, 3)])
def test_a_plant_run_for_carbon_builds_nitrifiers_six_weeks_before_their_season(month, aim):
    signals = {"temperature": 15, "waste_flow": 245, "influent_bod": 660}  # an SRT of 3 d
    permit = limits({"most": 4, "months": [month]})
    advice = advise(signals, sludge={"goal": "carbon", "safety_factor": 2.1}, permit=permit)
    assert advice.aim["srt"] == pytest.approx(aim, rel=0.01)


def test_a_stricter_season_lengthens_the_srt_before_it_begins_and_says_why():
    signals = {"temperature": 15, "effluent_nh4": 2}
    soon, far = (
        advise(signals, permit=limits({"most": 8}, {"most": 1, "months": [month]}))
        for month in (8, 10)
    )
    assert far.values["srt"] < 11.55 < soon.values["srt"]
    assert "That limit begins on 2024-08-01" in said(soon.setpoints["srt"].reason)
    assert "a coming limit does not allow" in said(soon.cautions[0])
    assert not far.cautions


def on_21_june(signal, early, lately, permit):
    """The month's first 15 days were at one level, and its last five at another."""
    values = np.array([lately] * 30 + [early] * 15 + [lately] * 15, float)
    return situation({"temperature": 15, signal: values}, permit=permit).earlier(TODAY - 10)


def test_a_month_with_little_room_keeps_its_sludge_where_one_with_room_would_shed_it():
    permit = limits({"most": 3})
    tight, easy = (
        adviser.advise(on_21_june("effluent_nh4", early, 1.5, permit), NO_SIMULATOR)
        for early in (4.3, 1.5)
    )
    assert easy.values["srt"] < 11.55 < tight.values["srt"]
    # (30 × 3 − 15 × 4.3 − 5 × 1.5) ÷ 10
    assert "The next 10 samples may average at most 1.8 mg/L" in said(tight.setpoints["srt"].reason)


@pytest.mark.parametrize(("kind", "bound", "level"), [("load", 100, 20), ("removal", 90, 18)])
def test_a_load_and_a_removal_are_kept_as_the_concentration_that_they_come_to(kind, bound, level):
    permit = limits({kind: bound}, signal="effluent_bod")  # at 5,000 m3/d and 180 mg/L
    point = OperatingPoint(situation({"effluent_bod": 5}, permit=permit))
    assert tightest(point, "effluent_bod").level == pytest.approx(level)
