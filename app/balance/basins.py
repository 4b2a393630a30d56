"""The readings of several tanks or clarifiers, taken together as those of one.

Flows add and the rest is a weighted mean, over the basins in service. One without a reading is
taken to differ from the others as it has lately, so that a missing sample makes no jump.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from app.balance.days import last_read
from app.common.clock import Floats
from app.plant import in_service
from app.plant.description import Plant
from app.plant.readings import Codes, Quality
from app.plant.situation import Timeline
from app.plant.steps import Steps

Flags = NDArray[np.bool_]

HABIT_DAYS = 14  # over which a basin's difference from the others is learnt
_ROUND_DAYS = 7  # within which basins that are sampled in turn count as sampled together
_LEAST_SHARE = 0.1  # of a flow, from which the whole can still be told
_USUALLY = 0.75
# The flows that carry a clarifier's signal, by how its name starts.
_CARRIERS = {
    "return_": ("return_flow",),
    "waste_": ("waste_flow",),
    "effluent_": ("effluent_flow", "influent_flow"),
    "transparency": ("effluent_flow", "influent_flow"),
}


@dataclass(frozen=True)
class Columns:
    """A signal's columns: a row for each basin. `sizes` is 0 and `values` NaN while one is out."""

    names: tuple[str, ...]
    values: Floats
    marks: Codes
    sizes: Floats


def adds_up(signal: str) -> bool:
    return signal.endswith("_flow") or signal == "waste_solids"


def split_signals(plant: Plant) -> list[str]:
    """The catalogue's signals that have a column for each tank or clarifier."""
    return [name for name, spec in plant.signals.items() if spec.columns and plant.measures(name)]


def columns(
    timeline: Timeline, steps: Steps, signal: str, get: Callable[[str], Floats] | None = None
) -> Columns:
    plant = timeline.newest
    table, names = plant.basins_of(signal), tuple(plant.signals[signal].columns)
    span = steps.first, steps.end
    sizes = np.array(
        [timeline.series(partial(in_service.size, table, name), *span) for name in names]
    )
    values = np.array([(get or steps.get)(f"{signal}.{name}") for name in names])
    marks = np.array([steps.marks_of(f"{signal}.{name}") for name in names])
    if adds_up(signal) and not steps.grid.daily:
        sizes = np.where(values > 0, _with_edge_days(sizes, steps.grid.per_day), sizes)
    # A drained basin's last zero may stand on into its first hours back.
    usable = (sizes > 0) & (values >= plant.entry(signal).low)
    return Columns(names, np.where(usable, values, np.nan), marks * (sizes > 0), sizes)


def _with_edge_days(sizes: Floats, per_day: int) -> Floats:
    """An outage starts at midnight, but the basin's pumps run on until it is really shut."""
    return np.maximum(sizes, np.pad(sizes, ((0, 0), (per_day, 0)))[:, : sizes.shape[1]])


def combined(timeline: Timeline, steps: Steps) -> Steps:
    """Adds `mlss` to `mlss.east` and `mlss.west`. Where they are not read, its own column holds."""
    plant = timeline.newest
    values, marks, early = dict(steps.values), dict(steps.marks), dict(steps.early)
    for signal in split_signals(plant):
        found = columns(timeline, steps, signal)
        stored = [f"{signal}.{name}" for name in found.names]
        if steps.values.keys().isdisjoint(stored):
            continue
        whole, mark = _together(timeline, steps, signal, found)
        own = np.isnan(whole) & (mark == 0)
        values[signal] = np.where(own, steps.get(signal), whole)
        marks[signal] = np.where(own, steps.marks_of(signal), mark).astype(np.int8)
        if not steps.early.keys().isdisjoint(stored):
            early[signal] = _early(timeline, steps, signal, own)
    if (idle := timeline.series(in_service.idle, steps.first, steps.end) > 0).any():
        values = {name: np.where(idle, np.nan, column) for name, column in values.items()}
        marks = {name: column * ~idle for name, column in marks.items()}
        early = {name: (np.where(idle, np.nan, a), b) for name, (a, b) in early.items()}
    return replace(steps, values=values, marks=marks, early=early)


def _early(timeline: Timeline, steps: Steps, signal: str, own: Flags) -> tuple[Floats, Codes]:
    """Running totals, as they looked at each step's end. Their sum is settled once all are."""

    def early(name: str) -> tuple[Floats, Codes]:
        return steps.early.get(name, (steps.get(name), np.zeros(len(steps), np.int8)))

    found = columns(timeline, steps, signal, lambda name: early(name)[0])
    came = np.array([early(f"{signal}.{name}")[1] for name in found.names]) > 0
    settled = (came | (found.sizes == 0)).all(axis=0) & came.any(axis=0)
    looked = _together(timeline, steps, signal, found)[0]
    itself = early(signal)
    return np.where(own, itself[0], looked), np.where(own, itself[1], settled).astype(np.int8)


