"""From the steps as they are stored to those that models and figures read. None looks ahead."""

from app.balance import basins
from app.plant.situation import Timeline
from app.plant.steps import Steps

RUN_UP = 2 * basins.HABIT_DAYS  # days before a step that its resolved values can depend on

_IN_ORDER = (basins.combined,)


def resolved(timeline: Timeline, steps: Steps) -> Steps:
    for resolve in _IN_ORDER:
        steps = resolve(timeline, steps)
    return steps
