"""What following the advice changes against carrying on, as far as the laws can tell."""

from collections.abc import Mapping

from app.balance import growth
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import known
from app.common.text import Text, quantity, text
from app.guidance import aeration
from app.guidance.advice import Effect
from app.guidance.mlss_setpoint import OUTLOOK_DAYS


def _effect(label: Text, pair: tuple[float, float], measure: str) -> Effect:
    before, after = (quantity(value, measure) for value in pair)
    return Effect(label=label, carrying_on=before, advised=after)


def expected(point: OperatingPoint, values: Mapping[str, float]) -> dict[str, Effect]:
    effects, prices, costs = {}, point.plant.costs, []
    grown, srt = known(lambda: growth.sludge_growth(point)), known(lambda: point.srt)
    if grown and srt and "srt" in values:
        ages, start = (srt, values["srt"]), point.mlss.value
        kept, moved = (grown.mlss_after(OUTLOOK_DAYS, srt=age, start=start) for age in ages)
        effects["mlss"] = _effect(text("MLSS in two weeks"), (kept, moved), "concentration")
        escaping = (known(lambda: point.flow) or 0) * (point.effluent_ss or 0)
        kept, moved = (max(grown.lost(age) - escaping, 0) / 1000 for age in ages)
        effects["sludge"] = _effect(text("Sludge wasted, once settled"), (kept, moved), "mass_rate")
        costs.append((prices.sludge, kept, moved))
    air, do = point.value("air_flow"), point.value("do")
    advised = values.get("air_flow")
    if air and do is not None and "do" in values:
        advised = air * aeration.air_factor(
            point.plant, aeration.current(point) or do, values["do"]
        )
    if air and advised is not None:
        effects["air"] = _effect(text("Air flow"), (air, advised), "air")
        costs.append((24 * (prices.blower_energy or 0) * (prices.electricity or 0), air, advised))
    ratio, flow = known(lambda: point.return_ratio), known(lambda: point.flow)
    if ratio and flow and "return_ratio" in values:
        price = flow * (prices.pump_energy or 0) * (prices.electricity or 0)
        costs.append((price, ratio, values["return_ratio"]))
    if priced := [(price * kept, price * moved) for price, kept, moved in costs if price]:
        totals = sum(kept for kept, _ in priced), sum(moved for _, moved in priced)
        effects["cost"] = _effect(text("Running cost a day"), totals, "ratio")
    return effects
