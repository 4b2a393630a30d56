from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.process import asm1
from app.process.asm1 import SNO, SO, Asm1
from app.process.simulator import MINUTE, side_by_side, simulate
from tests.support import bsm1

ANOXIC_GROWTH = 1


@pytest.fixture(scope="module")
def steady():
    return simulate(bsm1.WORKS, bsm1.steady_state(), bsm1.constant_drive(1))


def content(**amounts):
    row = np.zeros(asm1.COMPONENTS)
    row[[getattr(asm1, name) for name in amounts]] = list(amounts.values())
    return row


COD = content(SI=1, SS=1, XI=1, XS=1, XBH=1, XBA=1, XP=1)
PARAMETERS = st.builds(
    Asm1()._replace,
    y_h=st.floats(0.3, 0.8),
    y_a=st.floats(0.1, 0.4),
    f_p=st.floats(0.02, 0.2),
    i_xb=st.floats(0.05, 0.1),
    i_xp=st.floats(0.01, 0.08),
)


def gas_made(matrix):
    """Nitrogen gas, which ASM1 does not carry, is the nitrate that anoxic growth uses."""
    return -matrix[:, SNO] * (np.arange(asm1.PROCESSES) == ANOXIC_GROWTH)


@given(PARAMETERS)
@settings(max_examples=20)
def test_every_process_conserves_cod(p):
    matrix = asm1.stoichiometry(p)
    demand = matrix @ (COD + content(SO=-1, SNO=-4.57)) - (4.57 - 2.86) * gas_made(matrix)
    assert demand == pytest.approx(0, abs=1e-12)


@given(PARAMETERS)
@settings(max_examples=20)
def test_every_process_conserves_nitrogen_and_charge(p):
    matrix = asm1.stoichiometry(p)
    nitrogen = content(SNO=1, SNH=1, SND=1, XND=1, XBH=p.i_xb, XBA=p.i_xb, XP=p.i_xp)
    assert matrix @ nitrogen + gas_made(matrix) == pytest.approx(0, abs=1e-12)
    assert matrix @ content(SNH=1 / 14, SNO=-1 / 14, SALK=-1) == pytest.approx(0, abs=1e-12)


def test_bsm1_settles_where_the_benchmark_does(steady):
    assert steady["mlss"][0] == pytest.approx(3269.84, rel=0.005)
    assert steady["tank_nh4"][0] == pytest.approx(1.733, rel=0.005)
    assert steady["effluent_ss"][0] == pytest.approx(12.497, rel=0.005)


def test_the_whole_plant_balances_its_cod_and_nitrogen(steady):
    p, drive, tanks = Asm1(), bsm1.constant_drive(1), steady.state.tanks
    volumes, kla = np.array(bsm1.WORKS.volumes), np.array([0, 0, 240, 240, 84])
    particulate = np.isin(np.arange(asm1.COMPONENTS), asm1.PARTICULATE)

    def stream(flow, solids):
        return flow * tanks[-1] * np.where(particulate, solids / steady["mlss"][0], 1)

    entering = drive.flow * drive.feed[0]
    leaving = stream(drive.waste_flow, steady["return_ss"][0])
    leaving += stream(steady["effluent_flow"][0], steady["effluent_ss"][0])
    anoxic = volumes @ [asm1.rates(tank, p)[ANOXIC_GROWTH] for tank in tanks]
    gas = anoxic * (1 - p.y_h) / (2.86 * p.y_h)
    nitrogen = content(SNO=1, SNH=1, SND=1, XND=1, XBH=p.i_xb, XBA=p.i_xb, XP=p.i_xp, XI=p.i_xp)
    assert leaving @ nitrogen + gas == pytest.approx(entering @ nitrogen, rel=1e-4)
    oxygen = (volumes * kla) @ (8 - tanks[:, SO]) - leaving[SO]
    oxidised = oxygen - 4.57 * (leaving[SNO] + gas) + 2.86 * gas
    assert leaving @ COD + oxidised == pytest.approx(entering @ COD, rel=1e-4)


def test_an_srt_that_is_held_is_the_solids_kept_over_those_lost(steady):
    held = simulate(bsm1.WORKS, steady.state, replace(bsm1.constant_drive(3), srt=12))
    lost = held["wasted_solids"] + held["effluent_flow"] * held["effluent_ss"] / 1000
    assert held["tank_solids"] / lost == pytest.approx(12, rel=0.002)


def test_nitrifiers_wash_out_below_their_least_sludge_age_and_not_above_it(steady):
    """At 10 °C they grow by 0.3 a day at most, in two thirds of the tank, and decay by 0.03."""
    cold = replace(bsm1.constant_drive(150), temperature=10, do=2)

    def ammonia(srt):
        run = simulate(bsm1.WORKS, steady.state, replace(cold, srt=srt), resolution=10 * MINUTE)
        return run["effluent_nh4"][-1]

    young, old = side_by_side(ammonia, (0.9 / (0.3 * 2 / 3 - 0.03), 20))
    assert young > 30 and old < 2


@pytest.mark.parametrize(
    "shock",
    [{"flow": 200_000}, {"flow": 0}, {"return_flow": 0}, {"air_flow": 0}, {"waste_flow": 1e6}],
    ids=str,
)
def test_nothing_goes_negative_under_a_shock_even_at_a_long_step(steady, shock):
    drive = replace(bsm1.constant_drive(5), **shock)
    run = simulate(bsm1.WORKS, steady.state, drive, resolution=15 * MINUTE)
    for values in (*run.signals.values(), run.state.tanks, run.state.layers, run.state.dissolved):
        assert np.isfinite(values).all() and values.min() >= 0
