import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import known_plant
from tests.support.forecast_plants import DAY, assert_sound, forecast, middle, probes, said, sheet

few = settings(max_examples=20)
WITH_SIMULATOR = [known_plant.situation, lambda: known_plant.situation(tank={"aeration": "air"})]
PLANTS = st.sampled_from([probes, lambda: probes("air"), sheet, *WITH_SIMULATOR])
WEATHER = {
    "load": st.floats(0.2, 3),
    "rain": st.floats(0.5, 4),
    "temperature": st.none() | st.floats(5, 30),
}
ROUNDING = 1e-9


def ascending(low, high):
    return st.tuples(st.floats(low, high), st.floats(low, high)).map(sorted)


@few
@given(plant=PLANTS, wasting=ascending(0, 1500), weather=st.fixed_dictionaries(WEATHER))
def test_more_wasting_never_raises_mlss_after_a_week(plant, wasting, weather):
    now = plant()
    less, more = (middle(now, "mlss", held={"waste_flow": w}, days=20, **weather) for w in wasting)
    week = 7 * now.plant.grid.per_day - 1
    assert (more[week:] <= less[week:] + ROUNDING).all()


@few
@given(plant=PLANTS, air=ascending(0, 20_000), weather=st.fixed_dictionaries(WEATHER))
def test_more_air_never_lowers_do(plant, air, weather):
    less, more = (middle(plant(), "do", held={"air_flow": flow}, **weather) for flow in air)
    assert (more >= less - ROUNDING).all()


@few
@given(aeration=st.sampled_from(["do", "air"]), loads=ascending(0.2, 3), wasting=ascending(0, 600))
def test_more_solids_load_never_improves_transparency(aeration, loads, wasting):
    light, heavy = (
        forecast(probes(aeration), load=load, held={"waste_flow": waste}).signals
        for load, waste in zip(loads, wasting[::-1], strict=True)
    )
    assert (heavy["transparency"].p50 <= light["transparency"].p50 + ROUNDING).all()
    assert (heavy["effluent_ss"].p50 >= light["effluent_ss"].p50 - ROUNDING).all()


@settings(max_examples=30)
@given(
    plant=PLANTS,
    held=st.fixed_dictionaries(
        {},
        optional={
            "waste_flow": st.floats(0, 1e6),
            "return_ratio": st.floats(0.01, 10),
            "do": st.floats(0.05, 10),
            "air_flow": st.floats(0, 5e6),
        },
    ),
    weather=st.fixed_dictionaries(WEATHER | {"volume": st.none() | st.floats(100, 50_000)}),
    days=st.integers(1, 60),
)
def test_nothing_is_negative_and_bands_are_ordered(plant, held, weather, days):
    now = plant()
    made = forecast(now, held=held, days=days, **weather)
    assert made.signals.keys() == forecast(now).signals.keys()
    assert {len(band.p50) for band in made.signals.values()} == {days * now.plant.grid.per_day}
    assert_sound(made)


def last_day(values):
    return values[-DAY:].mean()


@pytest.mark.parametrize("days", [7, 40])
def test_the_effect_of_wasting_is_within_a_quarter_of_the_true_plants(days):
    flows = (190, 250)
    true = [last_day(known_plant.carried_on(days, waste_flow=flow)["mlss"]) for flow in flows]
    told = [last_day(middle(probes(), "mlss", held={"waste_flow": w}, days=days)) for w in flows]
    assert np.diff(told) == pytest.approx(np.diff(true), rel=0.25)


def test_the_effect_of_the_return_is_within_a_quarter_of_the_true_plants():
    flow, ratios = (
        known_plant.drive(known_plant.END, known_plant.END + 2)[0].flow.mean(),
        (0.9, 0.5),
    )
    true = [last_day(known_plant.carried_on(2, return_flow=r * flow)["return_ss"]) for r in ratios]
    told = [
        last_day(middle(probes(), "return_ss", held={"return_ratio": r}, days=2)) for r in ratios
    ]
    assert np.diff(told) == pytest.approx(np.diff(true), rel=0.25)


def test_the_effect_of_air_is_within_a_quarter_of_the_true_plants():
    flows = (3000, 3900)
    true = [last_day(known_plant.carried_on(2, "air", do=np.nan, air_flow=f)["do"]) for f in flows]
    told = [last_day(middle(probes("air"), "do", held={"air_flow": f}, days=2)) for f in flows]
    assert np.diff(told) == pytest.approx(np.diff(true), rel=0.25)


@pytest.mark.parametrize("plant", [probes, lambda: probes("air"), sheet])
def test_a_held_do_is_the_do_that_is_forecast(plant):
    assert middle(plant(), "do", held={"do": 1.0}).mean() == pytest.approx(1.0, abs=0.15)


def test_rain_loads_the_clarifier_and_moves_sludge_into_it():
    dry, wet = (forecast(probes(), rain=rain, days=1).signals for rain in (1, 2))
    assert wet["transparency"].p50.mean() < 0.95 * dry["transparency"].p50.mean()
    assert wet["mlss"].p50[-1] < dry["mlss"].p50[-1]
    assert wet["return_ss"].p50[-1] > dry["return_ss"].p50[-1]


def test_a_smaller_tank_holds_the_same_growth_at_a_higher_mlss():
    assert middle(sheet(), "mlss", volume=1500, days=60)[-1] > 1.03 * middle(sheet(), "mlss")[-1]


def test_a_decision_in_force_is_assumed_and_a_what_if_replaces_it():
    now = sheet()
    decided = known_plant.overriding(now, "waste_flow", 90)
    assert middle(decided, "mlss") == pytest.approx(middle(now, "mlss", held={"waste_flow": 90}))
    assert middle(decided, "mlss")[-1] < 2600
    assert middle(decided, "mlss", held={"waste_flow": 60})[-1] == pytest.approx(3000, rel=0.02)


def test_the_effect_of_do_on_ammonia_is_within_a_quarter_and_is_not_understated():
    now, levels = known_plant.situation(), (2.0, 0.8)
    true = [last_day(known_plant.carried_on(3, do=do)["effluent_nh4"]) for do in levels]
    told = [last_day(middle(now, "effluent_nh4", held={"do": do}, days=3)) for do in levels]
    assert np.diff(told) == pytest.approx(np.diff(true), rel=0.25)
    assert told[1] >= true[1]


@pytest.mark.parametrize(
    ("plant", "change", "words"),
    [
        ({"tank": None}, {"held": {"waste_flow": 200}}, "tank's volume"),
        ({"without": ["waste_flow"]}, {"held": {"waste_flow": 200}}, "waste flow"),
        ({"process": "biofilm"}, {"held": {"waste_flow": 200}}, "keeps its sludge"),
        ({"process": "sbr"}, {"held": {"return_ratio": 2}}, "no return"),
        ({}, {"held": {"air_flow": 900}}, "loop holds the DO"),
        ({"without": ["temperature"]}, {"temperature": 8}, "readings of temperature"),
    ],
)
def test_a_change_whose_effect_is_unknown_says_so_and_moves_nothing(plant, change, words):
    now = sheet(**plant)
    made = forecast(now, **change)
    assert words in said(made.notes, now)
    assert made.signals["mlss"].p50 == pytest.approx(middle(now, "mlss"))
    assert forecast(now).notes == ()
