"""Whether one tank's MLSS, or one clarifier's blanket, has parted from the others'.

A gap that a plant has always had, as with step feed, is no news unless it is very wide.
"""

from dataclasses import dataclass

import numpy as np

from app.balance import basins
from app.balance.days import WEEK, Days, means
from app.common.clock import Floats
from app.plant.situation import Situation

_USUAL_DAYS, _FEWEST_USUAL = 180, 6
_SETTLED = 2 * WEEK  # days that are too recent to count as usual


@dataclass(frozen=True)
class _Rule:
    """Gaps are logarithms of ratios for a `relative` rule, and otherwise differences."""

    rounds: int  # of samples on end
    wide: float
    new: float  # against the usual gap
    very_wide: float
    relative: bool


# Three MLSS samples a tank, each scattering by 6%, give their ratio within 5%.
_RULES = {
    "mlss": _Rule(3, np.log(1.2), np.log(1.15), np.log(1.5), relative=True),
    "blanket": _Rule(2, 0.4, 0.3, 1.0, relative=False),
}


@dataclass(frozen=True)
class Parting:
    """Means of the last rounds of samples: the basin's own, and the middle one of the `others`."""

    basin: str
    value: float
    others: tuple[str, ...]
    others_value: float


def by_day(situation: Situation, signal: str) -> dict[str, Floats]:
    """Each basin's daily means while in service, on the days of `Days`."""
    if signal not in basins.split_signals(situation.plant):
        return {}
    found, days = basins.columns(situation.timeline, situation.history, signal), Days(situation)
    per_day = situation.history.grid.per_day
    return {
        name: means(days.by_day(values).ravel(), per_day)
        for name, values in zip(found.names, found.values, strict=True)
    }


def parted(situation: Situation, signal: str) -> Parting | None:
    """The basin in service that has parted furthest, of `mlss` or `blanket`."""
    rule, daily = _RULES[signal], by_day(situation, signal)
    names = [
        name
        for name, values in daily.items()
        if np.isfinite(values[-2 * WEEK :]).any()
        and not situation.timeline.rests(f"{signal}.{name}", situation.at)
    ]
    if len(names) < 2:
        return None
    table = np.array([daily[name][-_USUAL_DAYS:] for name in names])
    table = basins.rounds(table, np.ones(table.shape, bool), 1)
    days = np.flatnonzero(np.isfinite(table).all(axis=0))
    last, ages = days[-rule.rounds :], table.shape[1] - days
    if len(last) < rule.rounds or ages[-1] > WEEK + 1 or ages[-rule.rounds] > 3 * WEEK:
        return None
    usual = np.setdiff1d(days[ages > _SETTLED], last)
    scaled = np.log(table) if rule.relative else table
    scores = {}
    for place in range(len(names)):
        gaps = scaled[place] - np.median(np.delete(scaled, place, axis=0), axis=0)
        if _has_parted(rule, gaps[last], gaps[usual]):
            now = scaled[place, last].mean()
            # Two basins are as far from each other, so it is the one that has moved.
            moved = abs(now - np.median(scaled[place, usual])) if len(usual) else now
            scores[place] = abs(gaps[last].mean()) if len(names) > 2 else moved
    if not scores:
        return None
    place, levels = max(scores, key=scores.__getitem__), table[:, last].mean(axis=1)
    others = tuple(name for name in names if name != names[place])
    middle = float(np.median(np.delete(levels, place)))
    return Parting(names[place], float(levels[place]), others, middle)


def _has_parted(rule: _Rule, last: Floats, usual: Floats) -> bool:
    side, gap = np.sign(last.mean()), abs(last.mean())
    if gap < rule.wide or (side * last).min() < rule.wide / 2:
        return False
    if len(usual) < _FEWEST_USUAL or gap >= rule.very_wide:
        return True
    return bool(gap - side * np.median(usual) >= rule.new)
