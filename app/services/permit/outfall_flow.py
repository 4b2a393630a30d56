"""The flow that a load is counted with, where trains discharge together under one permit."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
from sqlalchemy import Connection

from app.common.clock import Floats
from app.plant import in_service
from app.plant.permit_signals import FLOWS, is_summed
from app.plant.samples import Outfall
from app.plant.steps import Steps
from app.plant.whole_sheet import inherits
from app.services.access import StoredPlant
from app.store import plants

History = Callable[[Connection, StoredPlant, int, int, Collection[str]], Steps]


def _of_the_whole(
    tx: Connection, whole: StoredPlant, history: History, first: int, end: int
) -> dict[str, Floats]:
    """The plant's own meters, or else the sum of its trains', on the steps that all have read."""
    own = history(tx, whole, first, end, FLOWS)
    flows = {name: own.get(name) for name in FLOWS}
    if summed := [name for name in FLOWS if is_summed(whole.plant, name)]:
        flows |= {name: np.zeros(len(own)) for name in summed}
        for train in plants.trains_of(tx, whole):
            steps = history(tx, train, first, end, summed)
            idle = train.timeline.series(in_service.idle, first, first + len(own)) > 0
            for name in summed:
                flows[name] = flows[name] + np.where(idle, 0, steps.get(name))
    return flows


def with_its_flow(tx: Connection, stored: StoredPlant, history: History, found: Outfall) -> Outfall:
    """A train that is under its plant's load limit counts the whole plant's flow against it."""
    plant, whole, steps = stored.plant, plants.whole_of(tx, stored), found.steps
    if not (plant.train or plant.trains):
        return found
    common = set(plant.permit.every) & set(whole.plant.permit.every)
    if plant.train and not any(limit.kind == "load" for limit in common):
        # The stored readings are the whole meter's, and only the steps have the train's share.
        apart = {"influent_flow"} if plant.shares_flow else set()
        return replace(found, samples={n: s for n, s in found.samples.items() if n not in apart})
    flows = _of_the_whole(tx, whole, history, steps.first, steps.end)
    apart = {name for name in FLOWS if plant.train and not inherits(plant, name)}
    early = {name: looked for name, looked in steps.early.items() if name not in FLOWS}
    return replace(
        found,
        steps=replace(steps.without(FLOWS), values={**steps.values, **flows}, early=early),
        samples={name: samples for name, samples in found.samples.items() if name not in apart},
        not_forecast=FLOWS,
    )
