"""A permit's day: midnight to midnight on the plant's clock, against the limit that held on it."""

from dataclasses import dataclass

import numpy as np

from app.balance.ledger import Flags, LocalDays
from app.common.clock import Floats
from app.plant.readings import Quality
from app.plant.situation import Situation

_DECIMALS = 9  # so that a day at the permit is not put over it by the rounding of its mean


@dataclass(frozen=True)
class PermitDays:
    """One signal, with an entry for each day. A reading at a method's limit only bounds a mean."""

    signal: str
    means: Floats  # with each reading at a limit counted at that limit
    permits: Floats
    below: Flags
    above: Flags
    exceeded: Flags
    met: Flags
    partial: Flags
    doubted: Flags  # some readings, or all, were left out

    def __getitem__(self, days: slice) -> "PermitDays":
        _, *columns = vars(self).values()
        return PermitDays(self.signal, *(column[days] for column in columns))

    @property
    def last(self) -> int | None:
        """The last day that has been read in full."""
        whole = np.flatnonzero(np.isfinite(self.means) & ~self.partial)
        return int(whole[-1]) if len(whole) else None


def permit_days(situation: Situation, signal: str) -> PermitDays:
    days, history = LocalDays(situation), situation.history
    steps, marks = days.steps(signal), days.marks(signal)
    means = days.means(signal).round(_DECIMALS)
    permits = situation.timeline.series(
        lambda plant: plant.permit.given.get(signal), history.first, history.end
    )[days.last_steps]
    below, above = (marks == Quality.BELOW), (marks == Quality.ABOVE).any(axis=1)
    counts = np.maximum(np.isfinite(steps).sum(axis=1), 1)
    least = (means - np.where(below, steps, 0).sum(axis=1) / counts).round(_DECIMALS)
    most = np.where(above, np.inf, means)
    if signal == "transparency":
        exceeded, met = most < permits, least >= permits
    else:
        exceeded, met = least > permits, most <= permits
    partial, doubted = days.partial(signal), (marks == Quality.SUSPECT).any(axis=1)
    return PermitDays(
        signal, means, permits, below.any(axis=1), above, exceeded, met, partial, doubted
    )
