"""What kinetic constants mean for a tank: its curves against SRT, and the flows that hold one."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.common.errors import Refusal
from app.common.text import Text, quantity, text
from app.common.units import number_text
from app.process import sludge_age
from app.process.monod import Monod
from app.workbench.designs import SludgeDesign
from app.workbench.results import DesignCurves, OperatingPoint

_POINTS = 160
_USUAL_LONGEST_SRT = 20  # days
_SAFE_FROM_WASHOUT = 2  # times the washout SRT
_BULKING_FM = 0.5  # kg/kg/d
_LONGEST_SRT = 10_000  # days


def design_curves(tank: SludgeDesign) -> DesignCurves:
    if tank.srt and tank.effluent:
        raise Refusal("Give a wanted effluent or an SRT, not both: each fixes the other.")
    monod = Monod(k=tank.k, km=tank.km, y=tank.y, b=tank.b, n=tank.n)
    washout = monod.washout_srt(influent=tank.influent)
    if washout > _LONGEST_SRT:
        raise Refusal(
            "With these constants sludge decays faster than it grows on an influent of {influent} "
            "mg/L, so it washes out at any SRT. Check the influent.",
            influent=number_text(tank.influent),
        )
    srt = tank.srt or _srt_for_wanted(monod, tank)
    if srt is not None and srt <= washout:
        raise Refusal(
            "At an SRT of {srt} d the sludge washes out. Choose one above {washout} d.",
            srt=number_text(srt),
            washout=number_text(washout),
        )
    longest = max(_USUAL_LONGEST_SRT, 5 * washout, 1.5 * (srt or 0))
    states = [_state(monod, tank, at) for at in np.geomspace(washout, longest, _POINTS)]
    point = _with_flows(_state(monod, tank, srt), tank) if srt else None
    return DesignCurves(
        washout_srt=washout,
        srt=np.array([state.srt for state in states]),
        effluent=np.array([state.effluent for state in states]),
        mlss=np.array([state.mlss for state in states]),
        fm=np.array([state.fm for state in states]),
        point=point,
        cautions=tuple(_cautions(point, tank, washout)) if point else (),
    )


def _srt_for_wanted(monod: Monod, tank: SludgeDesign) -> float | None:
    if tank.effluent is None:
        return None
    if tank.effluent >= tank.influent:
        raise Refusal("The wanted effluent is not below the influent. Give a lower one.")
    srt = monod.srt_for_effluent(effluent=tank.effluent)
    if srt > _LONGEST_SRT:
        lowest = monod.effluent(srt=_LONGEST_SRT, influent=tank.influent)
        raise Refusal(
            "No SRT gives an effluent of {effluent} mg/L: with these constants decay balances "
            "growth at {lowest} mg/L. Ask for more than that.",
            effluent=number_text(tank.effluent),
            lowest=number_text(lowest),
        )
    return srt


def _state(monod: Monod, tank: SludgeDesign, srt: float) -> OperatingPoint:
    mlss = monod.mlss(srt=srt, hrt=tank.volume / tank.flow, influent=tank.influent)
    load = tank.flow * tank.influent
    return OperatingPoint(
        srt=float(srt),
        effluent=monod.effluent(srt=srt, influent=tank.influent),
        mlss=mlss,
        fm=sludge_age.food_to_mass(load=load, volume=tank.volume, solids=mlss)
        if mlss
        else math.nan,
    )


def _with_flows(point: OperatingPoint, tank: SludgeDesign) -> OperatingPoint:
    if point.srt < tank.volume / tank.flow or point.mlss <= tank.effluent_ss:
        return point

    def wasting(solids: float) -> float:
        return sludge_age.waste_flow_for_srt(
            srt=point.srt,
            inventory=tank.volume * point.mlss,
            waste_ss=solids,
            influent_flow=tank.flow,
            effluent_ss=tank.effluent_ss,
        )

    point = replace(point, waste_flow_from_tank=wasting(point.mlss))
    if tank.return_ss is None or tank.return_ss <= point.mlss:
        return point
    given = {
        "srt": point.srt,
        "influent_flow": tank.flow,
        "volume": tank.volume,
        "return_ss": tank.return_ss,
    }
    head = point.mlss
    for _ in range(20):  # a plug-flow tank's head is thinner than its mean by half a pass's growth
        plug = sludge_age.return_flow_plug(head_mlss=head, **given)
        head = point.mlss / sludge_age.mean_mlss_plug(
            srt=point.srt, through_flow=tank.flow + plug, volume=tank.volume, head_mlss=1
        )
    return replace(
        point,
        waste_flow_from_return=wasting(tank.return_ss),
        return_flow_mixed=sludge_age.return_flow_mixed(mlss=point.mlss, **given),
        return_flow_plug=plug,
    )


def _cautions(point: OperatingPoint, tank: SludgeDesign, washout: float) -> Iterator[Text]:
    if point.srt < tank.volume / tank.flow:
        yield text(
            "The sludge cannot be younger than the water, which stays {hrt}. Choose a longer SRT.",
            hrt=quantity(tank.volume / tank.flow, "days"),
        )
    elif not point.waste_flow_from_tank:
        yield text("The effluent alone loses more solids than this SRT allows.")
    if point.srt < _SAFE_FROM_WASHOUT * washout:
        yield text("This SRT is under twice that of washout: a cold week could lose the sludge.")
    if point.fm > _BULKING_FM:
        yield text("An F/M of {fm} is high, and invites bulking.", fm=quantity(point.fm, "loading"))
    if tank.return_ss is None:
        yield text("Give the return solids to get the return flow and the wasting from it.")
    elif tank.return_ss <= point.mlss:
        yield text(
            "Return solids of {solids} cannot hold an MLSS of {mlss}. It needs a larger tank, a "
            "shorter SRT or thicker return sludge.",
            solids=quantity(tank.return_ss, "concentration"),
            mlss=quantity(point.mlss, "concentration"),
        )
