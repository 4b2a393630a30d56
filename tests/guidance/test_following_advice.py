"""Advice in closed loop, on a plant that is only a mass balance with a scattered weekday lab."""

import numpy as np
import pytest

from app.forecasting.results import Scenario
from app.guidance import adviser, curves
from tests.support.situations import NO_SIMULATOR, advise, said, situation

GROWTH, DECAY = 639.52, 0.02  # kg/d and 1/d, which hold the steady plant where it is


def day_later(mlss, waste):
    for _ in range(10):
        mlss += (GROWTH - 2 * DECAY * mlss - waste * mlss * 8 / 3000 - 39.5) / 2 / 10
    return mlss


def follow(days, *, pumped=1.0, lab_error=0.04, **options):
    """The true MLSS, the waste flow and the advice of each day."""
    scatter, mlss, waste, advised = np.random.default_rng(3), [3000.0] * 30, [60.0] * 30, []
    errors = scatter.normal(1, lab_error, (2, 30 + days))
    errors[:, np.arange(30 + days) % 7 > 4] = np.nan
    for day in range(days):
        seen = np.array(mlss) * errors[:, : len(mlss)]
        decisions = [
            (day - then, "accept", name, value)
            for then, values in list(enumerate(advised))[-14:]
            for name, value in values.items()
        ]
        signals = {"mlss": seen[0], "return_ss": seen[1] * 8 / 3, "waste_flow": np.array(waste)}
        advised.append(advise(signals, days=len(mlss), decisions=decisions, **options).values)
        waste.append(pumped * advised[-1]["waste_flow"])
        mlss.append(day_later(mlss[-1], waste[-1]))
    return np.array(mlss), np.array(waste), advised


def last_srt(mlss, waste):
    return 2 * mlss[-14:].mean() / np.mean(waste[-14:] * mlss[-14:] * 8 / 3000 + 39.5)


@pytest.mark.parametrize("lab_error", [0, 0.04])
def test_an_srt_target_is_reached_and_the_mlss_comes_to_the_advised(lab_error):
    """To 2%, or two standard errors of MLSS over return solids in a fortnight's ten samples."""
    mlss, waste, advised = follow(50, lab_error=lab_error, targets={"srt": 8})
    assert last_srt(mlss, waste) == pytest.approx(8, rel=max(0.02, 2 * lab_error * (2 / 10) ** 0.5))
    assert mlss[-1] == pytest.approx(advised[5]["mlss"], rel=0.1)


def test_feedback_makes_up_most_of_what_a_weak_pump_leaves():
    mlss, waste, _ = follow(40, pumped=0.9, lab_error=0, targets={"srt": 10})
    assert last_srt(mlss, waste) == pytest.approx(10, rel=0.04)  # 11 without feedback


def test_an_mlss_target_is_reached():
    assert follow(60, targets={"mlss": 3600})[0][-14:].mean() == pytest.approx(3600, rel=0.03)


def test_a_long_srt_target_stops_at_the_mlss_limit():
    mlss, _, _ = follow(70, targets={"srt": 30}, limits={"mlss": [1500, 3500]})
    assert 3300 < mlss.max() < 1.04 * 3500


def test_the_steady_curve_shows_where_a_waste_flow_leads():
    curve, mlss = curves.steady_curve(situation(), Scenario(held={"waste_flow": 80})), 3000
    for _ in range(100):
        mlss = day_later(mlss, 80)
    assert curve.settles == (80, pytest.approx(mlss, rel=0.05))
    assert np.interp(60, curve.waste_flow, curve.mlss) == pytest.approx(3000, rel=0.002)
    assert (np.diff(curve.mlss) < 0).all()


def test_rain_moves_the_state_point_past_the_clarifiers_capacity():
    plant = situation({"svi": 150}, clarifier={"area": 300})
    dry, wet = (curves.state_point(plant, Scenario(rain=rain)) for rain in (1, 2))
    assert (dry.peak_overflow_rate, dry.underflow_rate) == pytest.approx((25, 10))
    assert dry.loading < 1 < wet.loading
    assert "area under [clarifier]" in said(curves.state_point(situation(), Scenario()))


def override(setpoint, value, **options):
    now = situation(**options)
    return adviser.override(now, NO_SIMULATOR, adviser.advise(now, NO_SIMULATOR), setpoint, value)


def test_each_of_the_three_leads_back_to_the_same_three():
    three = override("srt", 14).values
    assert three["mlss"] > 3000 > 0.15 > three["fm"]
    for name in ("mlss", "fm"):
        again = override(name, three[name]).values
        assert [again[n] for n in ("srt", "mlss", "fm")] == pytest.approx(
            [three[n] for n in ("srt", "mlss", "fm")]
        )


def test_overriding_the_wasting_with_what_it_is_leaves_the_three_as_they_are():
    expected = {"waste_flow": 60, "srt": 11.55, "mlss": 3000, "fm": 0.15}
    assert override("waste_flow", 60).values == pytest.approx(expected, rel=0.001)


def test_a_rash_override_is_warned_of():
    told = " ".join(map(said, override("waste_flow", 300, limits={"srt": [6, 25]}).warnings))
    assert all(part in told for part in ("6 d to 25 d", "by 400%", "safe for nitrification"))


def test_an_override_holds_until_its_setpoint_is_decided_again():
    overridden = [(5, "override", "srt", 14), (5, "override", "do", 1.2)]
    held = advise(decisions=overridden, targets={"srt": 10}).values
    assert (held["srt"], held["do"]) == (14, 1.2)
    accepted = [*overridden, (1, "accept", "srt", 14)]
    assert advise(decisions=accepted, targets={"srt": 10}).values["srt"] == 10


def test_an_override_of_the_wasting_is_for_its_day_only():
    assert advise(decisions=[(0, "override", "waste_flow", 0)]).values["waste_flow"] == 0
    assert advise(decisions=[(1, "override", "waste_flow", 0)]).values["waste_flow"] > 50


def test_the_operator_is_asked_again_only_for_news():
    plant, standing = situation().plant, advise()
    assert not adviser.differs(plant, standing, advise({"mlss": 3060, "influent_bod": 190}))
    assert not adviser.differs(plant, standing, advise(decisions=[(0, "override", "srt", 20)]))
    assert adviser.differs(plant, standing, advise(doubted=["mlss"]))
    assert adviser.differs(plant, standing, advise({"svi": 250}))
    assert adviser.differs(plant, standing, advise({"temperature": 4}))
