import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from app.process import online, oxygen
from app.process.solids_loop import Feed, Loop, simulate

VOLUME, FLOW, RETURNED = 5000.0, 20_000.0, 10_000.0


def steady(value, steps=200):
    return np.full(steps, float(value))


def test_the_head_closes_on_the_mix_of_influent_and_return_by_alpha_a_step():
    head = online.head_mlss(
        influent_flow=steady(FLOW, 3),
        influent_ss=steady(150, 3),
        return_flow=steady(RETURNED, 3),
        return_ss=np.array([7200.0, 8400, 8400]),
        alpha=0.25,
    )
    assert head == pytest.approx([2500, 2600, 2675])


def test_travel_takes_as_long_as_one_tankful_needs_to_pass():
    flow = np.r_[steady(30_000, 24), steady(60_000, 24)]
    hours = 24 * online.travel_time(flow=flow, volume=VOLUME, step=1 / 24)
    assert hours[[23, 24, 25, 47]] == pytest.approx([4, 3, 2, 2])


def test_the_outlet_repeats_the_head_one_travel_time_later_with_growth():
    head = np.r_[steady(2500, 10), steady(3000, 10)]
    outlet = online.outlet_mlss(head=head, travel=steady(4 / 24, 20), step=1 / 24, growth=20)
    assert outlet[[13, 14]] == pytest.approx([2520, 3020])


def test_the_return_thickens_by_the_flows_after_its_delay():
    thick = online.return_sludge(
        mlss=np.r_[steady(2500, 5), steady(3000, 5)],
        influent_flow=steady(FLOW, 10),
        return_flow=steady(9800, 10),
        waste_flow=steady(200, 10),
        alpha=0.5,
        delay=2,
    )
    assert thick[[6, 7]] == pytest.approx([7450, (7450 + 8940) / 2])


def test_first_contact_integrates_the_uptake_over_the_sludge_met():
    mlss = np.array([1000.0, 2000, 4000])
    left = online.after_contact(organics=steady(200, 3), mlss=mlss, uptake=2e-4)
    solved = solve_ivp(lambda _, c: -2e-4 * c, (0, 4000), [200], t_eval=mlss, rtol=1e-9)
    assert left == pytest.approx(solved.y[0])


def test_the_clarifiers_load_is_smoothed():
    flow = np.array([FLOW, 2 * FLOW, 2 * FLOW])
    load = online.clarifier_load(
        mlss=steady(2500, 3), influent_flow=flow, area=steady(1000, 3), alpha=0.5
    )
    assert load == pytest.approx([50_000, 75_000, 87_500])


def test_do_is_where_the_oxygen_balance_settles():
    transfer, demand = np.array([30.0, 100, 150, 400]), 900

    def change(_, do):
        return transfer * (oxygen.SATURATION - do) - demand * do / (oxygen.HALF_UPTAKE + do)

    settled = solve_ivp(change, (0, 1), steady(2, 4), "LSODA", rtol=1e-9, atol=1e-9).y[:, -1]
    ratio, saturation = transfer / demand, oxygen.SATURATION
    assert oxygen.balanced_do(ratio=ratio, saturation=saturation) == pytest.approx(settled)
    assert oxygen.supply_ratio(do=settled, saturation=saturation) == pytest.approx(ratio)


def run(days, per_day, *, loop=None, cells=8, start=2500.0, **changes):
    usual = {
        "volume": VOLUME,
        "influent_flow": FLOW,
        "return_flow": RETURNED,
        "waste_flow": 200,
        "influent_solids": 5e5,
        "growth": 1e6,
        "decay": 0,
    }
    columns = {
        name: value * np.ones((1, days * per_day)) for name, value in (usual | changes).items()
    }
    feed, loop = Feed(**columns), loop or Loop(400.0, 0.0, 7350.0, 0.0, 0.0, False)
    stored = np.array([loop.store_volume * loop.reference_ss])
    return feed, simulate(loop, feed, 1 / per_day, np.full((1, cells), start), stored, np.zeros(1))


@given(
    per_day=st.sampled_from([1, 24, 96]),
    cells=st.sampled_from([1, 8]),
    loop=st.builds(
        Loop,
        store_volume=st.floats(15, 5000),
        compaction=st.floats(0, 8),
        reference_ss=st.floats(4000, 12_000),
        escape=st.floats(0, 0.05),
        recycle_flow=st.floats(0, 80_000),
        waste_from_tank=st.booleans(),
        delay=st.floats(0.001, 0.1),
    ),
    seed=st.integers(0, 1000),
)
def test_the_closed_loop_conserves_solids_and_stays_positive(per_day, cells, loop, seed):
    flow, returned, waste = np.random.default_rng(seed).uniform(0, 1, (3, 5 * per_day))
    feed, solids = run(
        5,
        per_day,
        loop=loop,
        cells=cells,
        influent_flow=1000 + 6e4 * flow,
        return_flow=10 + 3e4 * returned,
        waste_flow=900 * waste,
        decay=0.05,
    )
    from_tank = feed.waste_flow * loop.waste_from_tank
    wasted = feed.waste_flow * (solids.mlss if loop.waste_from_tank else solids.return_ss)
    escaped = loop.escape * (feed.influent_flow + feed.return_flow - from_tank) * solids.mlss
    gained = 1.5e6 - wasted - escaped - 0.05 * VOLUME * solids.mean_mlss
    before = VOLUME * 2500 + loop.store_volume * loop.reference_ss
    after = VOLUME * solids.mean_mlss[0, -1] + solids.stored[0, -1] + solids.sinking[0, -1]
    assert after == pytest.approx(before + gained.sum() / per_day, rel=1e-9)
    assert min(part.min() for part in solids) > 0


def test_the_return_flow_makes_no_sludge():
    for returned in (5000, 20_000):
        _, solids = run(200, 1, return_flow=returned)
        assert 200 * solids.return_ss[0, -1] == pytest.approx(1.5e6, rel=1e-4)


@pytest.mark.parametrize("per_day", [1, 96])
def test_mlss_answers_to_wasting_in_about_one_srt_at_any_step(per_day):
    """A quarter more wasting: 250 m3/d takes 2.95 times MLSS from 6,180 m3, an SRT of 8.4 d."""
    waste = np.r_[steady(200, 100 * per_day), steady(250, 100 * per_day)]
    mlss = run(200, per_day, waste_flow=waste)[1].mlss[0, 100 * per_day - 1 :]
    left = (mlss - mlss[-1]) / (mlss[0] - mlss[-1])
    assert np.argmax(left < 1 / np.e) / per_day == pytest.approx(8.4, abs=0.7)


def test_plug_flow_keeps_a_change_at_the_head_from_the_outlet_for_a_while():
    def rise_in_an_hour(cells):
        plain, loaded = (run(1, 96, cells=cells, influent_solids=s)[1] for s in (0, 1e7))
        return loaded.mlss[0, 3] - plain.mlss[0, 3]

    assert rise_in_an_hour(8) < 0.1 * rise_in_an_hour(1)
