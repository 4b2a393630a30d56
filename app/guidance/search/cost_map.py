"""The cost over SRT and aeration, with the permit's edge, for the What if page."""

from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING

import numpy as np

from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld
from app.common.clock import Floats
from app.common.text import Text
from app.guidance.advice import Advice
from app.guidance.search import readiness
from app.plant.situation import Situation

if TYPE_CHECKING:
    from app.forecasting.forecaster import Fit


@dataclass(frozen=True)
class CostMap:
    """The tables are by (aeration, SRT), some weeks on and at one return ratio.

    `permit` is the worst day in a hundred over the permit, and `limits` the like for the MLSS, F/M
    and clarifier, so the edge of each is its contour at 1. A point is (SRT, aeration).
    """

    setpoint: str  # what `aeration` is: "do" or "air_flow"
    srt: Floats
    aeration: Floats
    return_ratio: float
    temperature: float
    cost: Floats  # a day, with the effluent's
    permit: Floats | None
    limits: Floats
    today: tuple[float, float]
    advised: tuple[float, float]  # where the advice is heading
    limited_by: Text | None  # what keeps the advised aeration there


def cost_map(situation: Situation, fit: "Fit", advice: Advice) -> CostMap | Text:
    """The map around some advice, or why there is none. Targets and overrides do not narrow it."""
    try:
        search = readiness.search(OperatingPoint(situation), fit)
    except Withheld as why:
        return why.reason
    surface, aims = search.settled(search.free), advice.values | advice.aim
    srt, aeration, ratio = (
        aims.get(name, now) for name, now in zip(search.names, astuple(search.now), strict=True)
    )
    place = tuple(a.place(v) for a, v in zip(surface.axes, (srt, aeration, ratio), strict=True))
    clarifier, limits, permit, _ = surface.bounds
    total = advice.effects.get("total_cost")
    level = total.advised.value - surface.cost[place] if total else 0.0

    def table(*shares: Floats) -> Floats:
        return np.asarray(np.max(shares, axis=0)[:, :, place[2]].T)

    return CostMap(
        setpoint=surface.axes[1].name,
        srt=surface.axes[0].choices,
        aeration=surface.axes[1].choices,
        return_ratio=ratio,
        temperature=search.simulation.coldest,
        cost=table(surface.cost) + level,
        permit=table(*permit.values()) if permit else None,
        limits=table(*clarifier.values(), *limits.values()),
        today=(search.now.srt, search.now.aeration),
        advised=(srt, aeration),
        limited_by=air.limited_by if (air := advice.setpoints.get(search.names[1])) else None,
    )
