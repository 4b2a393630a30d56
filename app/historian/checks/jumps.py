"""Readings that leave the level of those before them: spikes, and slips of a unit."""

import numpy as np

from app.common.clock import Floats, Ints
from app.historian.checks.windows import HOUR, WINDOW, Flags, count, previous, quantile, trailing
from app.plant.traits import Habits

LEVEL_READINGS = 5  # the level is the median of so many
FEWEST_FOR_LEVEL = 3
FEWEST_FOR_SCATTER = 8
SCATTERS = 3.5  # times the departure that nine readings in ten stay within: about six sigma
UNKNOWN_SCATTER = np.log(4)
RAMP = 5  # a change that gathers pace grows by less than so many times from reading to reading
WHOLE_CYCLE = 7 * 24 * HOUR  # within this a pump has shown how high it runs

UNIT_TOLERANCE = np.log(1.4)
UNIT_JUMP = np.log(8)  # a jump this large ends a stretch in the wrong unit
MEMORY = 5000  # readings within which a signal's former level is remembered
FEWEST_AT_A_LEVEL = 12
SAME_LEVEL = np.log(2)
IDLE = 3  # times a signal's floor


def _level(logs: Floats) -> Floats:
    rows = trailing(logs, LEVEL_READINGS)
    return np.where(count(rows) >= FEWEST_FOR_LEVEL, quantile(rows, 0.5), np.nan)


def spikes(times: Ints, values: Floats, habits: Habits) -> Flags:
    """Sudden departures far beyond the signal's own scatter. NaN values are passed over.

    Only the first two readings at a new level can be spikes, so a lasting change is accepted.
    So is one that a probe saw begin, such as DO falling when a blower trips.
    """
    logs = np.log(np.maximum(values, 0) + habits.floor)
    offset = logs - _level(logs)
    departure = np.abs(offset)
    quick = np.diff(times, prepend=times[0]) <= HOUR
    allowed = np.log(np.where(quick, habits.quick, habits.slow))
    far = np.flatnonzero(departure > allowed)

    if habits.switched:
        seen = times[far] - quantile(trailing(times)[far], 0) >= WHOLE_CYCLE
        far = far[seen & (logs[far] - quantile(trailing(logs)[far], 0.95) > allowed[far])]
    usual = trailing(departure)[far]
    scatter = np.where(
        count(usual) >= FEWEST_FOR_SCATTER, SCATTERS * quantile(usual, 0.9), UNKNOWN_SCATTER
    )
    allowed[far] = np.maximum(allowed[far], scatter)

    outlying = np.zeros(len(values), bool)
    outlying[far] = departure[far] > allowed[far]
    jump = np.abs(logs - previous(logs))
    sudden = outlying & (jump > 0.8 * allowed)
    begun = offset[far - 1] * np.sign(offset[far])
    sudden[far] &= ~(quick[far] & (begun > scatter / 2) & (RAMP * begun > jump[far]))
    found: Flags = sudden | (outlying & np.concatenate([[False], sudden[:-1]]))
    return found


def unit_slips(times: Ints, values: Floats, habits: Habits, trusted: Flags, known: Flags) -> Flags:
    """Stretches that begin with a jump by a unit's factor, such as 1,000, to an unfamiliar level.

    No plant changes so, and so a stretch lasts until the signal jumps again or is halfway back, or
    a person vouches for a reading. `known` is the answer for the first readings.
    """
    logs = np.log(np.where(values > 0, values, np.nan))
    before = previous(logs)
    jumped = np.abs(logs - before) > UNIT_JUMP
    ends = np.append(np.flatnonzero(jumped | trusted | np.isnan(before)), len(values))
    quick = np.diff(times, prepend=times[0]) <= HOUR
    stopped = habits.switched & quick & (values <= IDLE * habits.floor)
    starts = np.flatnonzero(jumped & ~trusted & ~stopped)
    starts = starts[starts >= len(known)]
    starts = starts[_by_a_unit_factor(logs, starts, habits)]

    slipped = np.zeros(len(values), bool)
    slipped[: len(known)] = known

    def follow(start: int, since: int) -> int:
        end = ends[np.searchsorted(ends, since, side="right")]
        later = logs[since : min(end, start + MEMORY - WINDOW)]
        back = np.flatnonzero(np.abs(later - before[start]) < np.abs(later - logs[start]))
        end = since + back[0] if len(back) else end
        slipped[since:end] = True
        return int(end)

    end = -1
    if len(known) and known[-1]:
        end = follow(int(np.flatnonzero(~known).max(initial=-1)) + 1, len(known) - 1)
    for start in starts.tolist():
        past = slice(max(start - MEMORY, 0), start)
        familiar = (np.abs(logs[past] - logs[start]) < SAME_LEVEL) & ~slipped[past]
        # The jump that ends one stretch is the way back, and starts no other.
        if start > end and np.count_nonzero(familiar) < FEWEST_AT_A_LEVEL:
            end = follow(start, start)
    return slipped


def _by_a_unit_factor(logs: Floats, places: Ints, habits: Habits) -> Flags:
    rows, value = trailing(logs)[places], logs[places]
    level = quantile(rows[:, -LEVEL_READINGS:], 0.5)
    misses = np.abs(np.abs(value - level)[:, None] - np.log(habits.unit_factors))
    unheard_of = (value > quantile(rows, 0.95) + UNIT_JUMP) | (
        value < quantile(rows, 0.05) - UNIT_JUMP
    )
    # A pump that starts from its meter's idle reading, or an upset that starts from a trace, can
    # rise by any factor.
    running = level > np.log(IDLE * habits.floor)
    found: Flags = (misses < UNIT_TOLERANCE).any(axis=1) & unheard_of & running
    return found & (count(rows) >= LEVEL_READINGS)
