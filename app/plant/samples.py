"""What a permit counts: every reading that neither a person nor its source has marked bad."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from app.common.clock import Floats, Ints
from app.plant.readings import Codes
from app.plant.steps import Steps


@dataclass(frozen=True)
class Samples:
    """One signal's, in time order. A probe's reading stands `until` later; a sample does not."""

    times: Ints
    until: Ints
    values: Floats
    quality: Codes  # GOOD, BELOW or ABOVE
    doubted: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, which: Any) -> Self:
        return type(self)(*(column[which] for column in vars(self).values()))


@dataclass(frozen=True)
class Outfall:
    """The record that a permit is judged on, at the start of step `at`.

    `steps` leave doubted readings out, and `samples` put them back for the days that they cover.
    `late` has the days for which each signal's newest results may still be in the lab.
    """

    at: int
    steps: Steps
    samples: Mapping[str, Samples] = field(default_factory=dict)
    late: Mapping[str, int] = field(default_factory=dict)
    not_forecast: tuple[str, ...] = ()  # the whole plant's flows, where the forecast is a train's
