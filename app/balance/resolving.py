"""From the steps as they are stored to those that models and figures read. None looks ahead."""

from app.balance import basins, settleability, trains, wasting_log
from app.plant.situation import Timeline
from app.plant.steps import Steps

# The days before a step that its resolved values can depend on
RUN_UP = 2 * basins.HABIT_DAYS + wasting_log.ANY_SAMPLE_DAYS

_IN_ORDER = (basins.combined, trains.own_flow, wasting_log.as_flow, settleability.with_svi)


def resolved(timeline: Timeline, steps: Steps) -> Steps:
    for resolve in _IN_ORDER:
        steps = resolve(timeline, steps)
    return steps
