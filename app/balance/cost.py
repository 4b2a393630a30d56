"""What a day costs, from its `air_flow` in m3/h, `return_flow` in m3/d and `sludge` in kg/d."""

from collections.abc import Mapping
from typing import TypeVar, cast

from app.balance.growth import BALANCE_DAYS, solids_balance
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import known
from app.common.clock import Floats
from app.plant.description import Costs

Value = TypeVar("Value", float, Floats)


def present_use(point: OperatingPoint) -> dict[str, float]:
    """As far as it is measured. Sludge that the tanks have gained has yet to be wasted."""
    use = {name: point.value(name) for name in ("air_flow", "return_flow")}
    if solids := known(lambda: solids_balance(point)):
        wasted = point.daily_wasted[point.last_balanced(BALANCE_DAYS)].mean()
        use["sludge"] = max(float(wasted) + solids.stored, 0) / 1000
    return {name: value for name, value in use.items() if value is not None}


def cost_parts(prices: Costs, use: Mapping[str, Value]) -> dict[str, Value]:
    """Of each that is given and has a price."""
    power = prices.electricity or 0
    rates = {
        "air_flow": 24 * power * (prices.blower_energy or 0),
        "return_flow": power * (prices.pump_energy or 0),
        "sludge": prices.sludge,
    }
    return {name: rate * use[name] for name, rate in rates.items() if rate and name in use}


def running_cost(prices: Costs, use: Mapping[str, Value]) -> Value:
    return cast(Value, sum(cost_parts(prices, use).values()))


def total_cost(prices: Costs, use: Mapping[str, Value]) -> Value:
    """With the price of the effluent's `load`, in kg/d."""
    return running_cost(prices, use) + (prices.pollution or 0) * use["load"]
