import pytest

from tests.support.situations import advise, ending, said

HOLD_10 = {"targets": {"srt": 10}}
CLARIFIER = {"area": 400, "depth": 4}


def settled(signals=None, **options):
    """Advice with yesterday's SRT already where the laws want it, so that no step limits it."""
    srt = 11.55
    for _ in range(40):
        advice = advise(signals, decisions=[(1, "accept", "srt", srt)], days=10, **options)
        if advice.values["srt"] == srt:
            return advice
        srt = advice.values["srt"]
    raise AssertionError("the advice never settled")


@pytest.mark.parametrize("step", ["1d", "15min"])
def test_the_figures_are_those_worked_out_by_hand_at_any_step(step):
    setpoints = advise(step=step, **HOLD_10).setpoints
    assert setpoints["srt"].current == pytest.approx(6000 / 519.52)
    assert setpoints["fm"].current == pytest.approx(0.15)
    assert setpoints["return_ratio"].current == pytest.approx(0.6)
    assert setpoints["waste_flow"].working[-1].result.value == pytest.approx(560_000 / 7992)
    assert setpoints["waste_flow"].value == pytest.approx(69)
    assert "at most 15% a day, counted from 60" in said(setpoints["waste_flow"].limited_by)


@pytest.mark.parametrize(
    ("sludge", "signals", "srt", "needed"),
    [
        ({"waste_from": "tank"}, {}, 6000 / 219.52, 560_000 / 2992),
        ({}, {"waste_ss": 10_000}, 6000 / 639.52, 560_000 / 9992),
        ({"srt_counts": "aerated"}, {}, 4500 / 519.52, 410_000 / 7992),
        ({"srt_counts": "tank+clarifier"}, {"clarifier_ss": 500}, 6800 / 519.52, 640_000 / 7992),
    ],
)
def test_the_srt_is_counted_as_the_plant_counts_it(sludge, signals, srt, needed):
    tank = {"volume": 2000, "aerated_volume": 1500}
    setpoints = advise(signals, sludge=sludge, tank=tank, clarifier=CLARIFIER, **HOLD_10).setpoints
    assert setpoints["srt"].current == pytest.approx(srt)
    assert setpoints["waste_flow"].working[-1].result.value == pytest.approx(needed)


@pytest.mark.parametrize(
    ("sludge", "signals", "fm"),
    [
        ({"fm_basis": "bod/mlvss", "volatile_fraction": 0.75}, {}, 0.2),
        ({"fm_basis": "bod/mlvss", "volatile_fraction": 0.75}, {"mlvss": 1800}, 0.25),
        ({"fm_basis": "cod/mlss"}, {"influent_cod": 360}, 0.3),
    ],
)
def test_fm_is_on_the_plants_own_basis(sludge, signals, fm):
    assert advise(signals, sludge=sludge).setpoints["fm"].current == pytest.approx(fm)


def test_a_day_without_wasting_leaves_the_weekly_srt_finite():
    srt = advise({"waste_flow": ending(60, 140, 0, 140, 0, 140, 0, 0)}).setpoints["srt"]
    assert srt.current == pytest.approx(11.55, rel=0.001)


def test_without_a_target_the_srt_comes_to_what_nitrifiers_need():
    assert settled({"temperature": 10}).values["srt"] == pytest.approx(2.1 * 5.55, abs=0.01)
    half_aerated = {"volume": 2000, "aerated_volume": 1000}
    assert settled({"temperature": 15}, tank=half_aerated).values["srt"] == pytest.approx(14.28)


def test_the_srt_is_shortened_by_steps_but_made_safe_at_once():
    assert advise().values["srt"] == pytest.approx(0.95 * 11.55, rel=0.001)
    assert advise({"temperature": 10, "waste_flow": 200}).values["srt"] == pytest.approx(
        11.66, 0.01
    )


def test_sludge_is_not_made_younger_while_ammonia_is_high():
    advice = advise({"effluent_nh4": ending(0.5, 4, 5, 6)}, permit={"effluent_nh4": 3})
    assert advice.values["srt"] >= advice.setpoints["srt"].current
    assert advice.values["do"] > 2
    assert any("against the permit's 3 mg/L" in said(caution) for caution in advice.cautions)


