"""From a meter's running total to the rates between its readings."""

import numpy as np
from numpy.typing import NDArray

from app.common.clock import MICROS_PER_DAY, Floats, Ints
from app.historian.standing import overdue
from app.plant.readings import Quality, Series
from app.plant.steps import Spans

REACH = 100
"""A rate depends on at most so many totals above zero on either side of it."""

_LONGEST_GLITCH = 8
_AT_ONCE = 0.75  # the share of a fall or rise that one interval holds where it is no real flow
_FROM_NOTHING = 50  # times the largest later rise, for a first zero to be a drop-out
_WRAPS = np.array(
    sorted([*(10.0**n for n in range(3, 13)), *(2.0**n for n in (15, 16, 24, 31, 32))])
)
_SIGNED = 2.0 ** np.array([15, 23, 31])  # where a signed counter turns negative
_NEAR_THE_TOP = 0.8


def rates(totals: Series, *, volume_per_count: float = 1) -> Series:
    """The volume per day over each interval, timed at its start.

    A total that drops out and comes back is bridged, and a counter that rolls over is followed.
    The interval of a reset has no rate, since what passed before the reset is unknown.
    `volume_per_count` is the volume of one unit on the meter's own dial.
    """
    totals = counted(totals, volume_per_count=volume_per_count)
    times, values = totals.times, totals.values
    volumes, days = np.diff(values), np.diff(times) / MICROS_PER_DAY
    flows = volumes / days
    for fall in np.flatnonzero(volumes < 0):
        nearby = flows[max(fall - REACH // 2, 0) : fall + _LONGEST_GLITCH]
        wraps = _WRAPS * volume_per_count
        wrap = wraps[min(np.searchsorted(wraps, values[fall]), len(wraps) - 1)]
        flow = (wrap + volumes[fall]) / days[fall]
        rolled_over = values[fall] > _NEAR_THE_TOP * wrap and flow <= 3 * nearby.max()
        flows[fall] = flow if rolled_over else -1
    return Series.of(times[:-1][flows >= 0], flows[flows >= 0])


def counted(totals: Series, *, volume_per_count: float = 1) -> Series:
    """The totals that rates are taken between."""
    totals = totals[totals.quality == Quality.GOOD]
    totals = Series(totals.times, _unsigned(totals.values, volume_per_count), totals.quality)
    totals = totals[totals.values >= 0]
    return totals[_counting(totals.values)]


def spans(rates: Series, times: Ints, rests: Ints, edges: Ints) -> tuple[Spans, Spans]:
    """The flow as it is known now, and as each step between the edges looked at its end.

    `times` are those of the counted totals. A rate stands until the next of them. Until that has
    come, the flow is zero from the step in which it is overdue, up to the total's time in `rests`.
    A flow that was entered by hand is a sample.
    """

    def step_start(moments: Ints) -> Ints:
        return edges[np.maximum(np.searchsorted(edges, moments) - 1, 0)]

    def with_rests(known: Spans, starts: Ints, ends: Ints) -> Spans:
        none = np.zeros(np.count_nonzero(some := starts < ends), np.int8)
        zeros: tuple[np.ndarray, ...] = starts[some], ends[some], none, none, none.astype(bool)
        pairs = zip(vars(known).values(), zeros, strict=True)
        return Spans(*(np.append(*pair) for pair in pairs))

    following = np.append(times, edges[-1] + 1)[np.searchsorted(times, rates.times, side="right")]
    final = Spans.of(rates, np.where(np.isin(rates.times, times), following, rates.times))
    learnt = np.maximum(rates.times, step_start(final.ends))
    early = Spans(learnt, final.ends, rates.values, rates.quality, learnt == rates.times)
    idle = np.maximum(times, step_start(overdue(times) + 1))
    woken = np.minimum(rests, np.append(step_start(times), edges[-1])[1:])
    return with_rests(final, idle[-1:], rests[-1:]), with_rests(early, idle, woken)


def _unsigned(values: Floats, volume_per_count: float) -> Floats:
    """Lifts the stretches in which a signed counter has rolled over into negative numbers.

    Any other negative total, such as -9999 for a fault, stays as it is.
    """
    values, tops = values.copy(), _SIGNED * volume_per_count
    bounds = np.flatnonzero(np.diff(values <= 0, prepend=False, append=False))
    for first, end in bounds.reshape(-1, 2).tolist():
        stretch = values[first:end]
        if not len(below := stretch[stretch < 0]):
            continue
        last = values[first - 1] if first else 0
        size = np.searchsorted(tops, max(last, -below[0]) * (1 - 1e-9))
        top = tops[min(size, len(tops) - 1)]
        recent = values[max(first - _LONGEST_GLITCH, 0) : first]
        rise = np.diff(recent[recent > 0]).max(initial=0)
        over = below[0] + 2 * top - last <= max(3 * rise, (1 - _NEAR_THE_TOP) * top)
        rises = np.diff(below)
        rising = np.count_nonzero(rises > 0) > 2 * np.count_nonzero(rises < 0)
        # Where it went over unseen, it must go on counting.
        if over or (rising and (not first or len(below) > _LONGEST_GLITCH)):
            stretch[stretch < 0] += 2 * top
    return values


def _counting(values: Floats) -> NDArray[np.bool_]:
    """Which totals are the counter's own, and no drop-out or glitch."""
    kept = np.ones(len(values), bool)
    above_zero = np.flatnonzero(values > 0)
    if len(above_zero) and above_zero[0]:
        later = np.diff(values[above_zero[:REACH]]).max(initial=0)
        kept[: above_zero[0]] = not 0 < _FROM_NOTHING * later < values[above_zero[0]]
    for fall in (np.flatnonzero(np.diff(values) < 0) + 1).tolist():
        if not kept[fall]:
            continue
        place = int(np.searchsorted(above_zero, fall))
        behind = np.arange(max(above_zero[max(place - REACH // 2, 0)] - 1, 0), fall)
        behind = behind[kept[behind]]
        if (glitch := _glitch_start(values, behind, fall)) is not None:
            kept[glitch:fall] = False
        else:
            ahead = above_zero[place : place + REACH // 2]
            kept[fall : _drop_out_end(values, behind, fall, ahead)] = False
    return kept


def _glitch_start(values: Floats, behind: Ints, fall: int) -> int | None:
    """Where the totals leapt up, if this fall only takes them back to where they were."""
    recent = behind[-_LONGEST_GLITCH - 1 :]
    below = np.flatnonzero((values[recent] > 0) & (values[recent] <= values[fall]))
    if not len(below) or below[-1] == len(recent) - 1:
        return None
    before, leap = recent[below[-1]], recent[below[-1] + 1]
    at_once = values[leap] - values[before] >= _AT_ONCE * (values[fall - 1] - values[before])
    return int(leap) if at_once else None


def _drop_out_end(values: Floats, behind: Ints, fall: int, ahead: Ints) -> int:
    """Where the totals come back after a fall; the fall itself if the counter started again."""
    last = values[fall - 1]
    largest_rise = np.diff(values[behind]).max(initial=0)
    # A counter that is cleared every day can rise to its last total in one interval.
    within_one_rise = last - values[fall] <= 1.5 * largest_rise
    if not len(ahead):  # only zeros so far: what follows will tell
        return fall if within_one_rise else len(values)
    back = ahead[values[ahead] >= last]
    if not len(back):
        return fall
    at_once = values[back[0]] - values[back[0] - 1] >= _AT_ONCE * (last - values[fall])
    jitter = values[fall] > _AT_ONCE * last
    return int(back[0]) if jitter or (at_once and not within_one_rise) else fall