def _together(
    timeline: Timeline, steps: Steps, signal: str, found: Columns
) -> tuple[Floats, Codes]:
    per_day, weights = steps.grid.per_day, found.sizes
    if adds_up(signal):
        whole = _sum(found, per_day, switched=signal.startswith("waste_"))
    else:
        weights = _weights(timeline, steps, signal, found)
        whole = _mean(found.values, weights, per_day)
    doubted = (found.marks == Quality.SUSPECT).any(axis=0)
    if adds_up(signal) or signal == "mlss":
        whole[doubted] = np.nan  # the basin may have been drained, so the others cannot stand in
    marks = np.where(doubted & np.isnan(whole), Quality.SUSPECT, 0).astype(np.int8)
    read = weights * np.isfinite(found.values)
    for limit in (Quality.BELOW, Quality.ABOVE):
        marks[np.isfinite(whole) & (2 * (read * (found.marks == limit)).sum(0) > read.sum(0))] = (
            limit
        )
    return whole, marks


def _weights(timeline: Timeline, steps: Steps, signal: str, found: Columns) -> Floats:
    """A clarifier's own flow, as last read, where all in service have one. Otherwise the size."""
    plant = timeline.newest
    carriers = next((flows for start, flows in _CARRIERS.items() if signal.startswith(start)), ())
    for flow in carriers if plant.basins_of(signal) == "clarifiers" else ():
        if flow in split_signals(plant) and plant.basins_of(flow) == "clarifiers":
            flows = np.array([steps.get(f"{flow}.{name}") for name in found.names])
            last = last_read(flows)
            fresh = (last >= 0) & (np.arange(len(steps)) - last <= _ROUND_DAYS * steps.grid.per_day)
            flows = np.where(fresh, np.take_along_axis(flows, last, 1), np.nan)
            flows = np.where(found.sizes > 0, flows, 0)
            sampled = np.where(np.isfinite(found.values), flows, 0).sum(axis=0) > 0
            return np.where(np.isfinite(flows).all(axis=0) & sampled, flows, found.sizes)
    return found.sizes


def _lately(values: Floats, per_day: int) -> Floats:
    """The mean of the two weeks up to each row's last value, carried on. NaN before the first."""
    last = last_read(values)
    start = np.maximum(last + 1 - HABIT_DAYS * per_day, 0)

    def summed(of: Floats | Flags) -> Floats:
        sums = np.pad(np.cumsum(of, axis=1, dtype=np.float64), ((0, 0), (1, 0)))
        return np.asarray(
            np.take_along_axis(sums, last + 1, 1) - np.take_along_axis(sums, start, 1)
        )

    return _over(summed(np.nan_to_num(values)), summed(np.isfinite(values)))


def _over(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom > 0))


def _weighted(values: Floats, weights: Floats) -> Floats:
    """Over the basins that have a value."""
    return _over(np.nansum(values * weights, axis=0), (weights * np.isfinite(values)).sum(axis=0))


def rounds(values: Floats, serving: Flags, per_day: int) -> Floats:
    """Each basin's last reading, at the steps by which all in service have been read anew."""
    last, now = last_read(values), np.arange(values.shape[1])
    oldest = np.where(serving, last, now).min(axis=0)
    done = (np.diff(oldest, prepend=-1) > 0) & (now - oldest <= _ROUND_DAYS * per_day)
    done &= (oldest >= 0) & (serving.sum(axis=0) > 1)
    return np.where(done & serving, np.take_along_axis(values, last, 1), np.nan)


def _mean(values: Floats, weights: Floats, per_day: int) -> Floats:
    together = rounds(values, weights > 0, per_day)
    offsets = np.nan_to_num(_lately(together - _weighted(together, weights), per_day))
    guessed = np.maximum(_weighted(values - offsets, weights) + offsets, 0)
    return _weighted(np.where(np.isfinite(values), values, guessed), weights)


def _sum(found: Columns, per_day: int, *, switched: bool) -> Floats:
    """A `switched` flow's empty cell is a pump at rest, unless all its cells are usually filled."""
    read, serving = np.isfinite(found.values), found.sizes > 0
    metered = np.where(read.any(axis=0), np.nansum(found.values, axis=0), np.nan)
    complete = (read == serving).all(axis=0) & read.any(axis=0)
    together = np.where(complete & (serving.sum(axis=0) > 1), found.values, np.nan)
    by_size = _over(found.sizes * metered, found.sizes.sum(axis=0)) + 0 * together
    favour = _over(_lately(together, per_day), _lately(by_size, per_day))
    usual = found.sizes * np.nan_to_num(favour, nan=1.0)
    share = _over((usual * read).sum(axis=0), usual.sum(axis=0))
    guessed = _over(metered, np.where(share >= _LEAST_SHARE, share, 0))
    if switched:
        habit = _lately(np.where(read.any(axis=0), complete, np.nan)[None], per_day)[0]
        last = last_read(np.where(complete, 1.0, np.nan))
        guessed = np.where((last >= 0) & (habit[last] >= _USUALLY), guessed, metered)
    return np.where(complete, metered, guessed)
