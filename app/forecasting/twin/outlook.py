"""What is expected to come in, and how the plant is run if nobody changes anything."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.balance.days import means
from app.balance.operating_point import OperatingPoint
from app.common.clock import Floats
from app.forecasting.results import HELD
from app.forecasting.twin.logbook import Conditions, Logbook
from app.plant.situation import Situation

_WEEKS = 4
_RAIN_DAYS = 0.5  # how long an unusual flow takes to fade
_TREND_DAYS, _TREND_LASTS = 28, 45.0
_LIVEABLE = (4.0, 38.0)  # °C


def usual_week(book: Logbook) -> Conditions:
    """The coming seven days, as the same hours of the last weeks were. Loads are kept."""
    size = 7 * book.per_day
    past = book.last(7 * min(book.days // 7, _WEEKS)).conditions
    flow = means(past.flow, size, axis=0)

    def strength(values: Floats) -> Floats:
        return means(values * (past.flow + 1e-9), size, axis=0) / (flow + 1e-9)

    return replace(
        past[-size:],
        flow=flow,
        cod=strength(past.cod),
        ammonia=strength(past.ammonia),
        particulate_share=strength(past.particulate_share * past.cod) / strength(past.cod),
    )


def temperatures(book: Logbook, days: Floats) -> Floats:
    """The water's temperature so many days on: the last weeks' trend, slowly levelling off."""
    daily = means(book.last(_TREND_DAYS).conditions.temperature, book.per_day)
    slope = np.polyfit(np.arange(len(daily)), daily, 1)[0]
    now = daily[-2:].mean() + slope
    ahead = now + slope * _TREND_LASTS * (1 - np.exp(-days / _TREND_LASTS))
    return np.asarray(np.clip(ahead, min(_LIVEABLE[0], now), max(_LIVEABLE[1], now)))


def running_at(situation: Situation, book: Logbook) -> dict[str, float]:
    """Each of `HELD` as it was decided or else as it has been read. `do` is NaN with no loop."""
    day, wasted = book.last(1).conditions, OperatingPoint(situation).wasting_day_flow
    read = {
        "waste_flow": day.waste_flow.mean() if wasted is None else wasted,
        "return_ratio": return_ratio(book),
        "do": day.do[-1],
        "air_flow": day.air_flow.mean(),
    }
    decided = {name: d.value for name, d in situation.in_force.items() if name in HELD}
    if situation.plant.tank.aeration == "air":
        decided.pop("do", None)
    return {name: float(value) for name, value in (read | decided).items()}


def _day_means(flow: Floats, per_day: int) -> Floats:
    """At each step after the first day, the mean over the day up to it."""
    return np.convolve(flow, np.full(per_day, 1 / per_day), "valid")[1:]


def return_ratio(book: Logbook) -> float:
    """Of the last day: the return over the mean influent flow of the day before each step."""
    flows = _day_means(book.last(2).conditions.flow, book.per_day)
    return float(book.last(1).conditions.return_flow.sum() / max(flows.sum(), 1e-9))


def air_course(book: Logbook) -> Floats:
    """The air through a day, over its mean, as the operators have lately set it."""
    course = means(book.last(7).conditions.air_flow, book.per_day, axis=0)
    return course / course.mean() if course.mean() > 0 else np.ones(book.per_day)


def operated(
    book: Logbook, coming: Conditions, settings: Mapping[str, float], course: Floats | float
) -> Conditions:
    """`coming` under these values of `HELD`, with the air following a daily `course`."""
    flow, steps = np.r_[book.last(1).conditions.flow, coming.flow], len(coming)
    end = book.first + len(book.conditions) * book.block
    wasting = book.timeline.wasting(end, end + steps * book.block)[:: book.block]
    otherwise = settings.get("waste_today", 0.0) * (np.arange(steps) < book.per_day)
    return replace(
        coming,
        return_flow=settings["return_ratio"] * _day_means(flow, book.per_day),
        waste_flow=np.where(wasting, settings["waste_flow"], otherwise),
        do=np.full(steps, settings["do"]),
        air_flow=settings["air_flow"] * np.resize(course, steps),
    )


def diluted(coming: Conditions, factor: Floats | float) -> Conditions:
    """More water that brings the same load."""
    return replace(
        coming, flow=coming.flow * factor, cod=coming.cod / factor, ammonia=coming.ammonia / factor
    )


def expected(book: Logbook, days: int) -> Conditions:
    """The influent, temperature and settleability of the coming days."""
    week, steps = usual_week(book), np.arange(days * book.per_day)
    ahead, hours = (steps + 0.5) / book.per_day, max(book.per_day // 6, 1)
    wet = (book.conditions.flow[-hours:].sum() + 1) / (week.flow[-hours:].sum() + 1)
    coming = diluted(week[steps % len(week)], wet ** np.exp(-ahead / _RAIN_DAYS))
    svi = np.full(len(steps), book.last(7).conditions.svi.mean())
    return replace(coming, temperature=temperatures(book, ahead), svi=svi)
