"""What following the advice changes: the measured figure, and a model's change to it."""

from collections.abc import Mapping

from app.balance import growth
from app.balance.cost import cost_parts, present_use, running_cost, total_cost
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import known
from app.common.text import quantity, text
from app.guidance import aeration
from app.guidance.advice import Effect

Figures = dict[str, float]

# By each effect's name: its figure, label and measure.
_ROWS = {
    "air": ("air_flow", text("Air flow"), "air"),
    "sludge": ("sludge", text("Sludge to waste"), "mass_rate"),
    "mlss": ("mlss", text("MLSS, once settled"), "concentration"),
    "effluent_nh4": ("effluent_nh4", text("Effluent ammonia, once settled"), "concentration"),
    "effluent_load": ("load", text("Effluent load"), "mass_rate"),
    "cost": ("cost", text("Running cost a day"), "ratio"),
    "total_cost": ("total", text("Total cost a day"), "ratio"),
}


def as_measured(point: OperatingPoint, kept: Figures, moved: Figures) -> tuple[Figures, Figures]:
    """A model's figures for carrying on and for the advice, from the measured level, and priced."""
    use, prices = present_use(point), point.plant.costs
    off = {name: use[name] - kept[name] for name in use.keys() & kept.keys()}

    def levelled(figures: Figures) -> Figures:
        found = {name: max(value + off.get(name, 0), 0) for name, value in figures.items()}
        if cost_parts(prices, found):
            found["cost"] = running_cost(prices, found)
        return found | ({"total": total_cost(prices, found)} if "load" in found else {})

    return levelled(kept), levelled(moved)


def listed(kept: Figures, moved: Figures) -> dict[str, Effect]:
    return {
        key: Effect(
            label=label,
            carrying_on=quantity(kept[name], measure),
            advised=quantity(moved[name], measure),
        )
        for key, (name, label, measure) in _ROWS.items()
        if name in kept
    }


def expected(point: OperatingPoint, values: Mapping[str, float]) -> dict[str, Effect]:
    """As far as the laws can tell, once the setpoints have come to these values."""
    pairs: dict[str, tuple[float, ...]] = {}
    grown, srt = known(lambda: growth.sludge_growth(point)), known(lambda: point.srt)
    if grown and srt and "srt" in values:
        pairs["sludge"] = (grown.lost(srt) / 1000, grown.lost(values["srt"]) / 1000)
        if "mlss" in values:
            pairs["mlss"] = (grown.mlss(srt), values["mlss"])
    air, do, advised = point.value("air_flow"), point.value("do"), values.get("air_flow")
    if air and do is not None and "do" in values:
        now = aeration.current(point) or do
        advised = air * aeration.air_factor(point.plant, now, values["do"])
    if air and advised is not None:
        pairs["air_flow"] = (air, advised)
    ratio, flow = known(lambda: point.return_ratio), known(lambda: point.flow)
    if ratio and flow and "return_ratio" in values:
        pairs["return_flow"] = (flow * ratio, flow * values["return_ratio"])
    kept, moved = ({name: pair[side] for name, pair in pairs.items()} for side in (0, 1))
    return listed(*as_measured(point, kept, moved))
