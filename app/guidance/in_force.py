"""What people have decided, as far as it bears on the next advice."""

from datetime import datetime

from app.common.clock import DAY, Grid
from app.plant.situation import Decided, Situation

SLUDGE_SETPOINTS = ("srt", "mlss", "fm")


def valid_until(situation: Situation) -> datetime:
    """Advice holds for a day. Where wasting goes by the weekday, it ends with the calendar day."""
    grid = situation.history.grid
    if not situation.plant.wasting.pauses:
        return grid.start(situation.at + grid.per_day)
    calendar = Grid(grid.zone, DAY)
    midnight = calendar.start(calendar.index(situation.time) + 1)
    return grid.start(grid.index(midnight - DAY.resolution) + 1)


def days_ago(situation: Situation, decided: Decided) -> int:
    """Whole days since the advice that was decided: 0 while that advice is still valid."""
    grid = situation.history.grid
    grid = Grid(grid.zone, DAY) if situation.plant.wasting.pauses else grid
    return max((grid.index(situation.time) - grid.index(decided.advice_at)) // grid.per_day, 0)


def decided_before_today(situation: Situation, setpoint: str, within: int = 1) -> Decided | None:
    """The last decision of the days before this one.

    Steps are counted from it and not from today's, or each run of a day would take another. The
    wasting, and what it leads to, takes its steps on wasting days alone.
    """
    by_wasting = setpoint in ("waste_flow", *SLUDGE_SETPOINTS)
    within += situation.plant.wasting.longest_pause if by_wasting else 0
    for decided in reversed(situation.decisions):
        idle = by_wasting and not situation.on_a_wasting_day(decided)
        if idle and (setpoint == "waste_flow" or decided.action == "accept"):
            continue
        if decided.setpoint == setpoint and 1 <= days_ago(situation, decided) <= within:
            return decided
    return None


def overrides(situation: Situation) -> dict[str, Decided]:
    """The overrides that still hold. That of a waste flow is for one day only."""
    last = {decided.setpoint: decided for decided in situation.decisions}
    found = {
        name: decided
        for name, decided in last.items()
        if decided.action == "override" and decided.follows is None
    }
    if "waste_flow" in found and days_ago(situation, found["waste_flow"]) > 0:
        del found["waste_flow"]
    return found
