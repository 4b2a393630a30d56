"""Sludge that the tanks gain or lose beyond what the logged wasting and the load account for.

All that a plant has made is what it holds, plus what has left or decayed. At a steady load that sum
climbs along a straight line, whatever is wasted. It bends where the log stops being true.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.balance.days import WEEK, bridged, mean
from app.balance.growth import DECAY
from app.balance.operating_point import OperatingPoint
from app.common.clock import Floats, Ints
from app.warnings.causes import departures

_USUAL_DAYS, _FEWEST_USUAL = 56, 12  # and the days with a sample among them
_SHORTEST, _LONGEST = 3, 21  # days
_SAMPLES = 3  # whose median is the level now
_SCATTERS, _LEAST_GAIN = 3.5, 0.15  # the last as a share of what is held
_LEAST_MOVE, _MOVE_SCATTERS = {1: 1.12, -1: 1.22}, 2.0  # of what is held, up and down
_LEAST_SHARE, _STILL = 0.55, 0.15  # of the logged wasting: over the whole time, and lately
_LEAST_GAP = 0.15  # between the MLSS and what is accounted for


@dataclass(frozen=True)
class Gain:
    """Since the day `first`, in g/d. A loss is a negative gain."""

    first: int
    rate: float
    logged: float  # as wasted
    accounted: Floats  # for each day, the MLSS that the log and the load account for
    mlss: float
    expected: float  # in its place
    goes_on: bool
    load: float | None  # times the usual, if it was sampled


def _settled(point: OperatingPoint) -> Floats:
    """The sludge in the clarifier on each day, or zeros where nothing tells."""
    clarifier = point.plant.clarifier
    cored = (clarifier.volume or np.nan) * point.daily("clarifier_ss")
    thickness = (point.daily("return_ss") + point.daily("mlss")) / 2
    blanket = (clarifier.area or np.nan) * point.daily("blanket") * thickness
    recent = slice(-_USUAL_DAYS, None)
    whole = next((mass for mass in (cored, blanket) if np.isfinite(mass[recent]).all()), None)
    return np.zeros(len(cored)) if whole is None else whole


def _line(days: Ints, values: Floats, stretches: Ints | None = None) -> tuple[float, Floats]:
    """Its slope, and the residuals. Each stretch has a level of its own."""
    place = np.unique(np.zeros(len(days)) if stretches is None else stretches, return_inverse=True)[
        1
    ]
    count = np.bincount(place)
    spread = days - (np.bincount(place, days) / count)[place]
    rise = values - (np.bincount(place, values) / count)[place]
    slope = float(spread @ rise) / max(float(spread @ spread), 1e-9)
    return slope, rise - slope * spread


def _bend(seen: Ints, made: Floats, starts: list[int]) -> int:
    """The day from which a change of slope fits best."""
    window = seen[seen > seen[-1] - _LONGEST - WEEK]
    flat = _line(window, made[window])[1]

    def explained(first: int) -> float:
        bent = _line(window, np.maximum(window - first + 0.5, 0))[1]
        return float(bent @ flat) ** 2 / max(float(bent @ bent), 1e-9)

    return max(starts, key=explained)


def _accounted(start: float, first: int, growth: float, leaving: Floats) -> Floats:
    """The sludge held on each day, had it grown as usual and left by the logged share."""
    held = np.full(len(leaving), np.nan)
    held[first - 1] = start
    for day in range(first, len(leaving)):
        held[day] = (held[day - 1] + growth) / (1 + leaving[day])
    return held


def _load(loads: Floats, ordinary: Floats, first: int) -> tuple[float | None, float]:
    """Times the usual since a day, and what of that is more than its samples' scatter."""
    usual, since = departures.before(ordinary, first), loads[first - 1 :]
    if not (sampled := mean(since)) or not len(usual) or usual.min() <= 0:
        return None, 1.0
    times = sampled / float(usual.mean())
    error = departures.scatter(np.log(usual)) / math.sqrt(np.isfinite(since).sum())
    return times, times / math.exp(np.clip(math.log(times), -error, error))


