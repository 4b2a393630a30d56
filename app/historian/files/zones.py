"""From the clock on the wall to UTC, through both clock changes."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from app.common.clock import MICROS_PER_DAY, Ints
from app.historian.files.stamps import HOUR

_MICRO = timedelta(microseconds=1)


@dataclass(frozen=True)
class Placed:
    """`missing` times were skipped by the clock in spring; `unsure` ones came twice in autumn."""

    times: Ints
    missing: NDArray[np.bool_]
    unsure: NDArray[np.bool_]


def placed(wall: Ints, zone: tzinfo) -> Placed:
    """`wall` is one series' times in the file's order, which tells a repeated hour's two passes."""
    days, day_of = np.unique(wall // MICROS_PER_DAY, return_inverse=True)
    edges = np.array([day_edges(day, zone) for day in days.tolist()], np.int64).reshape(-1, 2)
    times = wall - edges[day_of, 0]
    missing, unsure = np.zeros(len(wall), bool), np.zeros(len(wall), bool)
    changing = np.flatnonzero((edges[:, 0] != edges[:, 1])[day_of])
    newest_first = len(changing) and np.sign(np.diff(wall)).sum() < 0
    for day in np.unique(day_of[changing]):
        rows = changing[day_of[changing] == day][:: -1 if newest_first else 1]
        minutes, minute_of = np.unique(wall[rows] // (HOUR // 60), return_inverse=True)
        both = [
            [_offset(m * (HOUR // 60), zone, fold) for fold in (0, 1)] for m in minutes.tolist()
        ]
        early, late = np.array(both, np.int64)[minute_of].T
        times[rows] = wall[rows] - early
        missing[rows] = (early < late) & (wall[rows] % MICROS_PER_DAY != 0)
        if len(twice := rows[early > late]):
            second = _second_pass(wall[twice])
            times[twice[second]] += (early - late).max()
            unsure[twice] = not second.any()
    return Placed(times, missing, unsure)


def _second_pass(wall: Ints) -> NDArray[np.bool_]:
    back = np.flatnonzero(np.diff(wall) < 0)
    if len(back) == 1:
        return np.arange(len(wall)) > int(back[0])
    second = np.ones(len(wall), bool)  # an hourly series, or one that was sorted by the clock
    second[np.unique(wall, return_index=True)[1]] = False
    return second


@lru_cache(maxsize=100_000)
def day_edges(day: int, zone: tzinfo) -> tuple[int, int]:
    """The offsets from UTC with which a day starts and ends."""
    start = day * MICROS_PER_DAY
    return _offset(start, zone, 0), _offset(start + MICROS_PER_DAY - 1, zone, 1)


def _offset(wall: int, zone: tzinfo, fold: int) -> int:
    moment = (datetime(1970, 1, 1, tzinfo=UTC) + wall * _MICRO).replace(tzinfo=zone, fold=fold)
    return (moment.utcoffset() or timedelta()) // _MICRO
