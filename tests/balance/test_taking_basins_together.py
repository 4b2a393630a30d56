import numpy as np
import pytest

from app.balance.resolving import resolved
from app.plant.readings import Quality
from app.plant.steps import Steps
from tests.support.situations import ending, stopped
from tests.support.two_tanks import MLSS, situation

NAN = np.nan
DAY = np.arange(60)


def whole(signal, signals, **options):
    return situation(signals, **options).history.get(signal)


def test_flows_add_and_solids_are_weighted_by_volume():
    history = situation(MLSS | {"return_flow.one": 2100, "return_flow.two": 900}).history
    assert history.get("mlss") == pytest.approx(3000)
    assert history.get("return_flow") == pytest.approx(3000)


def test_a_clarifiers_solids_are_weighted_by_its_own_flow_or_else_by_its_area():
    solids = {"return_ss.one": 9000, "return_ss.two": 6000, "blanket.one": 0.3, "blanket.two": 1.2}
    flows = {"return_flow.one": 1000, "return_flow.two": 3000}
    assert whole("return_ss", solids) == pytest.approx(8000)
    assert whole("return_ss", solids | flows) == pytest.approx(6750)
    assert whole("blanket", solids | flows) == pytest.approx(0.6)


def test_a_basin_out_of_service_counts_for_nothing_whatever_its_column_holds():
    signals = MLSS | {"return_flow.one": 2100, "return_flow.two": 900}
    history = situation(signals, out={"west": (10, 6), "two": (3,)}).history
    assert history.get("mlss")[-11:] == pytest.approx([3000] + [3300] * 5 + [3000] * 5)
    assert history.get("return_flow")[-4:] == pytest.approx([3000, 2100, 2100, 2100])


def test_a_missing_sample_makes_no_jump_and_the_other_tank_carries_the_trend():
    signals = {"mlss.east": ending(3300, 3400, 3500, 3600), "mlss.west": stopped(2550, 3)}
    assert whole("mlss", signals)[-4:] == pytest.approx([3000, 3100, 3200, 3300])


def test_tanks_that_are_sampled_in_turn_give_a_steady_mlss():
    signals = {"mlss.east": np.where(DAY % 2, 3300, NAN), "mlss.west": np.where(DAY % 2, NAN, 2550)}
    assert whole("mlss", signals)[1:] == pytest.approx(3000)


def test_a_silent_meter_keeps_its_usual_share_of_the_flow():
    signals = {"return_flow.one": ending(2400, 1200), "return_flow.two": stopped(600, 20)}
    assert whole("return_flow", signals)[-2:] == pytest.approx([3000, 1500])


def test_waste_pumps_that_take_turns_leave_empty_cells_that_mean_none():
    one, two = np.where(DAY % 2, 60, NAN), np.where(DAY % 2, NAN, 60)
    one[50] = two[50] = 30
    assert whole("waste_flow", {"waste_flow.one": one, "waste_flow.two": two}) == pytest.approx(60)
    both = {"waste_flow.one": 40, "waste_flow.two": stopped(20, 9)}
    assert whole("waste_flow", both) == pytest.approx(60)


def test_the_other_tank_does_not_stand_in_for_one_whose_mlss_is_doubted():
    signals = MLSS | {"do.east": 2.5, "do.west": 1.25}
    history = situation(signals, doubted=["mlss.west", "do.west"]).history
    assert np.isnan(history.get("mlss")[-1])
    assert history.marks_of("mlss")[-1] == Quality.SUSPECT
    assert history.get("do")[-1] == pytest.approx(2)


def test_the_whole_plants_column_holds_for_the_years_before_each_tank_was_sampled():
    signals = {name: np.where(DAY < 30, NAN, level) for name, level in MLSS.items()}
    assert whole("mlss", signals | {"mlss": 2800})[28:32] == pytest.approx([2800, 2800, 3000, 3000])


def test_a_pump_counts_until_it_stops_on_the_day_that_its_clarifier_goes_out():
    hour = np.arange(72)
    signals = {
        "return_flow.one": np.where(hour < 38, 2000, 3000),
        "return_flow.two": np.where(hour < 38, 1000, 0) + 5 * (hour >= 48),
    }
    assert whole("return_flow", signals, out={"two": (2,)}, step="1h", days=3) == pytest.approx(
        3000
    )


def test_no_step_depends_on_a_later_one():
    random = np.random.default_rng(1)
    names = [*MLSS, "return_flow.one", "return_flow.two", "return_ss.one", "return_ss.two"]
    names += ["waste_flow.one", "waste_flow.two"]
    signals = {
        n: np.where(random.random(60) < 0.2, NAN, random.uniform(2e3, 4e3, 60)) for n in names
    }
    now = situation(signals, out={"west": (30, 20), "two": (15, 12)})
    first, grid = now.history.first, now.history.grid
    for days in range(1, 60, 7):
        read = {name: values[:days] for name, values in signals.items()}
        then = resolved(now.timeline, Steps(grid, first, first + days, read))
        for signal in ("mlss", "return_flow", "return_ss", "waste_flow"):
            np.testing.assert_allclose(then.get(signal), now.history.get(signal)[:days])
