"""The values that each setpoint may take: a few that are simulated, and many to choose from."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import PchipInterpolator

from app.common.clock import Floats
from app.guidance import steps
from app.plant.description import Plant

# Where the plant gives no limits. The simulator does not know that filaments thrive on a low DO.
_USUAL = {"srt": (4.0, 30.0), "do": (1.0, 3.0), "return_ratio": (0.5, 1.2)}
_LEAST = {"srt": 1.0, "do": 0.3, "return_ratio": 0.1, "air_flow": 1.0}
_MOST = {"srt": 60.0, "do": 5.0, "return_ratio": 3.0, "air_flow": math.inf}
_AIR_REACH = 1.5  # the air is searched from now ÷ this to now × this
_NODES = {"srt": 5, "do": 5, "air_flow": 7, "return_ratio": 3}
# At most. Coarse choices of air would make the cost ragged, and the best SRT wander.
_CHOICES = {"srt": 60, "do": 60, "air_flow": 300, "return_ratio": 60}


@dataclass(frozen=True)
class Axis:
    name: str
    nodes: Floats
    choices: Floats

    @classmethod
    def held(cls, name: str, value: float) -> Self:
        return cls(name, np.array([value]), np.array([value]))

    @classmethod
    def over(cls, name: str, low: float, high: float) -> Self:
        """The choices are round numbers, and the two ends."""
        if high < 1.01 * low:
            return cls.held(name, high)
        finest = (high - low) / _CHOICES[name]
        decade = 10.0 ** math.floor(math.log10(finest))
        notch = next(n * decade for n in (1, 2, 5, 10) if n * decade >= finest)
        notch = max(notch, 0.05)
        inner = np.round(notch * np.arange(math.ceil(low / notch), high / notch), 6)
        choices = np.unique(np.clip(np.r_[low, inner, high], low, high))
        return cls(name, np.geomspace(low, high, _NODES[name]), choices)

    def spread(self, values: Floats, axis: int) -> Floats:
        """From values at the nodes to values at the choices, with no overshoot between nodes."""
        if len(self.nodes) == 1:
            return values
        curve = PchipInterpolator(np.log(self.nodes), values, axis=axis)
        return np.asarray(curve(np.log(self.choices)))

    def place(self, value: float) -> int:
        return int(np.abs(self.choices - value).argmin())


def span(plant: Plant, name: str, now: float) -> tuple[float, float]:
    """The plant's limits or, without any, the usual range and where the plant runs now."""
    least, most = steps.span(plant, name)
    if name == "air_flow":
        low, high = now / _AIR_REACH, now * _AIR_REACH
    elif plant.limits.of(name):
        low, high = least, most
    else:
        low, high = min(_USUAL[name][0], now), max(_USUAL[name][1], now)
    low, high = (min(max(end, _LEAST[name]), _MOST[name]) for end in (low, high))
    return min(max(low, least), most), min(max(high, least), most)


def suited(
    plant: Plant, usual: tuple[float, float], goal: tuple[float, float]
) -> tuple[float, float]:
    """The SRTs to search: those that suit the plant's goal, unless its own limits forbid them."""
    least, most = steps.span(plant, "srt")
    low, high = goal[0] or min(usual[0], goal[1]), goal[1]
    high = high if math.isfinite(high) else max(usual[1], low)
    return min(max(low, least), most), min(max(high, least), most)
