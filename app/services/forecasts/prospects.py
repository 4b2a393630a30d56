"""How a forecast stands against the permit and the MLSS limits, day by day."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from app.balance.ledger import days_ahead
from app.common.clock import Floats
from app.common.text import Text, text
from app.forecasting.results import Forecast
from app.plant.description import Plant
from app.plant.permit import DAYS_IN, Limit
from app.plant.steps import Steps


@dataclass(frozen=True)
class Prospect:
    """One signal against one bound. Values are means of local days."""

    signal: str
    bound: float
    is_floor: bool
    worst: float  # of the days, by the middle of the band
    days: int
    days_exceeded: int
    first_exceeded: datetime | None
    could_exceed: bool  # the band reaches beyond the bound on some day

    @property
    def is_permit(self) -> bool:
        return self.signal != "mlss"

    @property
    def closeness(self) -> float:
        """1 at the bound, and more beyond it."""
        near, far = (self.bound, self.worst) if self.is_floor else (self.worst, self.bound)
        return near / far if far > 0 else np.inf


def _in_season(
    plant: Plant, past: Steps, at: int, signal: str, values: Floats, months: Collection[int]
) -> dict[datetime, float]:
    means = days_ahead(past, signal, at, values)
    return {day: mean for day, mean in means.items() if day.astimezone(plant.zone).month in months}


def _against(plant: Plant, past: Steps, forecast: Forecast, limit: Limit) -> Prospect | None:
    if (band := forecast.signals.get(limit.signal)) is None:
        return None
    means, edges = (
        _in_season(plant, past, forecast.at, limit.signal, values, limit.months)
        for values in (band.p50, band.p10 if limit.is_floor else band.p90)
    )
    if not means:
        return None
    beyond = [day for day, mean in means.items() if limit.breaks(mean)]
    return Prospect(
        limit.signal,
        limit.bound,
        limit.is_floor,
        worst=(min if limit.is_floor else max)(means.values()),
        days=len(days_ahead(past, limit.signal, forecast.at, band.p50)),
        days_exceeded=len(beyond),
        first_exceeded=beyond[0] if beyond else None,
        could_exceed=any(map(limit.breaks, edges.values())),
    )


def _on_levels(plant: Plant) -> list[Limit]:
    return [limit for limit in plant.permit.every if limit.kind in ("most", "least")]


def against_limits(plant: Plant, past: Steps, forecast: Forecast) -> list[Prospect]:
    """One for each forecast signal that a single day can put over a bound: the nearest."""
    limits = [limit for limit in _on_levels(plant) if not limit.is_mean]
    if span := plant.limits.mlss:
        limits += [Limit(signal="mlss", period="day", least=span[0])]
        limits += [Limit(signal="mlss", period="day", most=span[1])]
    found = [one for limit in limits if (one := _against(plant, past, forecast, limit))]
    return [
        max((one for one in found if one.signal == signal), key=lambda one: one.closeness)
        for signal in dict.fromkeys(one.signal for one in found)
    ]


def means_over(plant: Plant, past: Steps, forecast: Forecast) -> Iterator[Text]:
    """Of each limit on a mean that the forecast's days in season would break, if they went on."""
    for limit in (limit for limit in _on_levels(plant) if limit.is_mean):
        if (band := forecast.signals.get(limit.signal)) is None:
            continue
        means = _in_season(plant, past, forecast.at, limit.signal, band.p50, limit.months)
        if span := min(len(means), DAYS_IN[limit.period]):
            running = np.convolve([*means.values()], np.ones(span) / span, "valid")
            entry, worst = plant.entry(limit.signal), (min if limit.is_floor else max)(running)
            if limit.breaks(worst):
                yield text(
                    "{label} would average {mean} over {count} days. The permit: {limit}.",
                    label=entry.title,
                    mean=limit.amount(entry, worst),
                    count=span,
                    limit=limit.wording(entry),
                )
