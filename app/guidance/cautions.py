"""What an operator should know beside the advice: where the laws fail, and what is at risk."""

from collections.abc import Iterator, Mapping, Set

from app.balance.days import WEEK, mean
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import known
from app.common.text import Text, quantity, text
from app.guidance import (
    basin_cautions,
    clarifier,
    permit_cautions,
    safe_srt,
    settling_cautions,
    upsets,
    witness,
)

_BULKING_SVI = 150.0  # mL/g
_STARVED_DO = 0.5  # mg/L
_HIGH_FM, _HIGH_RATE = {"bod": 0.5, "cod": 1.0}, 3  # kg/kg/d, and times that
_RISE, _SUDDEN_AMMONIA = 4.0, 5.0  # times the usual ammonia, and at least mg/L


def high_fm(point: OperatingPoint) -> float:
    """The F/M that invites bulking. A plant run for carbon alone is meant to be highly loaded."""
    high = _HIGH_FM[point.plant.sludge.fm_basis[:3]]
    return high if safe_srt.nitrifies(point) else _HIGH_RATE * high


def of_the_plant(point: OperatingPoint, found: Set[str] = frozenset()) -> Iterator[Text]:
    """Without what the causes that have been `found` account for."""
    if point.plant.process == "activated-sludge":
        yield from witness.cautions(point)
    yield from basin_cautions.of_basins(point)
    if (svi := point.value("svi")) and svi > _BULKING_SVI and "bulking" not in found:
        yield text(
            "The sludge settles poorly, at an SVI of {svi}. Look for filaments and watch the "
            "blanket: the laws of sludge age assume good settling.",
            svi=quantity(svi, "svi"),
        )
    yield from settling_cautions.of_the_sv30(point, bulking=(svi or 0) > _BULKING_SVI)
    if (blanket := clarifier.high_blanket(point)) and not found & upsets.CLARIFIER_AT_RISK:
        yield text(
            "The blanket is at {blanket}, over half of the clarifier's depth. A high flow could "
            "carry sludge over the weir.",
            blanket=quantity(blanket, "length"),
        )
    needs_air = (
        safe_srt.nitrifies(point) and point.plant.process != "sbr" and "aeration" not in found
    )
    if needs_air and (do := point.value("do")) is not None and do < _STARVED_DO:
        yield text(
            "DO is only {do}. Sludge that lacks oxygen does not nitrify, whatever its age.",
            do=quantity(do, "concentration"),
        )
    yield from permit_cautions.of_the_permit(point, upsets.spoilt_by(found))
    ammonia = point.days.means("effluent_nh4")
    last, usual = mean(ammonia[-2:]), mean(ammonia[-3 * WEEK : -2])
    watched = safe_srt.goal(point) != "carbon" and "effluent_nh4" not in upsets.spoilt_by(found)
    if watched and last and usual is not None and last > max(_RISE * usual, _SUDDEN_AMMONIA):
        yield text(
            "Effluent ammonia has jumped from {usual} to {last}. Check the aeration, and whether "
            "something toxic has come in: the advice cannot allow for that.",
            usual=quantity(usual, "concentration"),
            last=quantity(last, "concentration"),
        )


def in_findings(point: OperatingPoint) -> tuple[Text, ...]:
    """Those of the plant's cautions that a finding says already."""
    if not (found := upsets.causes_of(point).keys()):
        return ()
    left = list(of_the_plant(point, found))
    return tuple(caution for caution in of_the_plant(point) if caution not in left)


def of_setpoints(
    point: OperatingPoint, values: Mapping[str, float], *, by_laws: bool
) -> Iterator[Text]:
    """A fitted model knows the nitrifiers and the clarifier better than the laws do."""
    srt, safe = values.get("srt"), safe_srt.floor(point).safe
    if by_laws and srt and srt < 0.98 * safe and safe_srt.nitrifies(point):
        yield text(
            "An SRT of {srt} is below the {safe} that is safe for nitrification and organics at "
            "this temperature. Watch the effluent.",
            srt=quantity(srt, "days"),
            safe=quantity(safe, "days"),
        )
    elif by_laws and srt and srt < 0.98 * safe_srt.floor(point).washout:
        yield text(
            "At an SRT as short as {srt} the sludge may stop settling. Watch the effluent.",
            srt=quantity(srt, "days"),
        )
    capacity, mlss = known(lambda: clarifier.capacity(point)), values.get("mlss")
    ratio = values.get("return_ratio") or known(lambda: point.return_ratio)
    if by_laws and capacity and mlss and ratio and capacity.loading(mlss, ratio) > 1:
        yield text(
            "At peak flow and a return ratio of {ratio} the clarifier carries an MLSS of "
            "{carried}, less than {mlss}. The blanket will rise during peaks.",
            ratio=quantity(ratio, "ratio"),
            carried=quantity(round(capacity.highest_mlss(ratio), -1), "concentration"),
            mlss=quantity(round(mlss, -1), "concentration"),
        )
    if (fm := values.get("fm")) and fm > high_fm(point):
        yield text("An F/M as high as {fm} invites bulking.", fm=quantity(fm, "loading"))
    if "waste_flow" in values and point.waste_flow is None:
        yield text(
            "No waste flow was logged in the last week, so the advice cannot tell how large a "
            "change this is. Change wasting by at most {change} a day.",
            change=quantity(point.plant.limits.waste_change, "share"),
        )
