"""An 80% band from held-out errors, wider when the plant is restless or the guesses disagree."""

from itertools import product
from typing import NamedTuple

import numpy as np

from app.common.clock import Floats, Ints

WIDENING = 0.3  # the power of the lead by which a band grows where no errors are known

_TAIL, _NORMAL_TAIL = 0.1, 1.2816
_FEWEST_ERRORS = 8
_LEANING = 0.2  # and by which it is expected to grow where few are
_POWERS, _SHARES = (0.4, 1.0, 1.6), (0.0, 0.25, 0.5, 0.75)  # tried for `unrest` and `discord`
_MOST_DISCORD = 6.0
_EVIDENCE = 0.5  # what an independent error counts for in choosing among them

Number = Floats | float


class Spread(NamedTuple):
    """On the signal's scale. Each field is a number, or one for each lead."""

    below: Number
    above: Number
    power: Number = 1.0  # of the unrest
    share: Number = 0.0  # of the width that follows the disagreement among the guesses
    usual_discord: Number = 1.0
    trust: Number = 0.0  # from 0 to 1, as the independent errors behind it grow in number

    @classmethod
    def of_readings(cls, deviation: float) -> "Spread":
        """For a plant too young to have made errors: half as wide again as its readings."""
        return cls(1.5 * _NORMAL_TAIL * deviation, 1.5 * _NORMAL_TAIL * deviation)

    def after(self, shorter: "Spread", ratio: float) -> "Spread":
        """Few errors can be small by luck, so they lean on the band of a shorter lead."""
        own = np.array([self.below, self.above])
        grown = np.array([shorter.below, shorter.above]) * ratio**_LEANING
        below, above = own + (1 - self.trust) * np.maximum(grown - own, 0)
        return self._replace(below=below, above=above)

    def size(self, unrest: Floats, discord: Floats) -> Floats:
        disagreement = np.minimum(discord / self.usual_discord, _MOST_DISCORD)
        return np.asarray(unrest**self.power * (1 - self.share + self.share * disagreement))


def learn_spread(
    missed: Floats,
    *,
    side: Ints,
    unrest: Floats,
    discord: Floats,
    weights: Floats,
    independent: float,
) -> Spread:
    """`missed` is each reading less its forecast, and `side` marks readings at a limit."""
    # A reading at a limit that the forecast lay beyond says nothing of the error's size.
    told = side * missed >= 0
    if told.sum() >= _FEWEST_ERRORS:
        missed, unrest, discord, weights = (x[told] for x in (missed, unrest, discord, weights))
    weights = weights / weights.sum()
    usual, tried = float(weights @ discord) + 1e-9, np.array(list(product(_POWERS, _SHARES)))
    sizes = Spread(0, 0, tried[:, :1], tried[:, 1:], usual).size(unrest, discord)
    loss = np.log(np.abs(missed) / sizes @ weights + 1e-12) + np.log(sizes) @ weights
    belief = np.exp(-_EVIDENCE * independent * (loss - loss.min()))
    power, share = belief @ tried / belief.sum()
    spread = Spread(0, 0, power, share, usual)

    missed = missed / spread.size(unrest, discord)
    order = np.argsort(missed)
    shares = np.cumsum(weights[order]) - weights[order] / 2
    ends = np.interp([_TAIL, 1 - _TAIL], shares, missed[order]) * [-1, 1]
    # A lean to one side lasts less well than the width does, and few errors tell little of either.
    order = np.argsort(np.abs(missed))
    shares = np.cumsum(weights[order]) - weights[order] / 2
    even = np.interp(1 - 2 * _TAIL, shares, np.abs(missed)[order])
    normal = _NORMAL_TAIL * np.sqrt(np.pi / 2) * weights @ np.abs(missed)
    trust = independent / (independent + 10)
    ends = trust * (np.maximum(ends, 0) + even) / 2 + (1 - trust) * normal
    below, above = ends * (1 + 1 / independent)
    return spread._replace(below=float(below), above=float(above), trust=trust)
