"""What the clarifier can carry at peak flow, by solids flux."""

from dataclasses import dataclass

import numpy as np

from app.balance.operating_point import OperatingPoint
from app.balance.withholding import described, known
from app.balance.working import Line, line
from app.common.text import Text, quantity, text
from app.process.solids_flux import Settling

USABLE = 0.9  # share of the capacity that the advice plans on
HIGH_BLANKET = 0.5  # share of the depth
_SVI_PATIENCE = 21  # days
_HIGHEST_RATIO = 1.5  # where the plant gives no limit


@dataclass(frozen=True)
class Capacity:
    area: float
    flow: float
    peak_flow: float
    peak_source: Text
    svi: float

    @property
    def settling(self) -> Settling:
        return Settling.from_svi(self.svi)

    def _rates(self, ratio: float) -> dict[str, float]:
        returned = ratio * self.flow
        return {"overflow_rate": self.peak_flow / self.area, "underflow_rate": returned / self.area}

    def highest_mlss(self, ratio: float) -> float:
        return self.settling.highest_mlss(**self._rates(ratio))

    def loading(self, mlss: float, ratio: float) -> float:
        """Above 1 the blanket rises while the peak lasts."""
        return self.settling.loading(mlss=mlss, **self._rates(ratio))

    def least_ratio(self, mlss: float, highest: float) -> float:
        """The least return that carries an MLSS or, if none does, the least that does its best."""
        ratios = np.linspace(0.02, highest, 150)
        carried = np.array([USABLE * self.highest_mlss(ratio) for ratio in ratios])
        return float(ratios[np.argmax(carried >= min(mlss, carried.max()))])

    def working(self, ratio: float) -> tuple[Line, ...]:
        how = text(
            "solids flux at an SVI of {svi} and a return ratio of {ratio}, less a tenth",
            svi=quantity(self.svi, "svi"),
            ratio=quantity(ratio, "ratio"),
        )
        carried = USABLE * self.highest_mlss(ratio)
        return (
            line(text("Usual peak flow"), self.peak_flow, "flow", self.peak_source),
            line(text("MLSS that the clarifier can carry"), carried, "concentration", how),
        )


def capacity(point: OperatingPoint) -> Capacity:
    """Raises `Withheld` without the clarifier's area, the flow or a recent SVI."""
    area = described(point.plant.clarifier.area, "area", "clarifier")
    svi, flow = point.days.level("svi", patience=_SVI_PATIENCE).value, point.flow
    return Capacity(area, flow, *point.peak_flow, svi)


def highest_ratio(point: OperatingPoint) -> float:
    limits, now = point.plant.limits.return_ratio, known(lambda: point.return_ratio)
    return limits[1] if limits else max(_HIGHEST_RATIO, now or 0)


def high_blanket(point: OperatingPoint) -> float | None:
    """The blanket's height, where it fills more than half of the clarifier."""
    blanket, depth = point.lately("blanket", 2), point.plant.clarifier.depth
    return blanket if blanket and depth and blanket > HIGH_BLANKET * depth else None


def stored_sludge(point: OperatingPoint) -> float | None:
    """In g: from a core sample or else from the blanket, taken to be as thick as the return."""
    clarifier = point.plant.clarifier
    if clarifier.volume and (core := point.value("clarifier_ss")) is not None:
        return clarifier.volume * core
    blanket, thickness = point.value("blanket"), point.value("return_ss")
    return (
        clarifier.area * blanket * thickness if clarifier.area and blanket and thickness else None
    )
