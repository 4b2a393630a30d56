"""A batch reactor's aerobic and anoxic time, by cycle and over the last day."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from app.balance.days import WEEK
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld
from app.common.clock import DAY, Floats, Ints, from_micros
from app.common.text import Text, quantity, text
from app.guidance.batch.results import Share, Spells
from app.plant.description import Sbr
from app.process import spells

MINUTE = timedelta(minutes=1)
LEAST_READ = 0.6  # of the time that counts, for a ratio to be given
_LONGEST_STEP = 5 * MINUTE
_NEAR_THRESHOLD = 0.05  # mg/L
_SENSITIVE_SHARE = 0.15


def _cycles(sbr: Sbr, wall_days: Floats) -> tuple[Ints, np.ndarray]:
    """Each step's cycle as a running number, and whether the step is in the aeration phase."""
    day, minute = np.divmod(np.round(wall_days * (DAY / MINUTE)).astype(np.int64), DAY // MINUTE)
    if not sbr.cycle_starts:
        return day, np.ones(len(day), dtype=np.bool_)
    starts = np.unique([60 * start.hour + start.minute for start in sbr.cycle_starts])
    place = np.searchsorted(starts, minute, side="right") - 1
    into = (minute - starts[place]) % (DAY // MINUTE)
    return day * len(starts) + place, into < (sbr.aeration or DAY) / MINUTE


def _share(start: int, oxygen: Floats, step: float) -> Share:
    """`oxygen` holds the steps that count."""
    aerobic, anoxic = (float((oxygen == state).sum()) * step for state in (1, 0))
    whole = len(oxygen) * step
    enough = whole and aerobic + anoxic >= LEAST_READ * whole
    ratio = spells.aerobic_ratio(aerobic=aerobic, anoxic=anoxic) if enough else None
    return Share(from_micros(start), aerobic, anoxic, whole - aerobic - anoxic, ratio)


def measured(point: OperatingPoint) -> Spells:
    """Raises `Withheld` where the last week has no DO trace fine enough to show spells."""
    plant, days = point.plant, point.days
    if plant.step > _LONGEST_STEP:
        raise Withheld(
            text(
                'Spells cannot be told at this step. Set step to "5min" or less in the plant file.'
            )
        )
    raw, per_day = days.steps("do")[-WEEK:].ravel(), plant.grid.per_day
    if not np.isfinite(raw).any():
        raise Withheld(days.lack("do"))
    end, step = days.first + days.count * per_day, plant.step / MINUTE
    times = plant.grid.starts(end - len(raw), end)
    cycle, counted = _cycles(plant.sbr, plant.grid.wall_days(end - len(raw), end + 1))
    offset, do = spells.zero_offset(raw, step_minutes=step), spells.cleaned(raw, step_minutes=step)
    threshold = offset + plant.sbr.do_threshold
    under_way = cycle[-1] if counted[-1] and cycle[-1] == cycle[-2] else None
    cycle, counted = cycle[:-1], counted[:-1]
    oxygen = np.where(counted, spells.has_oxygen(do, threshold=threshold), np.nan)
    whole = [cycle == n for n in np.unique(cycle)[1:] if n != under_way]
    today, target = counted[-per_day:], plant.sbr.target_ratio
    return Spells(
        times=times,
        do=raw,
        oxygen=oxygen,
        offset=offset,
        threshold=threshold,
        dead_band=(target / spells.DEAD_BAND, target * spells.DEAD_BAND),
        cycles=tuple(_share(times[one][0], oxygen[one & counted], step) for one in whole),
        last_day=_share(times[-per_day], oxygen[-per_day:][today], step),
        notes=tuple(_notes(plant.sbr, offset, do[-per_day:][today] - threshold)),
    )


def _notes(sbr: Sbr, offset: float, above_threshold: Floats) -> Iterator[Text]:
    if offset:
        yield text(
            "The DO probe rests at {offset} where the oxygen is gone, so that is taken as its "
            "zero. Calibrate it.",
            offset=quantity(round(offset, 2), "concentration"),
        )
    near = np.abs(above_threshold[np.isfinite(above_threshold)]) < _NEAR_THRESHOLD
    if len(near) and near.mean() > _SENSITIVE_SHARE:
        yield text(
            "DO was at about the threshold of {threshold} for {share} of the last day, so the "
            "ratio depends much on do_threshold.",
            threshold=quantity(sbr.do_threshold, "concentration"),
            share=quantity(near.mean(), "share"),
        )
