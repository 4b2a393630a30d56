"""What earlier days wasted too little or too much, and how much of it today makes up."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from app.balance import wasting_days
from app.balance.days import WEEK, means
from app.balance.operating_point import OperatingPoint
from app.common.clock import Floats
from app.common.text import Moment, Text, text
from app.guidance import in_force

# The share made up today of what each of the last six days removed too little or too much. Probes
# tell that well. A day about to leave the week counts less, or the week would swing back after it.
_BY_PROBES = np.array([0.7, 0.6, 0.6, 0.6, 0.45, 0.2])
_BY_SAMPLES = np.full(WEEK - 1, 1 / 3)
# With fewer days to do it on, a shortfall is remembered for longer, and fades as the sludge adapts.
_BY_WASTING_DAYS = 0.25 * 0.9 ** np.arange(4 * WEEK)
_MOST = 0.18  # of a day's removal
_DECISION_LASTS = 2 * WEEK


@dataclass(frozen=True)
class Arrears:
    """`short` is what each day removed too little in g, from yesterday back."""

    short: Floats
    shares: Floats
    missed: Moment | None = None  # the last wasting day on which nothing was wasted

    def made_up(self, removal: float) -> float:
        """What to add to the removal, both as g/d over the week."""
        return float(np.clip(self.short @ self.shares, -_MOST * removal, _MOST * removal))

    def after(self, short: float) -> Self:
        """A day later."""
        return replace(self, short=np.r_[short, self.short[:-1]])

    @property
    def purpose(self) -> Text:
        if self.missed:
            return text("To make up part of the wasting missed on {day}", day=self.missed)
        return text("To bring the week's SRT back to what was decided")


NONE = Arrears(np.zeros(1), np.zeros(1))


def arrears(point: OperatingPoint) -> Arrears:
    """A day is held to the SRT decided for it. With none decided, only a missed day counts."""
    past, wasting = wasting_days.whole_days(point), point.plant.wasting
    probed = np.isfinite(point.days.steps(point.waste_signal)[-WEEK:]).sum() > 4 * WEEK
    shares = _BY_PROBES if probed else _BY_SAMPLES
    if wasting.pauses:  # one wasting day makes up no more than half
        shares = _BY_WASTING_DAYS * min(1, wasting.share / 2 / _BY_WASTING_DAYS[0])
    shares = shares[: past.days.count]

    def back(daily: NDArray[Any]) -> NDArray[Any]:
        return daily[::-1][: len(shares)]

    decided, by_choice = _decided(point, len(shares))
    held, wasted = back(past.daily_inventory), back(past.daily_wasted)
    short = held / decided - back(past.daily_lost)
    if wasting.pauses:
        if not probed:
            held, wasted = map(back, _as_advised(past))
        due = held / decided - back(past.daily_lost - past.daily_wasted)
        short = np.maximum(due, 0) * back(past.wasting_days) / wasting.share - wasted
    missed = back(wasting_days.missed(past)) & ~by_choice
    since_a_miss = np.isnan(decided) & ~by_choice & (np.cumsum(missed[::-1])[::-1] > 0)
    usual = wasting_days.usual(past, past.daily_wasted) * back(past.wasting_days)
    unaccounted = np.nan_to_num(np.where(since_a_miss, usual - wasted, 0))
    short = np.nan_to_num(short) + (unaccounted if unaccounted @ shares > 0 else 0)
    recent = np.flatnonzero(missed[: 2 * WEEK])
    if not len(recent) or short @ shares <= 0:
        return Arrears(short, shares)
    day = point.plant.grid.start(past.days.starts()[-1 - recent[0]])
    return Arrears(short, shares, Moment(at=day))


def _decided(point: OperatingPoint, days: int) -> tuple[Floats, NDArray[np.bool_]]:
    """From yesterday back, the SRT decided, and whether the wasting was overridden instead."""
    decided, by_choice = np.full(days, np.nan), np.zeros(days, bool)
    for decision in point.situation.decisions:
        ago = in_force.days_ago(point.situation, decision)
        if decision.setpoint == "srt":
            chosen = decision.follows == "waste_flow"
            decided[max(ago - _DECISION_LASTS + 1, 0) : ago] = np.nan if chosen else decision.value
        elif decision.setpoint == "waste_flow" and 1 <= ago <= days:
            by_choice[ago - 1] = decision.action == "override" and not decision.follows
    return decided, by_choice


def _as_advised(past: OperatingPoint) -> tuple[Floats, Floats]:
    """Each day's sludge held and wasted, by the week of samples that its advice rested on.

    By the day's own samples, their scatter would pass for a shortfall, and the wasting would hunt.
    """

    def by_the_week(daily: Floats, sampled: Floats) -> Floats:
        earlier = np.r_[np.full(WEEK, np.nan), np.where(np.isfinite(sampled), daily, np.nan)[:-1]]
        weeks = np.lib.stride_tricks.sliding_window_view(earlier, WEEK)
        found = means(weeks.ravel(), WEEK)
        return np.where(np.isfinite(found), found, daily)

    held = by_the_week(past.daily_inventory, past.days.means("mlss"))
    if past.plant.wasting_logged_in == "mass_rate":
        return held, past.daily_wasted
    thick = by_the_week(past.daily(past.waste_signal), past.days.means(past.waste_signal))
    return held, past.daily_waste_flow * thick * wasting_days.thinning(past)
