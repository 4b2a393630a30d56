import pytest
from pytest import approx

from app.common.errors import Refusal
from app.plant import plant_file
from tests.support.weekday_plant import GALLON, MINUTE, MINUTES, POUND, WORKING_DAYS, described


def parsed(*tables, **keys):
    return plant_file.parse(described(*tables, **keys))


def test_days_are_taken_in_any_order_and_spelt_out():
    wasting = parsed('days = ["Friday", "mon", "WED"]', "waste_flow = {}").wasting
    assert (wasting.days, wasting.longest_pause) == (("mon", "wed", "fri"), 2)


@pytest.mark.parametrize("most", ["1500 lb", "1,500 pounds", "1500 lb/d", "680.39 kg"])
def test_the_sludge_lines_most_is_a_days(most):
    wasting = parsed(f'{WORKING_DAYS}\nmost_solids = "{most}"').wasting
    assert wasting.most_solids == approx(1500 * POUND, rel=1e-5)


@pytest.mark.parametrize(("unit", "value"), [("min/d", 90), ("hrs/day", 1.5), ("分/日", 90)])
def test_a_pumps_time_comes_to_a_flow(unit, value):
    plant = parsed(log=MINUTES.replace("min/d", unit))
    assert plant.to_standard("waste_flow", value) == approx(9000 * GALLON)


def test_the_limits_of_wasting_can_be_in_the_pumps_time():
    plant = parsed(more='[limits]\nwaste_flow = ["30 min", "6 h/d"]')
    assert plant.limits.waste_flow == approx((30 * MINUTE, 360 * MINUTE))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"wasting": "days = []"}, "wasting.days: needs at least one entry"),
        ({"wasting": 'days = "mon"'}, "wasting.days: must be a list"),
        ({"wasting": 'days = ["mon-fri"]'}, '"mon-fri" is not a day'),
        ({"wasting": "pump_rate = 0"}, "wasting.pump_rate: must be greater than"),
        ({"wasting": 'most_solids = "3 m3"'}, 'most_solids: "m3" cannot be converted to kg/d'),
        ({"wasting": ""}, "waste_flow.unit: a time of pumping needs pump_rate"),
        ({"log": 'waste_flow = { unit = "min" }'}, 'write unit = "min/d" for each day'),
        ({"log": 'waste_flow = { unit = "h/d", total = true }'}, '"h" with total = true'),
        ({"log": 'waste_flow = { unit = "lb/d" }'}, "Name this signal waste_solids"),
        ({"log": 'waste_solids = { unit = "lbs" }'}, 'write "lb/d"'),
        ({"more": "[limits]\nwaste_flow = [600, 900]"}, "pump_rate gives only 545 m³/d"),
        (
            {"wasting": "", "log": "", "more": '[limits]\nwaste_flow = [0, "300 min"]'},
            "limits: a time of pumping needs pump_rate",
        ),
    ],
)
def test_a_bad_description_is_refused_with_the_cause(keys, cause):
    with pytest.raises(Refusal) as refused:
        parsed(**keys)
    assert cause in str(refused.value)
