"""Where the sludge line cannot take what the SRT needs: what the SRT and MLSS come to instead."""

import math
from dataclasses import replace

from app.balance import growth
from app.balance.days import WEEK
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import known
from app.common.text import Text, joined, quantity, text
from app.guidance import mlss_setpoint, steps
from app.guidance.advice import or_withheld
from app.guidance.outlets import outlets
from app.guidance.sludge_setpoints import SludgeSetpoints
from app.plant.description import Plant

_WORTH_TELLING = 1.01  # times what the line takes


def allowed_for(point: OperatingPoint, sludge: SludgeSetpoints) -> SludgeSetpoints:
    """The three as they will be with the line full on every wasting day, if that is too little."""
    wasting, srt = point.plant.wasting, sludge.srt
    if not (wasting.most_solids and srt.value and srt.aim):
        return sludge
    grown, out = known(lambda: growth.sludge_growth(point)), known(lambda: outlets(point, None))
    if grown is None or out is None:
        return sludge
    escaping = out.flow * out.effluent_ss
    needed = (grown.lost(srt.aim) - escaping) / wasting.share / 1000
    if needed <= _WORTH_TELLING * wasting.most_solids:
        return sludge
    lost = 1000 * wasting.most_solids * wasting.share + escaping
    settles = grown.srt_losing(lost)
    mlss = grown.mlss(settles)
    why = text(
        "An SRT of {srt} is out of reach: in the long run it takes {needed} on each wasting day, "
        "and the sludge line takes {most}.",
        srt=quantity(srt.aim, "days"),
        needed=quantity(needed, "mass_rate"),
        most=quantity(wasting.most_solids, "mass_rate"),
    )
    outcome = text(
        "With the line full, the MLSS will go from {now} to about {mlss}, and the SRT to {srt}.",
        now=quantity(round(point.mlss.value, -1), "concentration"),
        mlss=quantity(round(mlss, -1), "concentration"),
        srt=quantity(settles, "days"),
    )
    caution = joined(why, outcome, *_too_high(point.plant, mlss), _remedy(point.plant, needed))
    if srt.overridden:
        return replace(sludge, cautions=(*sludge.cautions, caution))
    # As the sludge builds up, the same solids a day make an ever longer SRT.
    today = max(srt.value, min(point.inventory / lost, settles))
    srt = srt.model_copy(update={"value": today, "aim": settles, "limited_by": why})
    beyond = srt.model_copy(update={"overridden": True})  # no limit of MLSS or F/M can hold it
    led = mlss_setpoint.led_by(point, beyond, grown, None)
    led = led.model_copy(update={"expected": outcome})
    fm = or_withheld(lambda: mlss_setpoint.fm_on(point, led))
    led = led.model_copy(update={"overridden": False})
    return SludgeSetpoints(srt, led, fm, cautions=(caution,))


def _too_high(plant: Plant, mlss: float) -> list[Text]:
    if mlss <= steps.span(plant, "mlss")[1] or not plant.limits.mlss:
        return []
    return [steps.limit_text(plant, "mlss")]


def _remedy(plant: Plant, needed: float) -> Text:
    days = math.ceil(plant.wasting.count * needed / (plant.wasting.most_solids or math.inf))
    if days <= WEEK:
        return text("Wasting on {days} days a week would be enough.", days=days)
    return text("Even seven days a week would not be enough: the line has to take more.")
