"""Where the plant should go, as the laws or the search see it. The adviser takes the steps."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from app.common.text import Text
from app.guidance.advice import Effect, Setpoint


@dataclass(frozen=True)
class ComingDay:
    """What a model foresees, for the wasting to allow for. The effluent is weighted by flow."""

    flow: float
    effluent_ss: float
    return_ss: float | None


@dataclass(frozen=True)
class Aim:
    """Each setpoint has the value wanted in the end, with its reason, or no value and the cause.

    The adviser puts targets and overrides in their place, keeps to the plant's limits, moves
    gradually, fills in `current`, and works out MLSS, F/M and the wasting from the SRT.
    """

    srt: Setpoint  # counted as `sludge.srt_counts` says
    return_ratio: Setpoint
    aeration: Setpoint  # `do` or `air_flow`, as `tank.aeration` says
    method: Text
    mlss: float | None = None  # what `srt` leads to; default: from the plant's mass balance
    safe_srt: float = 0.0  # a plant below this is taken to it at once, and not by steps
    shortest_srt: float = 0.0  # the limits of MLSS and F/M do not take the SRT below this
    cautions: tuple[Text, ...] = ()
    effects: Mapping[str, Effect] = field(default_factory=dict)  # default: from the laws
    coming_day: Callable[[float], ComingDay] | None = None  # at a return ratio
