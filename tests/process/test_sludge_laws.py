import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.process import sludge_age
from app.process.effluent_load import effluent_load
from app.process.monod import Monod
from app.process.nitrification import washout_srt
from app.process.solids_flux import Settling

PAPER = Monod(km=25.57, k=2.712, y=0.7573, b=0.1704)
TANK = {"srt": 8, "influent_flow": 20000, "volume": 5000, "return_ss": 7500}
GALLON, POUND, FOOT = 0.003785411784, 453.59237, 0.3048


@pytest.mark.parametrize(
    ("srt", "effluent", "mlss", "rate"),
    [(2, 12.391, 1290.4, 0.8853), (5, 5.626, 2402.1, 0.4891), (10, 3.877, 3314.0, 0.3571)],
)
def test_srt_fixes_effluent_mlss_and_removal_rate(srt, effluent, mlss, rate):
    assert PAPER.effluent(srt=srt, influent=250) == pytest.approx(effluent, rel=2e-4)
    assert PAPER.mlss(srt=srt, hrt=0.208, influent=250) == pytest.approx(mlss, rel=1e-4)
    assert PAPER.removal_rate(substrate=effluent) == pytest.approx(rate, rel=2e-4)
    assert PAPER.srt_for_effluent(effluent=effluent) == pytest.approx(srt, rel=1e-3)


def test_below_the_washout_srt_nothing_is_removed():
    assert PAPER.washout_srt(influent=250) == pytest.approx(0.5907, abs=5e-5)
    assert PAPER.effluent(srt=0.55, influent=250) == 250
    assert PAPER.mlss(srt=0.55, hrt=0.208, influent=250) == 0


def test_no_srt_reaches_an_effluent_on_which_sludge_starves():
    assert PAPER.srt_for_effluent(effluent=2) == math.inf


def test_an_exponent_of_two_takes_the_root_of_the_effluent():
    squared = Monod(km=25.57, k=2.712, y=0.7573, b=0.1704, n=2)
    assert squared.effluent(srt=2, influent=250) == pytest.approx(12.391**0.5, rel=1e-4)


@pytest.mark.parametrize(("waste_ss", "flow"), [(7500, 181.91), (2500, 547.19)])
def test_wasting_from_the_return_or_the_tank_holds_the_srt(waste_ss, flow):
    plant = {"inventory": 5000 * 2500, "influent_flow": 20000, "effluent_ss": 10}
    wasted = sludge_age.waste_flow_for_srt(srt=8, waste_ss=waste_ss, **plant)
    assert wasted == pytest.approx(flow, abs=0.005)
    held = plant.pop("inventory")
    lost = sludge_age.solids_lost(waste_flow=flow, waste_ss=waste_ss, **plant)
    assert sludge_age.srt(inventory=held, lost=lost) == pytest.approx(8, 1e-4)


def test_nothing_is_wasted_when_the_effluent_loses_enough():
    plant = {"inventory": 1e6, "waste_ss": 7500, "influent_flow": 20000, "effluent_ss": 30}
    assert sludge_age.waste_flow_for_srt(srt=8, **plant) == 0


def test_wasting_agrees_with_a_real_plants_own_sheet():
    inventory = 0.454e6 * GALLON * 2536 + 2685 * 14 * FOOT**3 * 702
    flow = sludge_age.waste_flow_for_srt(
        srt=13, inventory=inventory, waste_ss=8806, influent_flow=3017, effluent_ss=0
    )
    assert inventory / POUND == pytest.approx(11240, rel=0.002)
    assert flow / GALLON == pytest.approx(11773, rel=0.002)


def test_return_flow_of_mixed_and_plug_flow_tanks():
    assert sludge_age.return_flow_mixed(mlss=2500, **TANK) == pytest.approx(9687.5)
    assert sludge_age.return_flow_plug(head_mlss=2500, **TANK) == pytest.approx(9840.48, abs=0.005)
    mean = sludge_age.mean_mlss_plug(srt=8, through_flow=29840.48, volume=5000, head_mlss=2500)
    assert mean == pytest.approx(2526.18, abs=0.01)


def test_no_return_flow_holds_an_mlss_as_thick_as_the_return():
    assert sludge_age.return_flow_mixed(mlss=7500, **TANK) == math.inf
    assert sludge_age.return_flow_plug(head_mlss=8000, **TANK) == math.inf


def test_food_to_mass_and_its_mlss_setpoint():
    assert sludge_age.food_to_mass(load=20000 * 200, volume=5000, solids=2500) == 0.32
    assert sludge_age.solids_for_food_to_mass(fm=0.32, load=20000 * 200, volume=5000) == 2500


def test_the_inventory_law_is_the_papers_mlss_law():
    growth = {"production": 0.7573 * (250 - 5.626) / 0.208, "decay": 0.1704}
    assert sludge_age.steady_inventory(srt=5, **growth) == pytest.approx(2402.1, rel=1e-4)
    assert sludge_age.srt_for_inventory(inventory=2402.1, **growth) == pytest.approx(5, rel=1e-3)
    assert sludge_age.srt_for_inventory(inventory=6000, **growth) == math.inf


def test_nitrifiers_need_longer_in_the_cold():
    assert washout_srt(temperature=15) == pytest.approx(3.4)
    assert washout_srt(temperature=10) == pytest.approx(5.55, abs=0.005)


def test_effluent_load_weighs_each_pollutant():
    load = effluent_load(flow=18000.0, ss=12.0, cod=48.0, tkn=4.0, no3=10.0, bod=3.0)
    assert load == pytest.approx(18 * (24 + 48 + 120 + 100 + 6))


def test_settling_follows_from_svi():
    velocity = Settling.from_svi(120).velocity(solids=3000)
    assert velocity / 24 == pytest.approx(6.5 * math.exp(-0.35492 * 3))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(svi=st.floats(40, 400), overflow=st.floats(2, 80), underflow=st.floats(0.5, 60))
def test_at_the_highest_mlss_the_underflow_line_touches_the_flux_curve(svi, overflow, underflow):
    settling = Settling.from_svi(svi)
    rates = {"overflow_rate": overflow, "underflow_rate": underflow}
    mlss = settling.highest_mlss(**rates)
    thicker = np.linspace(mlss, 80000, 40000)
    line = (mlss * (overflow + underflow) - thicker * underflow) / 1000
    assert (settling.gravity_flux(solids=thicker) - line).min() == pytest.approx(0, abs=1e-3)
    assert (
        settling.loading(mlss=0.99 * mlss, **rates)
        < 1
        < settling.loading(mlss=1.01 * mlss, **rates)
    )
