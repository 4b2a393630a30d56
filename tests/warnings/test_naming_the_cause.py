"""Each cause on made-up readings. The plant's figures are worked out in support/situations.py."""

from dataclasses import replace

import numpy as np
import pytest

from app.forecasting.results import Band, Forecast
from app.warnings.causes import diagnosis
from tests.support import situations
from tests.support.situations import TODAY, said
from tests.support.upset_plant import DAYS, UNWASTED, situation

JUMP = {"effluent_nh4": [6, 11]}
CREEP = np.geomspace(0.5, 6, 25)


def causes(*described, **endings):
    return [found.cause for found in situation(*described, **endings).findings]


@pytest.mark.parametrize("seed", range(8))
def test_an_ordinary_plant_has_no_finding(seed):
    assert causes(seed=seed) == []


@pytest.mark.parametrize(
    ("expected", "endings"),
    [
        ("aeration", {"do": [0.6, 0.4], **JUMP}),
        ("organic_load", {"influent_bod": [430], "influent_ss": [380], "do": [0.7]}),
        ("inhibition", JUMP),
        ("alkalinity", {"effluent_alkalinity": [100, 70, 45, 35], **JUMP}),
        ("alkalinity", {"effluent_alkalinity": None, "ph": [7.2, 6.5, 6.3, 6.2], **JUMP}),
        ("short_srt", {"effluent_nh4": CREEP, "temperature": np.linspace(16, 8, 30)}),
        ("bulking", {"svi": np.linspace(110, 190, 9), "blanket": np.linspace(0.5, 1.1, 9)}),
        ("hydraulic", {"influent_flow": [11_000], "influent_bod": [82], "effluent_ss": [38]}),
        (
            "rising_sludge",
            {"effluent_ss": [24, 31], "temperature": 23, "effluent_no3": 14, "blanket": 1.2},
        ),
    ],
)
def test_each_cause_is_named_alone_where_the_readings_show_it(expected, endings):
    assert causes(**endings) == [expected]


@pytest.mark.parametrize(
    "endings",
    [
        {"do": [0.8, 0.8, 0.8], "do_setpoint": [0.8, 0.8, 0.8]},
        {"influent_bod": [300]},
        {"influent_flow": [11_000], "influent_bod": [82]},
        {"svi": [240]},
        {"svi": np.linspace(50, 95, 90)},
        {"effluent_ss": [24, 31], "temperature": 11, "effluent_no3": 14, "blanket": 1.2},
        {"effluent_nh4": np.resize([0.1, 0.1, 2.5, 0.2, 0.1, 3], DAYS)},
        {"mlss": UNWASTED, "waste_flow": [0] * 8},
        {"blanket": [3] * 80 + [*np.linspace(2.7, 0.3, 8)], "mlss": np.linspace(3000, 2850, 8)},
    ],
    ids=[
        "a DO that was turned down",
        "one high BOD that nothing backs",
        "a storm that the clarifier takes",
        "one odd SVI",
        "an SVI that rises and stays good",
        "solids in cold water",
        "ammonia that always comes and goes",
        "a pause in the wasting that is logged",
        "a deep blanket that comes down",
    ],
)
def test_what_only_looks_like_a_cause_is_not_named(endings):
    assert causes(**endings) == []


def test_a_plant_that_is_not_meant_to_nitrify_has_no_finding_of_ammonia():
    assert causes({"sludge": {"goal": "carbon"}, "permit": {}}, **JUMP) == []


def test_a_jump_in_ammonia_gives_its_numbers_and_what_was_in_order():
    (found,) = situation(**JUMP).findings
    evidence = said(found.evidence)
    assert f"{found.since:%F}" == "2024-06-29" and found.test is None
    assert all(part in evidence for part in ("DO when", "alkalinity when", "The SRT was 11."))
    assert found.chart.values[-2:] == pytest.approx([6, 11], rel=0.15)
    assert found.chart.reference[-1] == pytest.approx(0.4, rel=0.1)


