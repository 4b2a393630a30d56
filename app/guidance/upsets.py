"""What advice keeps to while a finding is open, or the ammonia is high."""

import math
from collections.abc import Set
from dataclasses import replace

import numpy as np

from app.balance.days import WEEK, mean
from app.balance.operating_point import OperatingPoint
from app.balance.permit_ceilings import tightest
from app.balance.withholding import known
from app.common.text import Text, quantity, text
from app.guidance import clarifier, goals, steps
from app.guidance.advice import Setpoint
from app.guidance.aim import Aim
from app.guidance.safe_srt import KEPT_DAYS
from app.plant.catalogue import SETPOINTS
from app.plant.findings import SPOILS, Finding

_NITRIFIERS_AT_RISK = {"inhibition", "short_srt", "alkalinity", "aeration"}
CLARIFIER_AT_RISK = {"bulking", "hydraulic", "rising_sludge"}
_NEEDS_AIR = _NITRIFIERS_AT_RISK | {"organic_load", "bulking"}
_MORE = 1.25  # times the SRT or the return that the plant had before
_BEFORE = 4 * WEEK
_OLD_ENOUGH = 40.0  # days: an SRT beyond this, or beyond what was kept, helps no nitrifier
_NOT_HELD = 0.75  # of the DO setpoint


def causes_of(point: OperatingPoint) -> dict[str, Finding]:
    """By cause, where an operator's word counts before the run's."""
    situation, found = point.situation, {}
    for one in situation.findings:
        upset = situation.upset_of(one.instead_of or one.cause, point.plant.grid.index(one.since))
        if upset is None or upset.really is None:
            found[one.cause] = one
        elif upset.really != "nothing" and not one.instead_of:
            cause = one.cause if upset.really == "other" else upset.really
            found[cause] = one.model_copy(update={"test": None})
    return {str(cause): one for cause, one in found.items()}


def spoilt_by(causes: Set[str]) -> set[str]:
    """The effluent's signals that these causes account for."""
    return {signal for cause, signals in SPOILS.items() if cause in causes for signal in signals}


def _days_before(point: OperatingPoint, found: Finding) -> slice:
    grid = point.plant.grid
    first = max((grid.index(found.since) - point.days.first) // grid.per_day, 0)
    return slice(max(first - _BEFORE, 0), first)


def ammonia_limit(point: OperatingPoint) -> float | None:
    ceiling = tightest(point, "effluent_nh4")
    return ceiling.level if ceiling else None


def _ammonia_is_high(point: OperatingPoint) -> bool:
    """Over the permit on its last day or, during any finding, near it."""
    limit, last = ammonia_limit(point), point.lately("effluent_nh4", 1)
    if limit is not None and last is not None and last > limit:
        return True
    poor = goals.poor_effluent(point) if point.situation.findings else None
    return poor is not None and poor[0] == "effluent_nh4"


def in_the_way(point: OperatingPoint) -> bool:
    return bool(causes_of(point)) or _ammonia_is_high(point)


def _wrong_probe(point: OperatingPoint, *signals: str) -> bool:
    found = causes_of(point).get("probe")
    return found is not None and found.signal in signals


def _longest_srt(point: OperatingPoint) -> float:
    """So that a pause in the wasting does not become the SRT to keep."""
    return max(_OLD_ENOUGH, known(lambda: point.srt_over(KEPT_DAYS)) or 0)


def _sludge_to_spare(point: OperatingPoint) -> bool:
    """The MLSS is over its limit, and the ammonia shows no want of nitrifiers."""
    limits, mlss = point.plant.limits.mlss, known(lambda: point.mlss.value)
    return bool(limits and mlss and mlss > limits[1]) and not _ammonia_is_high(point)


def _no_more_wasting(point: OperatingPoint) -> Text | None:
    causes = causes_of(point)
    if not causes or (known(lambda: point.srt) or 0) > _longest_srt(point):
        return None
    if causes.keys() & _NITRIFIERS_AT_RISK and not _sludge_to_spare(point):
        return text("No more is wasted while the nitrifiers are at risk.")
    if "wasting" in causes:
        return text("No more is asked of the waste pump while it may not be doing as logged.")
    if _wrong_probe(point, "mlss", "return_ss"):
        return text("No more is wasted on the word of a probe that the lab contradicts.")
    return None


def suited(point: OperatingPoint, aim: Aim) -> Aim:
    """An aim that takes in the first things to do: less wasting, or more return."""
    causes, changed = causes_of(point), aim
    found = causes.get("inhibition") or causes.get("short_srt")
    if found and not found.instead_of:
        days = np.intersect1d(
            np.arange(point.days.count)[_days_before(point, found)], point.balanced_days
        )
        if kept := known(lambda: point.turnover(days).srt if len(days) else point.srt):
            why = text("The nitrifiers need an older sludge to grow back in.")
            srt = steps.overruled("srt", aim.srt, _MORE * kept, math.inf, why)
            changed = changed if srt is aim.srt else replace(changed, srt=srt, mlss=None)
    if found := next((causes[c] for c in sorted(causes.keys() & CLARIFIER_AT_RISK)), None):
        before = _days_before(point, found)
        returned, flow = (
            mean(point.days.means(s)[before]) for s in ("return_flow", "influent_flow")
        )
        if returned and flow:
            why = text("More return keeps the sludge from building up in the clarifier.")
            least = min(_MORE * returned / flow, clarifier.highest_ratio(point))
            ratio = steps.overruled("return_ratio", aim.return_ratio, least, math.inf, why)
            changed = changed if ratio is aim.return_ratio else replace(changed, return_ratio=ratio)
    return changed


def _blowers_fall_short(point: OperatingPoint) -> bool:
    """Air that is set by hand is still raised where a heavy load would explain as much."""
    causes = causes_of(point)
    if (found := causes.get("aeration")) and not (found.test or found.instead_of):
        return True
    do, asked = point.lately("do", 1), point.lately("do_setpoint", 1)
    return bool(causes) and do is not None and asked is not None and do < _NOT_HELD * asked


def not_cut(point: OperatingPoint, name: str) -> Text | None:
    causes = causes_of(point)
    if name == "return_ratio":
        at_risk = causes.keys() & CLARIFIER_AT_RISK
        return text("The return is not cut while the clarifier is at risk.") if at_risk else None
    if _ammonia_is_high(point):
        if name == "srt":
            return text("The SRT is not cut while the ammonia is high.")
        return text("The air is not cut while the ammonia is high.")
    if name == "srt":
        return _no_more_wasting(point)
    if causes.keys() & _NEEDS_AIR or _wrong_probe(point, "do", "tank_nh4", "effluent_nh4"):
        return text("The air is not cut until the finding has cleared.")
    return None


def held(point: OperatingPoint, name: str, today: Setpoint, now: float | None) -> Setpoint:
    """A day's value, kept from going the wrong way from where the plant stands `now`."""
    if now is None or today.value is None or today.overridden:
        return today
    if name == "waste_flow":
        why = _no_more_wasting(point)
        return steps.moved(today, 0, now, why) if why else today
    if name == "srt" and today.value < now and _ammonia_is_high(point):
        now = min(now, _longest_srt(point))
    if name in ("do", "air_flow") and today.value > now and _blowers_fall_short(point):
        why = text("Asking for more will not help until the air gets through.")
    elif today.value >= now or (why := not_cut(point, name)) is None:
        return today
    measure = SETPOINTS[name].measure
    reason = text("{why} It stays at {now}.", why=why, now=quantity(now, measure))
    return Setpoint(value=now, aim=now, reason=reason, working=today.working)
