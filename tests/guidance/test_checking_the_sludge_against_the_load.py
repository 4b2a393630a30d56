"""The steady plant makes 519.5 kg of sludge from 900 kg of BOD, which is 0.58."""

import numpy as np
import pytest

from app.guidance import adviser
from tests.support.situations import NO_SIMULATOR, advise, ending, said, situation, stopped

SLUDGE = {"waste_flow", "srt", "mlss", "fm"}


@pytest.mark.parametrize(
    ("slip", "culprit"),
    [
        ({"waste_flow": 24 * 60}, "Waste flow is the likeliest to read too high"),
        ({"waste_flow": ending(60, 1440, 1440)}, "Waste flow is the likeliest to read too high"),
        ({"waste_flow": 60 / 264}, "Waste flow is the likeliest to read too low"),
        ({"return_ss": 49_000}, "Return solids is the likeliest to read too high"),
        ({"influent_flow": 5000 / 24}, "Influent flow is the likeliest to read too low"),
        ({"influent_bod": 6}, "Influent BOD is the likeliest to read too low"),
        ({"effluent_ss": 2900}, "Effluent solids is the likeliest to read too high"),
        ({"waste_flow": 1440, "influent_bod": stopped(180, 40)}, "Waste flow is the likeliest"),
    ],
)
@pytest.mark.parametrize("targets", [{}, {"srt": 10}, {"mlss": 3000}])
def test_readings_that_cannot_all_be_true_withhold_and_name_the_culprit(slip, culprit, targets):
    advice = advise(slip, targets=targets)
    assert not SLUDGE & advice.values.keys()
    assert "do" in advice.values
    assert culprit in said(advice.setpoints["waste_flow"].reason)


def test_the_sum_is_shown():
    reason = said(advise({"waste_flow": 1440}).setpoints["waste_flow"].reason)
    assert all(part in reason for part in ("11,548 kg/d", "900 kg/d", "13 times"))


def test_an_override_is_not_turned_into_a_waste_flow_from_such_readings():
    now = situation({"waste_flow": 1440})
    led_to = adviser.override(now, NO_SIMULATOR, adviser.advise(now, NO_SIMULATOR), "srt", 10)
    assert led_to.values == {"srt": 10}


@pytest.mark.parametrize("waste", [220, 20])
def test_an_odd_yield_is_a_caution(waste):
    advice = advise({"waste_flow": waste})
    assert advice.values.keys() >= SLUDGE
    assert "odd for this load" in said(advice.cautions[0])


def test_sludge_that_is_built_up_in_the_tank_counts_as_made():
    growing = {"waste_flow": 1, "mlss": np.maximum(7000 - 220 * np.arange(60)[::-1], 2000)}
    assert not any("load" in said(caution) for caution in advise(growing).cautions)


def test_cod_is_witness_where_there_is_no_bod():
    on_cod = {"influent_bod": None, "influent_cod": 378}
    assert not advise(on_cod).cautions
    assert "waste_flow" not in advise(on_cod | {"waste_flow": 1440}).values


def test_without_any_organics_a_slip_is_a_caution_since_the_sewage_may_be_strong():
    advice = advise({"influent_bod": None, "waste_flow": 1440})
    assert "Unless the sewage is much stronger" in said(advice.cautions[0])
