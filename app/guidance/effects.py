"""What following the advice changes against carrying on, as far as the laws can tell."""

from collections.abc import Mapping

from app.guidance import aeration, growth
from app.guidance.advice import Effect
from app.guidance.mlss_setpoint import OUTLOOK_DAYS
from app.guidance.present import Present
from app.guidance.withholding import known
from app.plant.text import Text, quantity, text


def _effect(label: Text, pair: tuple[float, float], measure: str) -> Effect:
    before, after = (quantity(value, measure) for value in pair)
    return Effect(label=label, carrying_on=before, advised=after)


def of(present: Present, values: Mapping[str, float]) -> dict[str, Effect]:
    effects, prices, costs = {}, present.plant.costs, []
    grown, srt = known(lambda: growth.of(present)), known(lambda: present.srt)
    if grown and srt and "srt" in values:
        ages, start = (srt, values["srt"]), present.mlss.value
        kept, moved = (grown.mlss_after(OUTLOOK_DAYS, srt=age, start=start) for age in ages)
        effects["mlss"] = _effect(text("MLSS in two weeks"), (kept, moved), "concentration")
        escaping = (known(lambda: present.flow) or 0) * (present.effluent_ss or 0)
        kept, moved = (max(grown.lost(age) - escaping, 0) / 1000 for age in ages)
        effects["sludge"] = _effect(text("Sludge wasted, once settled"), (kept, moved), "mass_rate")
        costs.append((prices.sludge, kept, moved))
    air, do = present.value("air_flow"), present.value("do")
    advised = values.get("air_flow")
    if air and do is not None and "do" in values:
        advised = air * aeration.air_factor(
            present.plant, aeration.current(present) or do, values["do"]
        )
    if air and advised is not None:
        effects["air"] = _effect(text("Air flow"), (air, advised), "air")
        costs.append((24 * (prices.blower_energy or 0) * (prices.electricity or 0), air, advised))
    ratio, flow = known(lambda: present.return_ratio), known(lambda: present.flow)
    if ratio and flow and "return_ratio" in values:
        price = flow * (prices.pump_energy or 0) * (prices.electricity or 0)
        costs.append((price, ratio, values["return_ratio"]))
    if priced := [(price * kept, price * moved) for price, kept, moved in costs if price]:
        totals = sum(kept for kept, _ in priced), sum(moved for _, moved in priced)
        effects["cost"] = _effect(text("Running cost a day"), totals, "ratio")
    return effects
