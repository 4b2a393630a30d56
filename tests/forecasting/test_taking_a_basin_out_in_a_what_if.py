import pytest

from app.common.errors import Refusal
from app.forecasting.results import Scenario
from app.guidance import curves
from tests.support import known_plant, two_tanks
from tests.support.forecast_plants import middle


def test_the_curves_are_those_of_what_is_left():
    now = two_tanks.situation(two_tanks.MLSS | {"svi": 120})
    both, one = (curves.state_point(now, Scenario(without=key)) for key in (None, "clarifiers.two"))
    assert (both.overflow_rate, one.overflow_rate) == pytest.approx((5000 / 300, 5000 / 200))
    named, by_size = (
        curves.steady_curve(now, Scenario(**how))
        for how in ({"without": "tanks.west"}, {"volume": 1200})
    )
    assert named.settles == pytest.approx(by_size.settles)
    assert named.settles[1] > 3300


def test_the_simulator_follows_a_clarifier_or_a_tank_that_is_out():
    now = known_plant.situation(
        tank={"volume": None, "aerated_volume": None},
        clarifier={"area": None, "depth": None},
        tanks={"a": {"volume": 1300}, "b": {"volume": 3900, "aerated_volume": 2600}},
        clarifiers={"a": {"area": 500, "depth": 4}, "b": {"area": 600, "depth": 4}},
    )

    def rise(signal, key):
        return middle(now, signal, without=key).mean() / middle(now, signal).mean()

    assert rise("blanket", "clarifiers.b") > rise("blanket", "clarifiers.a") > 1.1
    assert rise("effluent_ss", "clarifiers.a") > 1
    assert rise("effluent_nh4", "tanks.a") > 1.1


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("tanks.wset", 'Did you mean "tanks.west"'),
        ("tanks.west", "Tank west is out of service already"),
        ("tanks.east", "Tank east is the last in service"),
    ],
)
def test_what_cannot_be_taken_out_is_refused(key, cause):
    with pytest.raises(Refusal, match=cause):
        middle(two_tanks.situation(out={"west": (5,)}), "mlss", without=key)
