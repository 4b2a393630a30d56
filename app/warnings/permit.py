"""An effluent signal that is forecast to pass the permit, or has just passed it."""

from app.balance.operating_point import OperatingPoint
from app.balance.permit_days import permit_days
from app.balance.withholding import Withheld
from app.common.text import Moment, Text, quantity, text
from app.forecasting.results import Forecast
from app.plant.catalogue import SIGNALS
from app.warnings import ahead
from app.warnings.verdicts import Verdict, Wording, level

_CLEAR_OF = 0.85  # share of the permit


def _action(signal: str) -> Text:
    if signal == "effluent_nh4":
        return text(
            "Check the blowers and the DO, and give more air. Do not raise wasting. Confirm with a "
            "sample, and use What if to see how much more air or less wasting it takes."
        )
    if signal == "effluent_no3":
        return text(
            "Check the internal recycle, and that no oxygen is carried into the unaerated zone. "
            "Lower the DO only if ammonia allows. Confirm with a sample."
        )
    if signal in ("effluent_bod", "effluent_cod"):
        return text(
            "Check the DO, the effluent solids and the influent for a shock load. Do not raise "
            "wasting unless the blanket is high. Confirm with a sample."
        )
    return text(
        "Look at the blanket and the weir, and run a settling test. If the blanket is high, return "
        "more sludge and even out the inflow where you can. Confirm with a sample."
    )


def judge(point: OperatingPoint, forecast: Forecast, signal: str) -> Verdict:
    """A forecast that goes on through a gap in the signal is no ground for a warning."""
    read = None if point.value(signal) is None else permit_days(point.situation, signal)
    if read is None or read.last is None:
        raise Withheld(point.days.lack(signal))
    measured, exceeded = float(read.means[read.last]), bool(read.exceeded[read.last])
    entry, limit = SIGNALS[signal], point.plant.permit.given[signal]
    is_floor = signal == "transparency"

    def passes(value: float, share: float = 1) -> bool:
        return value * share < limit if is_floor else value > share * limit

    days = ahead.daily_means(point.situation, forecast, signal)
    past = [day for day, mean in days.items() if passes(mean)]
    lately, permit = quantity(measured, entry.measure), quantity(limit, entry.measure)
    if exceeded:
        title = text("{label} is past the permit", label=entry.label)
        what = text(
            "It was {lately} on its last day with readings. The permit is {permit}.",
            lately=lately,
            permit=permit,
        )
    elif past:
        title = text("{label} is likely to pass the permit", label=entry.label)
        what = text(
            "The forecast for {day} is a mean of {mean}, and the permit is {permit}. It was "
            "{lately} on its last day with readings.",
            day=Moment(at=past[0]),
            mean=quantity(days[past[0]], entry.measure),
            permit=permit,
            lately=lately,
        )
    else:
        title = text("{label} has been at risk of passing the permit", label=entry.label)
        what = text(
            "It was {lately} on its last day with readings, and no forecast day is past the "
            "permit's {permit}.",
            lately=lately,
            permit=permit,
        )
    near = any(passes(mean, _CLEAR_OF) for mean in (measured, *days.values()))
    found = level(holds=exceeded or bool(past), near=near)
    return Verdict("permit", signal, found, Wording(title=title, what=what, action=_action(signal)))
