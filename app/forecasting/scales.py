"""The scale on which each series is forecast: one where its patterns and errors simply add."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.common.clock import Floats
from app.plant.description import Plant
from app.process import oxygen

_SHARE_OF_MEAN = 0.03
_PROBE_FLOOR = 0.1  # mg/L of DO
_LARGEST_LOG = 40.0


@dataclass(frozen=True)
class Scale:
    """Each rises with the value, so a quantile on the scale is the same quantile of the value."""

    kind: Literal["linear", "log", "oxygen"]
    size: float = 0.0  # the offset of a logarithm, or the DO at saturation

    def of(self, values: Floats | float) -> Floats:
        positive = np.maximum(values, 0.0)
        if self.kind == "oxygen":
            return np.log(oxygen.supply_ratio(do=positive + _PROBE_FLOOR, saturation=self.size))
        return np.asarray(np.log(positive + self.size) if self.kind == "log" else positive)

    def back(self, scaled: Floats) -> Floats:
        if self.kind == "linear":
            return np.maximum(scaled, 0.0)
        grown = np.exp(np.clip(scaled, -_LARGEST_LOG, _LARGEST_LOG))
        if self.kind == "log":
            return np.maximum(grown - self.size, 0.0)
        return np.maximum(oxygen.balanced_do(ratio=grown, saturation=self.size) - _PROBE_FLOOR, 0.0)

    def slope(self, scaled: Floats) -> Floats:
        """About how much the value changes for a unit on the scale."""
        return np.asarray(self.back(scaled + 0.25) - self.back(scaled - 0.25)) * 2 + 1e-9


def scale_for(plant: Plant, signal: str, values: Floats) -> Scale:
    """`values` may be empty or all NaN."""
    seen = np.r_[values[np.isfinite(values)], 0.0]
    kind = plant.entry(signal).scale
    if kind == "linear":
        return Scale("linear")
    if kind == "oxygen":
        saturation = oxygen.saturation_at(elevation=plant.elevation)
        return Scale("oxygen", max(saturation, 1.2 * float(np.quantile(seen, 0.999))))
    if kind == "log":
        return Scale("log", max(_SHARE_OF_MEAN * float(seen.mean()), 1e-6))
    return Scale("log", kind)
