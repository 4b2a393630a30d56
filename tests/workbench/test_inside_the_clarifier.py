import json
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest

from app.process.clarifier_field import Basin, Load
from app.process.solids_flux import Settling
from app.services.access import COMMAND_LINE
from app.services.data import readings
from tests.support.lab_sheet_plant import LAST_DAY, plant_file

ADDRESS = "/api/v1/plants/mill/clarifier"


def load(overflow=12.0, mlss=3300):
    return Load(
        mlss=mlss, overflow_rate=overflow, underflow_rate=12.5, settling=Settling.from_svi(120)
    )


def leaving(basin, field, fed):
    floor, weir = basin.underflow_solids(field), basin.overflow_solids(field)
    return floor * fed.underflow_rate + weir * fed.overflow_rate


@pytest.fixture
def measure(db, add_plant, mill):
    """Gives the plant a value of some signals on each of its last 30 days."""

    def add(**signals):
        add_plant(plant_file() + "".join(f"{signal} = {{}}\n" for signal in signals))
        scatter = np.random.default_rng(0).normal(1, 0.03, 30)
        listed = [
            (str(LAST_DAY - timedelta(day)), signal, value * scatter[day], 0)
            for signal, value in signals.items()
            for day in range(30)
        ]
        readings.add_listed(db, COMMAND_LINE, "mill", listed, source="test")

    return add


@pytest.mark.parametrize("overflow", [0, 12, 30, 90])
def test_at_steady_state_all_solids_that_enter_leave(overflow):
    basin, fed = Basin(depth=4, packing=0.3), load(overflow)
    field = basin.steady(fed)
    assert leaving(basin, field, fed) == pytest.approx(3300 * (overflow + 12.5), rel=1e-6)
    assert field.min() >= 0


def test_in_a_storm_what_does_not_leave_is_stored():
    basin, storm, days = Basin(depth=4, packing=0.3), load(40), 0.002
    field = basin.steady(load())
    first, kept = basin.stored(field), 0.0
    for _ in range(20):
        field = basin.advance(field, storm, days=days)
        kept += (3300 * 52.5 - leaving(basin, field, storm)) * days
    assert kept > 1000
    assert basin.stored(field) - first == pytest.approx(kept, rel=1e-6)


@pytest.mark.parametrize("overflow", [12, 30])
def test_the_blanket_converges_as_the_grid_is_refined(overflow):
    basins = [Basin(depth=4, packing=0.3, layers=n, columns=n // 8) for n in (20, 40, 80, 160)]
    blankets = [b.blanket(b.steady(load(overflow)), load(overflow)).mean() for b in basins]
    changes = np.abs(np.diff(blankets))
    assert all(finer < 0.7 * coarser for coarser, finer in pairwise(changes))
    assert changes[-1] < 0.05 * blankets[-1]


def test_the_current_runs_out_low_and_turns_back_under_the_surface():
    levels = np.linspace(0, 1, 11)
    stream = Basin(depth=4, packing=0.3).stream(load(), place=np.array([0.4, 1]), level=levels)
    middle, wall = np.diff(stream, axis=0).T
    assert middle[3] > 0 > middle[7]
    assert wall == pytest.approx(0, abs=1e-9)


def test_sludge_goes_over_the_weir_where_flux_theory_says_so():
    limit = Settling.from_svi(120).highest_mlss(overflow_rate=30, underflow_rate=12.5)
    basin = Basin(depth=4, packing=0.1)
    under, over = (basin.overflow_solids(basin.steady(load(30, s * limit))) for s in (0.9, 1.2))
    assert under < 1
    assert over > 100


def test_a_plants_section_balances_its_return_and_admits_that_it_is_unchecked(client, mill):
    answer = client("viewer").post(ADDRESS).json()
    now = answer["now"]
    assert now["return_ss"] == pytest.approx(3000 * 8000 / 3060, rel=0.04)
    assert np.shape(now["solids"]) == (len(now["heights"]), len(now["places"]))
    assert (now["overloaded"], answer["what_if"], answer["check"]) == (False, None, None)
    assert "neither fitted nor checked" in " ".join(answer["notes"])


def test_rain_raises_the_blanket_and_more_return_lowers_it(flocwise, client, mill):
    wet = client("viewer").post(ADDRESS, json={"rain": 2, "days": 1}).json()
    assert wet["what_if"]["blanket"] > 1.3 * wet["now"]["blanket"]
    printed = flocwise("clarifier", "mill", "rain=2", "days=1", "return_ratio=1", "--json")
    assert json.loads(printed.stdout)["what_if"]["blanket"] < wet["what_if"]["blanket"]
    assert "The blanket stands at" in flocwise("clarifier", "mill").stdout


def test_the_model_is_fitted_to_measured_blankets_and_judged_on_later_ones(client, measure):
    measure(blanket=0.9)
    answer = client("viewer").post(ADDRESS).json()
    assert answer["now"]["blanket"] == pytest.approx(0.9, rel=0.05)
    assert answer["check"]["days"] == 14
    assert 0 < answer["check"]["error"] < 0.05


def test_a_high_svi_does_not_flood_a_clarifier_whose_blanket_is_measured_low(client, measure):
    measure(blanket=0.6, svi=300)
    answer = client("viewer").post(ADDRESS).json()
    assert answer["now"]["blanket"] == pytest.approx(0.6, rel=0.15)
    assert "settles better than its SVI" in " ".join(answer["notes"])


def test_what_the_section_lacks_is_named(flocwise, add_plant, mill):
    assert "without influent_flow" in flocwise("clarifier", "mill", "--at", "2024-08-01").stderr
    assert "cannot be negative" in flocwise("clarifier", "mill", "waste_flow=-1").stderr
    add_plant(plant_file().replace("depth = 4", ""))
    assert "needs its area and depth" in flocwise("clarifier", "mill").stderr
