"""How a forecast stands against the permit and the MLSS limits, day by day."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from app.balance.ledger import days_ahead
from app.forecasting.results import Band, Forecast
from app.plant.description import Plant
from app.plant.steps import Steps


@dataclass(frozen=True)
class Prospect:
    """One signal against one bound. Values are means of local days."""

    signal: str
    bound: float
    is_floor: bool
    worst: float  # of the days, by the middle of the band
    days: int
    days_past: int
    first_past: datetime | None
    could_pass: bool  # the band reaches past the bound on some day

    @property
    def is_permit(self) -> bool:
        return self.signal != "mlss"

    @property
    def closeness(self) -> float:
        """1 at the bound, and more beyond it."""
        near, far = (self.bound, self.worst) if self.is_floor else (self.worst, self.bound)
        return near / far if far > 0 else np.inf


def _against(
    past: Steps, at: int, signal: str, band: Band, bound: float, is_floor: bool
) -> Prospect:
    sign, edge = (-1, band.p10) if is_floor else (1, band.p90)
    means, edges = (days_ahead(past, signal, at, values) for values in (band.p50, edge))
    beyond = [day for day, mean in means.items() if sign * mean > sign * bound]
    return Prospect(
        signal,
        bound,
        is_floor,
        worst=(min if is_floor else max)(means.values()),
        days=len(means),
        days_past=len(beyond),
        first_past=beyond[0] if beyond else None,
        could_pass=any(sign * mean > sign * bound for mean in edges.values()),
    )


def against_limits(plant: Plant, past: Steps, forecast: Forecast) -> list[Prospect]:
    """One for each forecast signal that has a bound. Of the MLSS limits, the nearer counts."""
    bounds: dict[str, list[tuple[float, bool]]] = {}
    month = plant.grid.start(forecast.at).astimezone(plant.zone).month
    for limit in plant.permit.on_each_day(month):
        bounds.setdefault(limit.signal, []).append((limit.bound, limit.is_floor))
    if span := plant.limits.mlss:
        bounds["mlss"] = [(span[0], True), (span[1], False)]
    return [
        max(
            (_against(past, forecast.at, signal, band, *bound) for bound in its_bounds),
            key=lambda prospect: prospect.closeness,
        )
        for signal, its_bounds in bounds.items()
        if (band := forecast.signals.get(signal))
        and days_ahead(past, signal, forecast.at, band.p50)
    ]
