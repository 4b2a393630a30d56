"""DO or air by the laws: no more than the sludge needs, and more only on evidence."""

import numpy as np

from app.balance.days import WEEK, mean
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld
from app.balance.working import line
from app.common.text import Text, quantity, text
from app.guidance import goals, permit_cautions, steps
from app.guidance.advice import Setpoint
from app.plant.catalogue import SIGNALS
from app.plant.description import Plant
from app.process import oxygen

USUAL_DO = 2.0  # mg/L
_RAISED_DO = 2.5
_SVI_RISE, _WATCHED_SVI = 1.2, 120.0  # times that of the weeks before, and at least mL/g
_NEAR_ENOUGH = 0.25  # mg/L: air set by hand is not changed for less


def name_of(plant: Plant) -> str:
    return "do" if plant.tank.aeration == "do" else "air_flow"


def current(point: OperatingPoint) -> float | None:
    if name_of(point.plant) == "air_flow":
        return point.value("air_flow")
    return point.value("do_setpoint") or point.value("do")


def _rising_svi(point: OperatingPoint) -> tuple[float, float] | None:
    """What the SVI was and is, where it is climbing into poor settling."""
    now, before = point.value("svi"), mean(point.days.means("svi")[-8 * WEEK : -2 * WEEK])
    rising = now and before and now > max(_SVI_RISE * before, _WATCHED_SVI)
    return (before, now) if rising and now and before else None


def _wanted_do(point: OperatingPoint, now: float) -> tuple[float, Text]:
    shown = quantity(now, "concentration")
    if poor := goals.poor_effluent(point):
        do = max(now, _RAISED_DO)
        reason = text(
            "{label} has been high lately, at {level}, so the sludge should have a DO of {do}.",
            label=SIGNALS[poor[0]].label,
            level=quantity(poor[1], "concentration"),
            do=quantity(do, "concentration"),
        )
        return do, permit_cautions.with_circumstances(point, poor[0], reason)
    if now >= USUAL_DO:
        return USUAL_DO, text(
            "A DO of {usual} is enough for the sludge, and more only costs air. It is {do} now.",
            usual=quantity(USUAL_DO, "concentration"),
            do=shown,
        )
    if svi := _rising_svi(point):
        return USUAL_DO, text(
            "The SVI has risen from {before} to {svi}. Filaments thrive on a low DO, so it should "
            "go up from {do} to {usual}.",
            before=quantity(svi[0], "svi"),
            svi=quantity(svi[1], "svi"),
            do=shown,
            usual=quantity(USUAL_DO, "concentration"),
        )
    return now, text(
        "The plant runs at a DO of {do}. No reading shows a poor effluent or a rising SVI, so no "
        "more air is needed.",
        do=shown,
    )


def wanted(point: OperatingPoint) -> Setpoint:
    plant, measured = point.plant, point.days.level("do")
    working = (line(text("DO now"), measured.value, "concentration", measured.source),)
    now = (current(point) if name_of(plant) == "do" else None) or measured.value
    do, reason = _wanted_do(point, now)
    aim = steps.aimed(plant, "do", Setpoint(value=do, reason=reason, working=working))
    do = aim.value or do
    if name_of(plant) == "do":
        expected = text(
            "At a DO of {do} the loop will need about {share} of the air that it uses now.",
            do=quantity(do, "concentration"),
            share=quantity(air_factor(plant, now, do), "share"),
        )
        return aim.model_copy(update={"expected": expected})
    air = point.days.level("air_flow")
    if air.value <= 0:
        raise Withheld(text("Air flow reads zero. Advice comes back when the blowers run."))
    do = now if abs(do - now) < _NEAR_ENOUGH else do
    factor = air_factor(plant, now, do)
    how = text(
        "{air} × {factor}, by the oxygen balance",
        air=quantity(air.value, "air"),
        factor=quantity(factor, "ratio"),
    )
    return Setpoint(
        value=air.value * factor,
        reason=aim.reason,
        expected=text("DO should come to about {do}.", do=quantity(do, "concentration")),
        working=(
            *working,
            line(text("Air flow now"), air.value, "air", air.source),
            line(text("Air flow for that DO"), air.value * factor, "air", how),
        ),
    )


def air_factor(plant: Plant, do_now: float, do: float) -> float:
    """The air that holds one DO over the air that holds another, at the same demand."""
    saturation = oxygen.saturation_at(elevation=plant.elevation)
    now, then = oxygen.supply_ratio(do=np.array([do_now, do]), saturation=saturation)
    return float(then / now)
