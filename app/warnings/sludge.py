"""The rules on the sludge. Each raises `Withheld` where it lacks an input."""

import numpy as np

from app.balance import loading
from app.balance.days import mean
from app.balance.ledger import days_ahead
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld, described
from app.common.text import Moment, Text, quantity, text
from app.forecasting.results import Forecast
from app.guidance import cautions, clarifier, safe_srt
from app.warnings.verdicts import Verdict, Wording, level

_LOW_BLANKET = 0.4  # share of the depth
_DAYS_AHEAD = 3
_CLEAR_OF_BULKING = 0.9
_NEAR_WASHOUT, _CLEAR_OF_WASHOUT = 1.2, 1.35  # times the SRT at which nitrifiers wash out


def _steady_rise(point: OperatingPoint) -> float:
    """In m a day: the least of the last three rises, if the blanket rose each time."""
    heights = point.days.means("blanket")[-10:]
    days = np.flatnonzero(np.isfinite(heights))[-4:]
    return max(float(np.min(np.diff(heights[days]) / np.diff(days))), 0) if len(days) == 4 else 0


def blanket(point: OperatingPoint, forecast: Forecast) -> Verdict:
    depth = described(point.plant.clarifier.depth, "depth", "clarifier")
    if (lately := point.lately("blanket", 1)) is None:
        raise Withheld(point.days.lack("blanket"))
    last_hour = point.days.steps("blanket")[-1, -max(point.plant.grid.per_day // 24, 1) :]
    height, high = mean(last_hour) or lately, clarifier.HIGH_BLANKET * depth
    history, band = point.situation.history, forecast.signals.get("blanket")
    ahead = days_ahead(history, "blanket", forecast.at, band.p50) if band else {}
    days = [*ahead.items()][: _DAYS_AHEAD + 1]
    day, highest = max(days, key=lambda one: one[1], default=(point.situation.time, 0.0))
    rise = _steady_rise(point)
    going_to = lately + _DAYS_AHEAD * rise if rise else 0
    now, half = quantity(height, "length"), quantity(high, "length")
    what: Text
    if height <= high < highest:
        what = text(
            "The blanket is at {now}, and forecast at {mean} for {day}. Half of the clarifier's "
            "depth is {half}.",
            now=now,
            mean=quantity(highest, "length"),
            day=Moment(at=day),
            half=half,
        )
    elif height <= high < going_to:
        what = text(
            "The blanket is at {now}, and rising by {rise} a day or more. At that rate it passes "
            "{half}, half of the clarifier's depth, within three days.",
            now=now,
            rise=quantity(rise, "length"),
            half=half,
        )
    else:
        what = text(
            "The blanket is at {now}. Above {half}, half of the clarifier's depth, a high flow can "
            "carry sludge over the weir.",
            now=now,
            half=half,
        )
    action = text(
        "Measure the blanket by hand, and check the return pumps and the scraper. Return more "
        "sludge, and run a settling test. If it stays high, lower the MLSS by steps, as far as "
        "the SRT allows."
    )
    worst = max(height, highest, going_to)
    found = level(holds=worst > high, near=max(worst, lately) > _LOW_BLANKET * depth)
    title = text("The sludge blanket is high or rising")
    return Verdict("blanket", "", found, Wording(title=title, what=what, action=action))


def overload(point: OperatingPoint) -> Verdict:
    capacity, mlss = clarifier.capacity(point), point.mlss.value
    # Over the week's flow: a wet day lowers the day's ratio, but not what the pumps return.
    ratio = point.days.level("return_flow").value / capacity.flow
    if ratio <= 0:
        raise Withheld(point.days.lack("return_flow"))
    loading = capacity.loading(mlss, ratio)
    wording = Wording(
        title=text("The clarifier is overloaded at peak flow"),
        what=text(
            "At a peak flow of {peak} and an SVI of {svi} it carries an MLSS of {carried}. The "
            "MLSS is {mlss}.",
            peak=quantity(capacity.peak_flow, "flow"),
            svi=quantity(capacity.svi, "svi"),
            carried=quantity(round(capacity.highest_mlss(ratio), -1), "concentration"),
            mlss=quantity(round(mlss, -1), "concentration"),
        ),
        action=text(
            "Before the next high flow, return more sludge or bring another clarifier into "
            "service. Then lower the MLSS by steps, as far as the SRT allows."
        ),
    )
    found = level(holds=loading > 1, near=loading > clarifier.USABLE)
    return Verdict("clarifier", "", found, wording)


def bulking(point: OperatingPoint) -> Verdict:
    fm = loading.organic_load(point).fm(point.mlss.value)
    high = cautions.high_fm(point)
    wording = Wording(
        title=text("F/M is in the bulking range"),
        what=text(
            "F/M is {fm}. Above {high} it invites bulking.",
            fm=quantity(fm, "loading"),
            high=quantity(high, "loading"),
        ),
        action=text(
            "Waste less, so that the MLSS builds up, and keep the DO up. Measure the SVI daily, "
            "look for filaments, and find out whether the load has risen."
        ),
    )
    return Verdict(
        "bulking", "", level(holds=fm > high, near=fm > _CLEAR_OF_BULKING * high), wording
    )


def nitrification(point: OperatingPoint) -> Verdict:
    srt, safe = point.srt, safe_srt.nitrifying(point).srt
    limit = safe / safe_srt.safety_factor(point)
    wording = Wording(
        title=text("The SRT is near the limit for nitrification"),
        what=text(
            "The last week's SRT is {srt}. At this temperature nitrifiers wash out below about "
            "{limit}, and are safe from {safe}.",
            srt=quantity(srt, "days"),
            limit=quantity(limit, "days"),
            safe=quantity(safe, "days"),
        ),
        action=text(
            "Check the effluent's ammonia daily, and keep the DO up. Waste less if ammonia rises "
            "or the water is getting colder: lost nitrifiers take weeks to grow back."
        ),
    )
    at_risk = limit / srt if safe_srt.nitrifies(point) else 0.0
    found = level(holds=_NEAR_WASHOUT * at_risk > 1, near=_CLEAR_OF_WASHOUT * at_risk > 1)
    return Verdict("nitrification", "", found, wording)
