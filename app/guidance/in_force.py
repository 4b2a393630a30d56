"""What people have decided, as far as it bears on the next advice."""

from app.plant.situation import Decided, Situation

SLUDGE_SETPOINTS = ("srt", "mlss", "fm")


def days_ago(situation: Situation, decided: Decided) -> int:
    """Whole days since the advice that was decided: 0 while that advice is still valid."""
    grid = situation.history.grid
    return max((situation.at - grid.index(decided.advice_at)) // grid.per_day, 0)


def decided_before_today(situation: Situation, setpoint: str, within: int = 1) -> Decided | None:
    """The last decision of the days before this one.

    Steps are counted from it and not from today's, or each run of a day would take another.
    """
    for decided in reversed(situation.decisions):
        if decided.setpoint == setpoint and 1 <= days_ago(situation, decided) <= within:
            return decided
    return None


def overrides(situation: Situation) -> dict[str, Decided]:
    """The overrides that still hold. That of a waste flow is for one day only."""
    found = {
        name: decided
        for name, decided in situation.in_force.items()
        if decided.action == "override" and decided.follows is None
    }
    if "waste_flow" in found and days_ago(situation, found["waste_flow"]) > 0:
        del found["waste_flow"]
    return found
