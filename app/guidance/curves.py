"""The charts of the laws: the clarifier's state point, and where each waste flow leads."""

from dataclasses import dataclass, replace

import numpy as np

from app.balance import growth
from app.balance.growth import Growth
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld
from app.common.clock import Floats
from app.common.text import Text, quantity, text
from app.forecasting.results import Scenario
from app.forecasting.scenarios import with_decisions
from app.guidance import clarifier
from app.guidance.outlets import outlets, srt_under
from app.plant.situation import Situation

_POINTS = 121
_SHORTEST_SRT, _LONGEST_SRT = 2.0, 60.0


@dataclass(frozen=True)
class StatePoint:
    """Solids are in mg/L, fluxes in kg/m2/d and rates in m/d."""

    solids: Floats
    gravity_flux: Floats
    mlss: float
    overflow_rate: float
    peak_overflow_rate: float
    underflow_rate: float
    loading: float  # at peak flow; 1 is the capacity
    verdict: Text


@dataclass(frozen=True)
class SteadyCurve:
    """`now` and `settles` are (waste flow, MLSS): today's, and the scenario's in the end.

    A waste flow is that of each wasting day.
    """

    waste_flow: Floats
    mlss: Floats
    srt: Floats
    now: tuple[float, float] | None
    settles: tuple[float, float] | None


def state_point(situation: Situation, scenario: Scenario) -> StatePoint | Text:
    """At today's MLSS, since rain comes faster than sludge changes. A `Text` says why not."""
    point = OperatingPoint(situation)
    try:
        usual, mlss = clarifier.capacity(point), point.mlss.value
        held = with_decisions(situation, scenario).held
        flow = usual.flow * scenario.rain
        # As in the forecast, the return flow follows the rain only where a ratio is held.
        ratio = held.get("return_ratio") or point.days.level("return_flow").value / flow
    except Withheld as why:
        return why.reason
    area = scenario.sized(point.plant).clarifier.area or usual.area
    wet = replace(usual, area=area, flow=flow, peak_flow=usual.peak_flow * scenario.rain)
    loading = wet.loading(mlss, ratio)
    returned = mlss * (wet.peak_flow / (flow * max(ratio, 0.05)) + 1)
    solids = np.linspace(0, min(max(1.1 * returned, 6000 / wet.settling.k), 40_000), _POINTS)
    return StatePoint(
        solids=solids,
        gravity_flux=wet.settling.gravity_flux(solids=solids),
        mlss=mlss,
        overflow_rate=flow / wet.area,
        peak_overflow_rate=wet.peak_flow / wet.area,
        underflow_rate=ratio * flow / wet.area,
        loading=loading,
        verdict=_verdict(wet, mlss, loading),
    )


def _verdict(capacity: clarifier.Capacity, mlss: float, loading: float) -> Text:
    peak, share = quantity(capacity.peak_flow, "flow"), quantity(loading, "share")
    if capacity.settling.velocity(solids=mlss) < capacity.peak_flow / capacity.area:
        return text(
            "At a usual peak of {peak} the water rises faster than the sludge sinks, so solids "
            "will go over the weir. More return does not help; a lower MLSS does.",
            peak=peak,
        )
    if loading > 1:
        return text(
            "At a usual peak of {peak} the clarifier is at {share} of its capacity, so the blanket "
            "rises while the peak lasts. More return or a lower MLSS would relieve it.",
            peak=peak,
            share=share,
        )
    return text(
        "At a usual peak of {peak} the clarifier is at {share} of its capacity.",
        peak=peak,
        share=share,
    )


def _under(grown: Growth, point: OperatingPoint, scenario: Scenario) -> Growth:
    left = scenario.sized(point.plant).tank
    volume = left.volume or point.volume
    counted = volume * (left.aerated_share if point.plant.sludge.srt_counts == "aerated" else 1)
    return replace(
        grown,
        production=grown.production * scenario.load,
        volume=grown.volume - point.volume + volume,
        counted=grown.counted - point.volume * point.counted_share + counted,
    )


def steady_curve(situation: Situation, scenario: Scenario) -> SteadyCurve | Text:
    """Under the scenario's return, load and tank volume. A `Text` says why there is none."""
    point = OperatingPoint(situation)
    held = point.running_at | dict(scenario.held)
    ratio, waste = held.get("return_ratio"), held.get("waste_flow")
    try:
        grown = _under(growth.sludge_growth(point), point, scenario)
        out = outlets(point, ratio)
    except Withheld as why:
        return why.reason
    share, lately = point.plant.wasting.share, point.wasting_day_flow
    per_srt = grown.counted * point.mlss.value / out.waste_ss / share
    most = max(2.5 * (lately or per_srt / _SHORTEST_SRT / 2.5), 1.1 * (waste or 0))
    flows = np.linspace(min(per_srt / _LONGEST_SRT, most / 10, waste or most), most, _POINTS)
    ages = np.array([srt_under(grown, out, point.mlss.value, share * flow) for flow in flows])
    settles = None
    if waste is not None:
        settles = waste, grown.mlss(srt_under(grown, out, point.mlss.value, share * waste))
    now = None if lately is None else (lately, point.mlss.value)
    return SteadyCurve(flows, np.array([grown.mlss(age) for age in ages]), ages, now, settles)
