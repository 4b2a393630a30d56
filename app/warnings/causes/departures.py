"""When a daily series has left the plant's own usual, by more than its own scatter."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.common.clock import Floats

LONGEST = 42  # days, after which a new level is the usual one
_USUAL_DAYS = 42
_FEWEST, _ENOUGH, _OLDEST = 6, 12, 120  # samples that show the usual, and their age in days
_LASTS = 0.6  # share of the way out, beyond which a departure goes on
_NEAR_MARK = {False: 0.0, True: math.log(1.6)}  # under the level, by whether it is open
EASED = 0.85  # of the way out, for what is open already, so that it does not come and go
_SIGMA_PER_MAD = 1.4826


@dataclass(frozen=True)
class Mark:
    """How far a series must go: to `times` its usual, `scatters` out, and `past` a level.

    Ratios are taken after adding `floor`, so that noise near zero is no change. The median of
    `samples` in a row must get there `within` so many days of the start. A jump is from the `last`
    few samples, and goes `beyond` so many times what nine in ten of the usual ones stay within,
    or to a level that is `surely` out of the ordinary.
    """

    times: float
    scatters: float = 3.5
    past: float | None = None
    floor: float = 0.0
    samples: int = 1
    within: int = LONGEST
    last: int | None = None
    beyond: float | None = None
    surely: float = math.inf


@dataclass(frozen=True)
class Departure:
    """It has lasted from the day `first` to the last with a value. Days are places in `values`.

    `now` and `worst` are medians of so many `samples` in a row.
    """

    signal: str
    values: Floats
    first: int
    usual: float
    now: float
    worst: float
    samples: int

    @property
    def days(self) -> list[int]:
        """Those with a value, since it began."""
        return [self.first + int(n) for n in np.flatnonzero(np.isfinite(self.values[self.first :]))]


def before(values: Floats, day: int) -> Floats:
    """The values that show what was usual up to a day. Empty where they are too few."""
    seen = np.flatnonzero(np.isfinite(values[:day]))
    count = max(int((seen >= day - _USUAL_DAYS).sum()), _ENOUGH)
    seen = seen[seen >= day - _OLDEST][-count:]
    return values[seen if len(seen) >= _FEWEST else seen[:0]]


def scatter(values: Floats) -> float:
    """A standard deviation that an earlier upset among the values hardly moves."""
    return _SIGMA_PER_MAD * float(np.median(np.abs(values - np.median(values))))


def find(
    signal: str, values: Floats, mark: Mark, *, ordinary: Floats, is_open: bool = False
) -> Departure | None:
    """The longest one that lasts to the series' last value. The usual is of `ordinary` values."""
    way = 1 if mark.times > 1 else -1

    def scaled(of: Floats | float) -> Floats:
        return way * np.log(np.maximum(np.add(of, mark.floor), 1e-9))

    def unscaled(log: float) -> float:
        return max(math.exp(way * log) - mark.floor, 0)

    seen, logs, usual_logs = np.flatnonzero(np.isfinite(values)), scaled(values), scaled(ordinary)
    if len(seen) <= _FEWEST:
        return None
    medians = np.median(sliding_window_view(logs[seen], mark.samples), axis=1)
    lasting = medians.copy()
    if is_open:  # one low reading between two high ones does not end it
        lasting[1:-1] = np.maximum(medians[1:-1], np.minimum(medians[:-2], medians[2:]))
    level = -math.inf if mark.past is None else float(scaled(mark.past))
    least, ease = abs(math.log(mark.times)), EASED if is_open else 1
    for place in np.flatnonzero(seen >= len(values) - LONGEST):
        day, since = int(seen[place]), medians[place:]
        if not len(since) or since.max() < level or since[-1] < level - _NEAR_MARK[is_open]:
            continue
        if not len(past := before(usual_logs, day)):
            continue
        usual = float(np.median(past[-(mark.last or len(past)) :]))
        far = ease * max(least, mark.scatters * scatter(past))
        if min(lasting[place:].min(), logs[day]) - usual < _LASTS * far:
            continue
        marks = [usual + far, level]
        if mark.beyond:
            rare = float(np.quantile(past, 0.9)) + ease * math.log(mark.beyond)
            marks.append(min(rare, float(scaled(mark.surely))))
        early = since[: max(int((seen[place:] < day + mark.within).sum()) - mark.samples + 1, 1)]
        if early.max() >= max(marks):
            was, now, worst = map(unscaled, (usual, since[-1], since.max()))
            return Departure(signal, values, day, was, now, worst, mark.samples)
    return None
