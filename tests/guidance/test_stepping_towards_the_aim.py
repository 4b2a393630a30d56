"""Whatever the plant, a step goes towards its aim, and a reason agrees with its numbers."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from app.common.text import Quantity, Text
from tests.support.situations import advise, ending, said

LIMITS = {"srt": [5, 30], "mlss": [1500, 4500], "waste_flow": [0, 500], "do": [1, 1.8]}


@st.composite
def plants(draw):
    mlss, thickening = draw(st.floats(800, 7000)), draw(st.floats(1.5, 5))
    srt, sludge_yield = draw(st.floats(2, 45)), draw(st.floats(0.4, 1.4))
    scatter = np.random.default_rng(draw(st.integers(0, 9))).lognormal(0, 0.08, (2, 60))
    drift = np.linspace(draw(st.floats(0.8, 1.2)), 1, 60)
    signals = {
        "mlss": mlss * drift * scatter[0],
        "return_ss": thickening * mlss * drift * scatter[1],
        "waste_flow": ending(2000 / srt / thickening, *[2000 / srt / thickening * 1.2] * 7),
        "influent_bod": (2000 * mlss / srt + 40_000) / sludge_yield / 5000,
        "temperature": draw(st.none() | st.floats(4, 30)),
        "effluent_nh4": draw(st.sampled_from([None, 0.3, 25, ending(0.3, 6, 7, 8)])),
        "svi": draw(st.floats(50, 400)),
        "do": draw(st.floats(0.3, 4)),
    }
    described = {
        "sludge": {"goal": draw(st.sampled_from([None, "carbon", "nitrify", "stabilise"]))},
        "limits": draw(st.sampled_from([{}, LIMITS, {"fm": [0.08, 0.3]}])),
        "targets": draw(st.sampled_from([{}, {}, {}, {"srt": 15}, {"mlss": 2500}, {"fm": 0.1}])),
        "clarifier": draw(st.sampled_from([{}, {"area": 150}, {"area": 600}])),
    }
    return signals, described


def figures(sentence, measure):
    for part in sentence.parts.values():
        if isinstance(part, Text):
            yield from figures(part, measure)
        elif isinstance(part, Quantity) and part.measure == measure:
            yield part.value


@settings(max_examples=250, phases=[Phase.generate], deadline=None)
@given(plants())
def test_every_step_is_towards_its_aim_and_every_reason_has_its_number(plant):
    signals, described = plant
    advice = advise(signals, **described)
    values, limits = advice.values, described["limits"]
    assert {"waste_flow", "srt", "return_ratio", "do"} <= values.keys()
    assert all(low <= values.get(name, low) <= high for name, (low, high) in limits.items())
    for name in advice.aim:
        step = advice.setpoints[name]
        low, high = sorted((step.current, step.aim))
        assert low * (1 - 1e-9) <= step.value <= high * (1 + 1e-9), name
    for name, measure in (("srt", "days"), ("do", "concentration")):
        step = advice.setpoints[name]
        stated = [*figures(step.reason, measure)]
        if "is kept" in said(step.reason):
            stated.append(step.current)
        if name == "do" or not described["targets"].keys() & {"mlss", "fm"}:
            assert pytest.approx(step.aim) in stated, said(step.reason)
    if not described["targets"] and "srt" not in limits:
        assert values["srt"] >= advice.setpoints["srt"].current / 1.15 - 1e-9
    if "mlss" in values:
        mlss = advice.setpoints["mlss"]
        load = signals["influent_bod"] * 5000
        assert values["fm"] * mlss.value * 2000 == pytest.approx(load)
        expected = mlss.expected.parts["later"].value
        assert expected <= 1.1 * max(mlss.current, mlss.aim) or advice.aim["srt"] < values["srt"]
    before = advice.setpoints["waste_flow"].current
    assert abs(values["waste_flow"] / before - 1) <= 0.15 + 1e-9 or before > 500


def test_too_much_sludge_is_not_wasted_off_while_ammonia_is_high():
    """An SRT of 38 days at 4,450 mg/L, over an MLSS limit of 3,500."""
    signals = {"mlss": 4450, "return_ss": 13_000, "waste_flow": 15, "influent_bod": 70}
    options = {"limits": {"mlss": [1500, 3500]}, "sludge": {"goal": None}}
    well = advise(signals | {"effluent_nh4": 0.4}, **options).setpoints["srt"]
    assert well.aim < well.value == pytest.approx(well.current / 1.15)
    assert "limits for MLSS" in said(well.reason)
    poor = advise(signals | {"effluent_nh4": ending(0.4, 8, 8, 8), "temperature": 8}, **options)
    assert poor.aim["srt"] >= 2 * 2.1 * 3.4 * 1.103**7 - 0.01 > well.aim


def test_an_mlss_that_the_shortest_srt_cannot_reach_is_not_advised():
    advice = advise(limits={"srt": [16, 25], "mlss": [1500, 3000]})
    assert advice.values["srt"] == 16
    assert "mlss" not in advice.values
    # 759.5 kg/d before decay ÷ (1/16 + 0.04) ÷ 2,000 m3
    assert "an SRT of 16 d leads MLSS to 3,705 mg/L" in said(advice.setpoints["mlss"].reason)
