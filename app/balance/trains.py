"""A train's part of what the whole plant's influent meter reads. It stores the whole."""

from dataclasses import replace

from app.common.clock import Floats
from app.plant.situation import Timeline
from app.plant.steps import Steps


def flow_shares(timeline: Timeline, first: int, end: int) -> Floats:
    """At each step. NaN where it takes no flow, so that no model learns from those days."""
    return timeline.series(lambda plant: plant.flow_share or None, first, end)


def own_flow(timeline: Timeline, steps: Steps) -> Steps:
    if timeline.newest.train is None or "influent_flow" not in steps.values:
        return steps
    shares, early = flow_shares(timeline, steps.first, steps.end), dict(steps.early)
    if looked := early.get("influent_flow"):
        early["influent_flow"] = looked[0] * shares, looked[1]
    flow = steps.get("influent_flow") * shares
    return replace(steps, values={**steps.values, "influent_flow": flow}, early=early)
