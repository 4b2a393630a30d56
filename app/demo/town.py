"""The sewage of a made-up town of about 40,000 people."""

from dataclasses import dataclass

import numpy as np

from app.common.clock import Floats

DRY_FLOW = 9_600.0  # m3/d
_COD, _AMMONIA = 400.0, 29.0  # mg/L in dry weather, after primary settling
_RAINY_DAYS = 0.12
_DRAINING = 0.35  # d, for the flow of a storm to fall by 1/e


@dataclass(frozen=True)
class Sewage:
    flow: Floats
    cod: Floats
    ammonia: Floats
    temperature: Floats


def _draws(days: Floats, seed: int) -> Floats:
    """Three numbers between 0 and 1 for each whole day, the same whenever they are asked for."""
    return np.array([np.random.default_rng([seed, int(day)]).random(3) for day in days])


def drift(days: Floats, *, seed: int, period: float) -> Floats:
    """A wander between -1 and 1 that turns every `period` days."""
    knots = np.arange(np.floor(days[0] / period), np.floor(days[-1] / period) + 2)
    return np.interp(days / period, knots, 2 * _draws(knots, seed)[:, 0] - 1)


def habit(days: Floats, *, seed: int, period: float) -> Floats:
    """A value between -1 and 1 that is chosen anew every `period` days."""
    spells, place = np.unique(days // period, return_inverse=True)
    chosen: Floats = 2 * _draws(spells, seed)[place, 0] - 1
    return chosen


def _storms(days: Floats) -> Floats:
    """Rain water as a share of the dry flow."""
    dates, water = np.arange(np.floor(days[0]) - 3, days[-1]), np.zeros(len(days))
    for date, (chance, hour, size) in zip(dates, _draws(dates, seed=1), strict=True):
        if chance < _RAINY_DAYS:
            part = slice(*np.searchsorted(days, [date + hour, date + 3]))
            since = (days[part] - date - hour) / _DRAINING
            water[part] += (0.2 + 0.9 * size**2) * since * np.exp(1 - since)
    return water


def sewage(days: Floats) -> Sewage:
    """At times in rising order, in days since 1970."""
    turn = 2 * np.pi * days
    daily = 0.24 * np.sin(turn - 2.1) + 0.13 * np.sin(2 * turn - 3.5)
    weekend = (days + 3) % 7 >= 5
    dry = DRY_FLOW * (1 + daily + 0.04 * drift(days, seed=2, period=0.3))
    flow = dry + DRY_FLOW * _storms(days)
    strength = (1 + 0.5 * daily - 0.08 * weekend) * dry / flow
    strength *= 1 + 0.07 * drift(days, seed=3, period=4)
    season = np.cos(2 * np.pi * (days - 220) / 365.25)
    return Sewage(
        flow=flow,
        cod=_COD * strength * (1 + 0.06 * drift(days, seed=4, period=0.5)),
        ammonia=_AMMONIA * strength,
        temperature=17 + 4 * season + 0.5 * drift(days, seed=5, period=5) - 2 * (1 - dry / flow),
    )
