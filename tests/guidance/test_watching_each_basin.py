import numpy as np
import pytest

from app.balance import growth, parting
from app.balance.operating_point import OperatingPoint
from app.guidance import adviser
from tests.support.situations import NO_SIMULATOR, ending, said, stopped
from tests.support.two_tanks import MLSS, situation

EVEN = {"mlss.east": 3000, "mlss.west": 3000}
NAN = np.nan


def cautions(signals, **options):
    advice = adviser.advise(situation(signals, **options), NO_SIMULATOR)
    return [said(caution) for caution in advice.cautions]


def news(signals, **options):
    """The cautions that a plant with even tanks does not get."""
    return " ".join(sorted(set(cautions(EVEN | signals, **options)) - set(cautions(EVEN))))


def test_the_tank_that_has_moved_is_named_with_both_figures():
    told = news({"mlss.west": ending(3000, 2300, 2200, 2100)})
    assert "tank west has parted from the rest: 2,200 mg/L, against 3,000 mg/L in east" in told
    assert "tank east has parted" in news({"mlss.east": ending(3000, 2200, 2200, 2200)})


@pytest.mark.parametrize(
    "west", [2300, ending(3000, 1500), ending(3000, *[2000] * 9, *[NAN] * 10), ending(2000, 3000)]
)
def test_a_usual_gap_one_odd_sample_an_old_gap_or_a_closing_one_is_no_parting(west):
    assert "parted" not in news({"mlss.west": west})


def test_a_very_wide_gap_is_told_however_long_it_has_stood():
    assert "parted" in news({"mlss.west": 1800})


def test_tanks_that_are_sampled_in_turn_are_compared_too():
    odd = np.arange(60) % 2 == 1
    west = np.where(odd, NAN, ending(3000, *[2100] * 8))
    assert "tank west" in news({"mlss.east": np.where(odd, 3000, NAN), "mlss.west": west})


def test_the_scatter_of_samples_seldom_parts_even_tanks_and_a_third_less_nearly_always_does():
    random = np.random.default_rng(3)

    def parts(west):
        signals = EVEN | {"mlss.west": west}
        scattered = {name: v * random.lognormal(0, 0.06, 60) for name, v in signals.items()}
        return parting.parted(situation(scattered), "mlss") is not None

    assert sum(parts(3000) for _ in range(200)) <= 1
    assert sum(parts(ending(3000, 2000, 2000, 2000)) for _ in range(50)) >= 48


def test_one_clarifiers_blanket_is_told_while_the_mean_is_low():
    told = news({"blanket.one": 0.5, "blanket.two": ending(0.5, 2.4, 2.6)})
    assert "clarifier two has parted from the rest: 2.5 m, against 0.5 m in one" in told
    assert "clarifier two is at 2.5 m, over half of its depth" in told


def test_a_drained_tank_is_no_news_once_it_is_out_of_service():
    drained = {"mlss.west": stopped(3000, 20)}
    assert "Tank west has had no MLSS for two weeks" in news(drained)
    assert "two weeks" not in news(drained, out={"west": (20, 1)})
    assert "MLSS of tank west is doubted. If it has been drained" in news({}, doubted=["mlss.west"])
    assert "west" not in news({"mlss.west": ending(3000, *[0] * 20)}, out={"west": (20,)})


def test_a_tank_that_reads_as_if_it_were_back_is_pointed_out():
    assert "Tank west is out of service, but reads" in news({}, out={"west": (20,)})
    assert "west" not in news({}, out={"west": (2,)})


def test_mlss_now_is_that_since_a_tank_was_emptied_into_the_other():
    """All 6,000 kg are in the east tank's 1,200 m3."""
    moved = {"mlss.east": ending(3300, 5000, 5000), "mlss.west": ending(2550, 0, 0)}
    point = OperatingPoint(situation(moved, out={"west": (2,)}))
    assert point.inventory == pytest.approx(6e6)
    assert "not been read since" in news({}, out={"west": (0,)})


@pytest.mark.parametrize("days_ago", [0, 3, 20])
def test_srt_now_is_at_once_that_of_the_tank_that_is_left(days_ago):
    point = OperatingPoint(situation(EVEN, out={"west": (days_ago,)}))
    assert point.srt == pytest.approx(1200 * 3000 / 519_520)


def test_the_sludge_that_leaves_with_a_tank_is_not_taken_for_less_growth():
    solids = growth.solids_balance(OperatingPoint(situation(MLSS, out={"west": (10,)})))
    assert solids.made == pytest.approx(519_520)
