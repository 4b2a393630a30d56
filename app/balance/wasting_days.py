"""The wasting day by day: what a usual wasting day takes, and which days were missed."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from app.balance.days import WEEK, mean
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import known
from app.common.clock import DAY, Floats, Grid

HABIT_DAYS = 4 * WEEK

_NEXT_TO_NOTHING = 0.05  # of a usual wasting day
_MOST_MISSED = 0.25  # of the wasting days. More is a way of working.
_NOTICEABLY_THINNER = 0.98


def whole_days(point: OperatingPoint) -> OperatingPoint:
    """Up to yesterday. Where wasting goes by the weekday, its days end at midnight."""
    situation, grid = point.situation, point.plant.grid
    end = situation.at
    if point.plant.wasting.pauses:
        calendar = Grid(grid.zone, DAY)
        end = grid.index(calendar.start(calendar.index(situation.time)) - DAY.resolution) + 1
    elif not grid.daily:
        return point
    if end == situation.at >= situation.history.end:
        return point
    history = situation.history.between(situation.history.first, end)
    return OperatingPoint(replace(situation, history=history, at=end))


def usual(past: OperatingPoint, daily: Floats) -> float:
    """The median of the last weeks' wasting days, of those on which sludge was wasted."""
    done = daily[-HABIT_DAYS:][past.wasting_days[-HABIT_DAYS:]]
    return float(np.median(done[done > 0])) if (done > 0).any() else 0.0


def missed(past: OperatingPoint) -> NDArray[np.bool_]:
    """The wasting days whose log says that nothing was wasted, where that is the exception.

    Days that end at any hour cannot tell: the pump may only have run later than usual.
    """
    flows, due = past.daily_waste_flow, past.wasting_days
    found = due & (flows < _NEXT_TO_NOTHING * usual(past, flows))
    logged = due & np.isfinite(flows)
    often = found[-HABIT_DAYS:].sum() > _MOST_MISSED * logged[-HABIT_DAYS:].sum()
    if often or not (past.plant.grid.daily or past.plant.wasting.pauses):
        return np.zeros(len(flows), bool)
    if past.plant.wasting.days is None:  # the same weekday again and again is no accident
        found &= ~np.r_[np.ones(WEEK, bool), found][: len(found)]
    return np.asarray(found)


def flow_lately(point: OperatingPoint) -> float | None:
    """What a wasting day has taken in the last week, not counting the days that were missed."""
    past = whole_days(point)
    skipped = missed(past)[-WEEK:]
    if skipped.any():
        return mean(past.daily_waste_flow[-WEEK:][~skipped & past.wasting_days[-WEEK:]])
    return point.wasting_day_flow


def thinning(point: OperatingPoint) -> float:
    """How thick the return is on a wasting day, over its samples, some of which are of other days.

    The waste adds to the underflow, which carries the same solids.
    """
    level = known(lambda: point.days.level(point.waste_signal))
    returned, flow = point.value("return_flow"), flow_lately(point)
    drawn = point.plant.wasting.pauses and point.waste_signal == "return_ss"
    if not (drawn and level and returned and flow):
        return 1.0
    factor = (returned + flow * float(point.wasting_days[level.days].mean())) / (returned + flow)
    return factor if factor < _NOTICEABLY_THINNER else 1.0