def find(
    point: OperatingPoint, loads: Floats, upset: NDArray[np.bool_], *, is_open: bool
) -> Gain | None:
    """The bend that fits best, if it is too large for this plant's scatter.

    The days of an earlier `upset` say nothing of the usual growth.
    """
    point.last_balanced(WEEK)  # raises `Withheld` where the books are stale
    mlss, volume = point.days.means("mlss"), point.daily_volume
    held = volume * point.daily("mlss") + _settled(point)
    gone = bridged(point.daily_lost, 3) + DECAY * held
    unknown = np.flatnonzero(~np.isfinite(gone) | (held <= 0))
    start = max(int(unknown.max(initial=-1)) + 1, len(gone) - _USUAL_DAYS - _LONGEST)
    made = held + np.cumsum(np.nan_to_num(gone)) - gone / 2
    seen = start + np.flatnonzero(np.isfinite(mlss[start:]))
    ordinary, last = seen[~upset[seen]], int(seen.max(initial=0))
    # A tank that is drained or filled moves sludge that no log counts.
    spells = point.days.spells
    moved = int(np.flatnonzero((np.diff(volume) != 0) | (np.diff(spells) != 0)).max(initial=-1)) + 1
    starts = [
        first
        for first in range(max(last - _LONGEST, start, moved + _SHORTEST) + 1, last - _SHORTEST + 2)
        if (ordinary < first).sum() >= _FEWEST_USUAL and (seen >= first).sum() >= _SAMPLES
    ]
    if not starts:
        return None
    first = _bend(seen, made, starts)
    past, since = (
        ordinary[(ordinary < first) & (ordinary >= first - _USUAL_DAYS)],
        seen[seen >= first],
    )
    if len(past) < _FEWEST_USUAL:
        return None
    stretches = np.cumsum(upset.astype(np.int64)) + (np.arange(len(upset)) >= moved)
    growth, residuals = _line(past, made[past], stretches[past])
    load, surely = _load(loads, np.where(upset, np.nan, loads), first)
    days, eve = np.arange(len(made)), seen[seen < first][-_SAMPLES - 2 :]
    elapsed = np.maximum(days - first + 0.5, 0)
    extra = made - growth * days - growth * (surely - 1) * elapsed
    extra -= np.median(extra[eve])
    rate = float(elapsed[since] @ extra[since] / (elapsed[since] @ elapsed[since]))
    probed = np.isfinite(point.days.steps("mlss")[last]).sum() > 4
    now, way = seen[-1 if probed else -_SAMPLES :], 1 if rate > 0 else -1
    mass, level = float(np.median(extra[now])), float(np.median(mlss[now]))
    # Sludge that only comes back to its usual is no news.
    moves = (np.median(held[now]) / np.median(held[then]) for then in (eve, past))
    move = min(way * math.log(times) for times in moves)
    far = max(math.log(_LEAST_MOVE[way]), _MOVE_SCATTERS * departures.scatter(np.log(held[past])))
    logged, ease = (
        mean(point.daily_wasted[first : last + 1]) or 0.0,
        departures.EASED if is_open else 1,
    )
    if (
        way * mass < ease * max(_SCATTERS * residuals.std(), _LEAST_GAIN * held[first - 1])
        or move < ease * far
        or way * rate < ease * _LEAST_SHARE * logged
    ):
        return None
    lately = seen[seen > last - WEEK - 1]
    goes_on = len(lately) < _SAMPLES or way * _line(lately, extra[lately])[0] > _STILL * logged
    share = np.where(days >= start, gone / np.maximum(held, 1), np.nan)
    began = float(np.median(held[eve]))
    accounted = _accounted(began, first, growth * surely, share) * np.median(mlss[eve]) / began
    expected = float(np.median(accounted[now]))
    if way * (level - expected) <= ease * _LEAST_GAP * expected:
        return None  # it is all in the clarifier, whose sludge is known only roughly
    return Gain(first, rate, logged, accounted, level, expected, bool(goes_on), load)
