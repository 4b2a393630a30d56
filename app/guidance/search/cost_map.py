"""The cost over SRT and aeration, with the permit's edge, for the What if page."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld
from app.common.clock import Floats
from app.common.text import Text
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
    best: tuple[float, float]


def cost_map(situation: Situation, fit: "Fit") -> CostMap | Text:
    """The map, or why there is none. Targets and overrides do not narrow it."""
    try:
        search = readiness.search(OperatingPoint(situation), fit)
    except Withheld as why:
        return why.reason
    surface = search.settled(search.free)
    place = surface.best(0, search.start.srt).place
    best, (clarifier, limits, permit, _) = surface.settings(place), surface.bounds

    def table(*shares: Floats) -> Floats:
        return np.asarray(np.max(shares, axis=0)[:, :, place[2]].T)

    return CostMap(
        setpoint=surface.axes[1].name,
        srt=surface.axes[0].choices,
        aeration=surface.axes[1].choices,
        return_ratio=best.return_ratio,
        temperature=search.simulation.coldest,
        cost=table(surface.cost),
        permit=table(*permit.values()) if permit else None,
        limits=table(*clarifier.values(), *limits.values()),
        today=(search.now.srt, search.now.aeration),
        best=(best.srt, best.aeration),
    )