def test_where_the_signals_cannot_tell_two_causes_apart_both_come_with_the_test():
    first, second = situation(do=None, do_setpoint=None, **JUMP).findings
    assert (first.cause, second.cause, second.instead_of) == ("aeration", "inhibition", "aeration")
    assert "No DO was read" in said(first.evidence)
    assert "blowers' pressure" in said(first.checks) and "jar of mixed liquor" in said(first.checks)


def test_a_stopped_pump_shows_as_sludge_that_the_log_does_not_account_for():
    found = situation(mlss=UNWASTED, return_ss=UNWASTED * 8 / 3).findings
    assert [one.cause for one in found] == ["wasting", "organic_load"]
    assert "Less sludge" in said(found[0].title)
    assert found[0].chart.reference[-1] == pytest.approx(3000, rel=0.1)


def test_sludge_that_leaves_by_an_open_valve_is_found_too():
    mlss = 3000 * 0.93 ** np.arange(1, 9)
    (found,) = situation(mlss=mlss, return_ss=mlss * 8 / 3).findings
    assert (found.cause, said(found.title)[:11]) == ("wasting", "More sludge")


def test_the_alkali_to_dose_covers_the_shortfall_and_the_ammonia():
    """(100 − 40 + 7.14 × 7.6) mg/L × 5,000 m3/d is 570 kg/d, or 605 of soda ash."""
    ending = situations.ending
    signals = {"effluent_alkalinity": ending(130, 70, 40), "effluent_nh4": ending(0.4, 8)}
    (found,) = diagnosis.findings(situations.situation(signals))
    assert "570 kg/d of alkali as CaCO3, which is 610 kg/d of soda ash" in said(found.action)


@pytest.mark.parametrize(("upper_edge", "expected"), [(0.9, ["inhibition"]), (14, [])])
def test_a_jump_that_the_fitted_model_expected_is_no_poison(upper_edge, expected):
    band = Band("made up", *np.full((3, 7), upper_edge), False)
    forecast = Forecast(TODAY - 3, {"effluent_nh4": band}, {}, ())
    found = diagnosis.findings(situation(**JUMP), foreseen=lambda _: forecast)
    assert [one.cause for one in found] == expected
    assert all("expected 0.9 mg/L at most" in said(one.evidence) for one in found)


def test_a_finding_keeps_its_start_through_one_low_sample_and_ends_with_the_rise():
    whole, named = situation(effluent_nh4=[6, 11, 9, 0.6, 8, 7, 0.5, 0.4]), []
    upsets = ()
    for at in range(TODAY - 8, TODAY + 1):
        then = diagnosis.diagnosed(replace(whole, upsets=upsets).earlier(at))
        upsets = then.upsets
        named.append(bool(then.findings))
    assert named == [False, True, True, True, False, True, True, False, False]
    assert [(one.first - TODAY, one.end - TODAY) for one in upsets] == [(-8, -2)]


def with_a_probe(drift, lab):
    """MLSS every hour for 40 days, with a sample at noon on every third."""
    probe = 3000 * np.random.default_rng(1).normal(1, 0.01, 40 * 24)
    probe *= np.interp(np.arange(len(probe)), [28 * 24, 36 * 24], [1, drift])
    made = situations.situation({"mlss": probe}, days=40, step="1h")
    samples = [(made.at - 24 * ago - 12, lab) for ago in range(36, -1, -3)]
    return diagnosis.findings(made, {"mlss": samples})


def test_a_probe_that_drifts_from_the_lab_is_named_and_not_taken_for_a_wasting_fault():
    (found,) = with_a_probe(drift=1.45, lab=3000)
    assert found.cause == "probe" and "where the lab found 3,000 mg/L" in said(found.evidence)


def test_a_probe_that_has_always_differed_from_the_lab_is_no_finding():
    assert with_a_probe(drift=1, lab=2200) == ()
