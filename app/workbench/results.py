"""What the workbench answers. Light to import: no numerics are loaded."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from app.common.clock import Floats
from app.common.text import Text

SYMBOLS = {"k": "k", "km": "Km", "y": "Y", "b": "b", "n": "n"}


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval. It is `determined` where that is narrow enough to use."""

    value: float
    low: float
    high: float
    determined: bool


@dataclass(frozen=True)
class Trace:
    """Measured points, and a fitted curve through them."""

    x: Floats
    y: Floats
    curve_x: Floats
    curve_y: Floats


@dataclass(frozen=True)
class LinePlot:
    """A classical straight-line plot. With no `trace` it cannot be drawn, and `note` says why."""

    name: Literal["half", "quarter", "lineweaver_burk", "hanes", "growth"]
    trace: Trace | None
    estimates: Mapping[str, float]
    note: Text | None = None


@dataclass(frozen=True)
class KineticsFit:
    test: Literal["continuous", "batch"]
    constants: Mapping[str, Estimate]  # k, km, y and b, and n where it is not 1
    substrate: Trace  # against SRT, or against time in a batch test
    mlss: Trace
    plots: tuple[LinePlot, ...]
    cautions: tuple[Text, ...]
    notes: tuple[Text, ...]

    @property
    def values(self) -> dict[str, float]:
        return {name: estimate.value for name, estimate in self.constants.items()}

    @property
    def rounded(self) -> dict[str, str]:
        """To four digits, which is more than any test tells."""
        return {name: f"{value:.4g}" for name, value in self.values.items()}

    @property
    def determined(self) -> bool:
        return all(estimate.determined for estimate in self.constants.values())


@dataclass(frozen=True, kw_only=True)
class OperatingPoint:
    """Flows are in m3/d. One that cannot be worked out is None."""

    srt: float
    effluent: float
    mlss: float
    fm: float
    waste_flow_from_tank: float | None = None
    waste_flow_from_return: float | None = None
    return_flow_mixed: float | None = None
    return_flow_plug: float | None = None


@dataclass(frozen=True, kw_only=True)
class DesignCurves:
    washout_srt: float
    srt: Floats
    effluent: Floats
    mlss: Floats
    fm: Floats
    point: OperatingPoint | None
    cautions: tuple[Text, ...]


@dataclass(frozen=True, kw_only=True)
class BiofilmCourse:
    """Days count from the start of a design, or from `since` for a plant."""

    bod: Trace
    solids: Trace
    k: float | None  # None where the readings do not tell it
    final_solids: float
    capacity: float | None
    holds: bool | None  # None where the capacity is not known
    full_after_days: float | None
    bod_when_full: float | None
    solids_lost_when_full: float | None  # mg/L in the effluent
    verdict: Text
    notes: tuple[Text, ...] = ()
    since: datetime | None = None
    newest: datetime | None = None  # the last day with an effluent BOD
    desludge_by: datetime | None = None
    due: bool = False  # that day has come


@dataclass(frozen=True, kw_only=True)
class ClarifierSection:
    """Arrays are [layer from the floor, column from the inlet]."""

    at: datetime
    depth: float
    places: Floats  # shares of the length
    heights: Floats
    solids: Floats
    stream: Floats  # its contours are the paths of the water
    stream_places: Floats
    stream_heights: Floats
    blanket_line: Floats
    blanket: float  # the mean along the length, in m
    stored: float  # kg
    return_ss: float
    carried_over: float  # mg/L lifted over the weir
    overloaded: bool
    verdict: Text


@dataclass(frozen=True, kw_only=True)
class BlanketCheck:
    """The model against daily blankets, in m, that it was not fitted to."""

    days: tuple[datetime, ...]
    measured: Floats
    modelled: Floats
    error: float  # mean absolute
    naive_error: float  # of taking the median of the days that it was fitted to
    verdict: Text


@dataclass(frozen=True, kw_only=True)
class ClarifierView:
    now: ClarifierSection
    what_if: ClarifierSection | None
    check: BlanketCheck | None
    notes: tuple[Text, ...]