def test_adopted_kinetics_set_the_srt_that_the_permit_needs():
    """At half of the permit, 5.626 mg/L, these constants need 5 days."""
    kinetics = {"k": 2.712, "km": 25.57, "y": 0.7573, "b": 0.1704}
    warm = {"temperature": 25}
    assert settled(warm).values["srt"] == 3
    advice = settled(warm, kinetics=kinetics, permit={"effluent_bod": 2 * 5.626})
    assert advice.values["srt"] == pytest.approx(5, rel=0.001)


def test_a_small_clarifier_gets_more_return_and_then_less_sludge():
    cold = {"temperature": 6, "svi": 180}
    roomy, small = (settled(cold, clarifier={"area": area}) for area in (2000, 200))
    assert roomy.values["return_ratio"] == pytest.approx(0.6)
    assert small.values["return_ratio"] == pytest.approx(0.66)
    assert small.values["srt"] < roomy.values["srt"]
    assert "clarifier" in said(small.setpoints["srt"].reason)
    assert any("below the" in said(caution) for caution in small.cautions)


def test_more_return_thins_the_waste_so_more_of_it_is_drawn():
    raised = [(0, "override", "return_ratio", 1.0)]
    needed = advise(decisions=raised, **HOLD_10).setpoints["waste_flow"].working[-1].result.value
    assert needed == pytest.approx(560_000 / (6000 - 8))


def test_an_fm_target_gives_the_mlss_setpoint_and_says_when_the_clarifier_cannot_supply_it():
    options = {"targets": {"fm": 0.125}, "clarifier": CLARIFIER}
    short = advise({"clarifier_ss": 300}, **options)
    assert (short.values["fm"], short.values["mlss"]) == (0.125, pytest.approx(3600))
    assert short.values["waste_flow"] < 60
    assert "holds about 480 kg of sludge, too little to add the 1,200 kg" in said(short.cautions[0])
    assert advise({"clarifier_ss": 900}, **options).values["return_ratio"] == pytest.approx(0.66)
    capped = advise({"clarifier_ss": 900}, limits={"return_ratio": [0.3, 0.62]}, **options)
    assert capped.values["return_ratio"] == 0.62
    assert "out of range" in said(capped.cautions[0])


def test_a_days_change_is_counted_from_yesterdays_decision_and_not_from_todays():
    far = {"targets": {"srt": 5}}
    yesterday, today = (1, "accept", "waste_flow", 80), (0, "accept", "waste_flow", 92)
    assert advise(decisions=[yesterday], **far).values["waste_flow"] == pytest.approx(92)
    assert advise(decisions=[yesterday, today], **far).values["waste_flow"] == pytest.approx(92)
    assert advise(decisions=[(3, *yesterday[1:])], **far).values["waste_flow"] == pytest.approx(69)


def test_wasting_can_start_again_from_zero():
    assert advise({"waste_flow": 0}, **HOLD_10).values["waste_flow"] == pytest.approx(70.07, 0.001)


def test_air_set_by_hand_comes_down_to_a_do_of_two_and_is_not_raised_to_it():
    def air(do):
        return advise({"do": do, "air_flow": 1000}, tank={"volume": 2000}).values["air_flow"]

    assert air(0.8) == air(2.1) == 1000 > air(4) >= 900


def test_thin_air_makes_a_higher_do_cost_more():
    """At 1,600 m the pressure is 83.52 kPa of 101.325, so saturation is 8.243 mg/L and not 10."""

    def air(elevation):
        signals = {"do": 2, "air_flow": 1000, "effluent_nh4": 9}
        return advise(signals, tank={"volume": 2000}, elevation=elevation).aim["air_flow"]

    uptake = (2.5 / 2.9) / (2 / 2.4)
    assert air(0) == pytest.approx(1000 * uptake * 8 / 7.5)
    assert air(1600) == pytest.approx(1000 * uptake * 6.243 / 5.743, rel=1e-4)


def test_wasting_far_above_the_need_is_pointed_out():
    advice = advise({"waste_flow": 190}, targets={"srt": 12})
    assert "needs only 57.6 m³/d of wasting" in " ".join(map(said, advice.cautions))


def test_the_expected_changes_are_those_of_the_aim_and_not_of_the_days_step():
    advice = advise(sludge={"goal": "nitrify"})
    mlss = advice.setpoints["mlss"]
    assert advice.effects["mlss"].advised.value == mlss.aim < 0.9 * mlss.value
