"""How a forecast stands against the permit and the MLSS limits, day by day."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from app.common.clock import Floats, Grid
from app.forecasting.results import Band, Forecast
from app.plant.description import Plant


@dataclass(frozen=True)
class Prospect:
    """One signal against one bound. Values are means over 24 hours, counted from the run."""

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


def day_means(values: Floats, grid: Grid) -> Floats:
    return np.asarray(values.reshape(-1, grid.per_day).mean(axis=1))


def _against(
    grid: Grid, at: int, signal: str, band: Band, bound: float, is_floor: bool
) -> Prospect:
    sign, edge = (-1, band.p10) if is_floor else (1, band.p90)
    means = day_means(band.p50, grid)
    past = np.flatnonzero(sign * means > sign * bound)
    return Prospect(
        signal,
        bound,
        is_floor,
        worst=float(sign * np.max(sign * means)),
        days=len(means),
        days_past=len(past),
        first_past=grid.start(at + past[0] * grid.per_day) if len(past) else None,
        could_pass=bool((sign * day_means(edge, grid) > sign * bound).any()),
    )


def against_limits(plant: Plant, forecast: Forecast) -> list[Prospect]:
    """One for each forecast signal that has a bound. Of the MLSS limits, the nearer counts."""
    bounds = {name: [(most, name == "transparency")] for name, most in plant.permit.given.items()}
    if span := plant.limits.mlss:
        bounds["mlss"] = [(span[0], True), (span[1], False)]
    return [
        max(
            (_against(plant.grid, forecast.at, signal, band, *bound) for bound in its_bounds),
            key=lambda prospect: prospect.closeness,
        )
        for signal, its_bounds in bounds.items()
        if (band := forecast.signals.get(signal)) and np.isfinite(band.p50).all()
    ]
