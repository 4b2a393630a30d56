"""Says how the gaps in a log of wasting were read, where the plant file leaves that open."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from app.balance import wasting_log
from app.balance.days import WEEK
from app.balance.ledger import LocalDays
from app.balance.operating_point import OperatingPoint
from app.balance.wasting_days import HABIT_DAYS, whole_days
from app.balance.withholding import known
from app.common.text import Moment, Text, joined, quantity, text
from app.plant.situation import Timeline
from app.plant.wasting import WEEKDAYS, Wasting, in_words

_FEWEST_WEEKS = 3
_MOSTLY = 0.75


def cautions(point: OperatingPoint) -> Iterator[Text]:
    situation, per_day = point.situation, point.plant.grid.per_day
    history = situation.history.between(situation.at - (HABIT_DAYS + 1) * per_day, situation.at)
    if len(history) < _FEWEST_WEEKS * WEEK * per_day:
        return
    days = LocalDays(replace(situation, history=history))
    whole = slice(None) if point.plant.grid.daily else slice(1, -1)
    flows, weekday = days.means("waste_flow")[whole], (days.numbers[whole] + 3) % WEEK

    def share(flags: NDArray[np.bool_]) -> NDArray[np.float64]:
        return np.array([flags[weekday == day].mean() for day in range(WEEK)])

    wasted, empty = share(flows > 0), share(np.isnan(flows))
    done, never = wasted >= _MOSTLY, wasted <= 1 - _MOSTLY
    if point.plant.wasting.days is None:
        if done.any() and never.any() and (wasted[never] == 0).any():
            yield _undeclared(point, ~never, empty=bool((empty[never] >= _MOSTLY).any()))
        return
    declared = np.isin(WEEKDAYS, point.plant.wasting.days)
    if (done & ~declared).any():
        yield text(
            "Sludge is usually wasted on {days} too, which the plant file does not list under "
            "[wasting]. It counts in the SRT, but none is advised then.",
            days=in_words(done & ~declared),
        )
    yield from _unlogged(point)


def _undeclared(point: OperatingPoint, days: NDArray[np.bool_], *, empty: bool) -> Text:
    wasting = Wasting(days=tuple(WEEKDAYS[day] for day in np.flatnonzero(days)))
    setting = "days = [" + ", ".join(f'"{day}"' for day in wasting.days or ()) + "]"
    if not empty:
        return text(
            "The log has no wasting on {days}, week after week, but the advice is for a plant "
            "that wastes every day. To have it for your days, set {setting} under [wasting] in "
            "the plant file.",
            days=in_words(~days),
            setting=setting,
        )
    read = text(
        "The log of wasting is empty on {days}, week after week. It was read as if sludge is "
        "wasted then as on other days, and not written down. If none is wasted then, set "
        "{setting} under [wasting] in the plant file.",
        days=in_words(~days),
        setting=setting,
    )
    timeline = Timeline(point.plant.model_copy(update={"wasting": wasting}))
    history = wasting_log.as_flow(timeline, point.situation.history)
    otherwise = OperatingPoint(replace(point.situation, timeline=timeline, history=history))
    now, then = known(lambda: point.srt), known(lambda: otherwise.srt)
    if not (now and then):
        return read
    srts = {"then": quantity(then, "days"), "now": quantity(now, "days")}
    return joined(read, text("The SRT is then {then}, and not {now}.", **srts))


def _unlogged(point: OperatingPoint) -> Iterator[Text]:
    """A wasting day of the last week with an empty cell, once a later one has been logged."""
    past = whole_days(point)
    flows, due = past.daily_waste_flow[-WEEK:], past.wasting_days[-WEEK:]
    logged = np.flatnonzero(due & np.isfinite(flows))
    empty = np.flatnonzero(due & np.isnan(flows))
    if len(logged) and len(empty) and empty[0] < logged[-1]:
        day = past.days.starts()[-WEEK:][empty[empty < logged[-1]][-1]]
        yield text(
            "{day} was a wasting day, and has no reading of the wasting. It is taken to have been "
            "like the others. If none was wasted, enter 0, and it will be made up.",
            day=Moment(at=point.plant.grid.start(day)),
        )
