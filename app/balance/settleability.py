"""The SVI of a plant that logs the settled volume."""

from dataclasses import replace

import numpy as np

from app.balance.days import WEEK
from app.plant.catalogue import SIGNALS
from app.plant.readings import Quality
from app.plant.situation import Timeline
from app.plant.steps import Steps
from app.process.solids_flux import sludge_volume_index

_LEAST = 25.0  # mL/g. Under it, an SV30 in per cent has been taken for one in mL/L.


def with_svi(timeline: Timeline, steps: Steps) -> Steps:
    """Each SV30 goes with the last day's MLSS, if that is within a week. A logged SVI holds."""
    plant, entry = timeline.newest, SIGNALS["svi"]
    if not all(map(plant.measures, entry.made_from)):
        return steps
    if any(plant.delays[part] > plant.delays["svi"] for part in entry.made_from):
        return steps  # it would be known before the readings that it is made from
    sv30, mlss, per_day = steps.get("sv30"), steps.get("mlss"), steps.grid.per_day
    read = np.flatnonzero(mlss > 0)
    svi, marks = steps.get("svi").copy(), steps.marks_of("svi").copy()
    for place in np.flatnonzero(np.isfinite(sv30) & np.isnan(svi)):
        until = np.searchsorted(read, place, side="right")
        if until and place - read[until - 1] <= WEEK * per_day:
            day = read[np.searchsorted(read, read[until - 1] - per_day, side="right") : until]
            index = sludge_volume_index(sv30=sv30[place], mlss=mlss[day].mean())
            if _LEAST <= index <= entry.high:
                svi[place], marks[place] = index, steps.marks_of("sv30")[place]
    marks[np.isnan(svi) & (steps.marks_of("sv30") == Quality.SUSPECT)] = Quality.SUSPECT
    return replace(steps, values={**steps.values, "svi": svi}, marks={**steps.marks, "svi": marks})
