"""Quality checks. They label readings, never change them, and look only backwards.

A label follows from the reading, the `CONTEXT` comparable readings before it, and their labels. So
it is the same however the readings were batched, and a live reading needs little history. Only
a slip of the unit needs more: the `MEMORY` readings before it.
"""

import numpy as np

from app.historian.checks.jumps import MEMORY, spikes, unit_slips
from app.historian.checks.ranges import impossible, negatives
from app.historian.checks.standstills import MOST_REPEATS, Runs, frozen, zeros
from app.historian.checks.windows import WINDOW, Flags
from app.plant.description import Plant
from app.plant.doubts import Doubt
from app.plant.readings import Codes, Quality, Series

__all__ = ["CONTEXT", "MEMORY", "check"]

CONTEXT = WINDOW + MOST_REPEATS + 2

_ROUNDING = 1e-9  # of a cap that went through a unit conversion


def check(
    plant: Plant,
    signal: str,
    series: Series,
    *,
    trusted: Flags | None = None,
    known: Codes | None = None,
) -> tuple[Codes, Codes]:
    """The quality and the doubt of each reading, from the quality that its source stated.

    `trusted` marks readings that a person stands for, which only the range is held against.
    `known` holds the doubts of the first readings, where those are only context: comparable ones,
    which their source did not reject and which are in range.
    """
    trusted = np.zeros(len(series), bool) if trusted is None else trusted
    known = np.zeros(0, np.int8) if known is None else known
    entry, spec = plant.entry(signal), plant.stored.get(signal)

    quality = series.quality.copy()
    if spec and spec.cap:
        at_cap = series.values >= spec.cap * (1 - _ROUNDING)
        quality[at_cap & (quality == Quality.GOOD)] = Quality.ABOVE
    rejected = (quality == Quality.SUSPECT) | (quality == Quality.BAD)
    outside = impossible(series.values, entry)

    doubts = np.where(outside & ~rejected, Doubt.RANGE, Doubt.NONE).astype(np.int8)
    comparable = ~rejected & ~outside
    if comparable.any():
        marked = Series(series.times, series.values, quality)[comparable]
        doubts[comparable] = _against_the_past(plant, signal, marked, trusted[comparable], known)
    quality[doubts != Doubt.NONE] = Quality.SUSPECT
    return quality, doubts


def _against_the_past(
    plant: Plant, signal: str, series: Series, trusted: Flags, known: Codes
) -> Codes:
    habits = plant.entry(signal).habits_in(plant.process)
    times = series.times
    values = np.abs(series.values) if habits.signed else np.maximum(series.values, 0)
    exempt = trusted | (series.quality != Quality.GOOD)
    runs = Runs.of(values, exempt)
    found = {
        Doubt.UNIT: unit_slips(times, values, habits, exempt, known == Doubt.UNIT),
        Doubt.ZERO: zeros(times, values, runs, habits, exempt, known == Doubt.ZERO),
        Doubt.FROZEN: frozen(times, values, runs, habits, known == Doubt.FROZEN),
    }
    doubts = np.select(list(found.values()), list(found), Doubt.NONE).astype(np.int8)
    doubts[: len(known)] = known
    no_level = (values == 0) | (doubts == Doubt.UNIT) | (doubts == Doubt.FROZEN)
    doubts[spikes(times, np.where(no_level, np.nan, values), habits)] = Doubt.SPIKE
    doubts[exempt] = Doubt.NONE
    doubts[: len(known)] = known
    if not habits.signed:
        doubts[negatives(series.values, habits, doubts != Doubt.NONE, len(known))] = Doubt.NEGATIVE
    return doubts
