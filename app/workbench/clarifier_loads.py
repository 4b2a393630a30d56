"""What a plant's readings say that its clarifier was fed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from app.balance.days import mean
from app.common.clock import Floats
from app.common.errors import Refusal
from app.plant.situation import Situation
from app.process.clarifier_field import Load
from app.process.solids_flux import USUAL_SVI, Settling

_STANDS_FOR_DAYS = {"influent_flow": 3, "return_flow": 3, "mlss": 7, "return_ss": 7, "svi": 30}


def _carried(values: Floats, *, longest: int) -> Floats:
    """Each gap filled with the value before it, for at most so many places."""
    places = np.arange(len(values))
    last = np.maximum.accumulate(np.where(np.isfinite(values), places, 0))
    return np.where(places - last <= longest, values[last], np.nan)


def load_of(feed: Mapping[str, float], area: float, waste_from_return: bool) -> Load | None:
    """None where a value is unknown, or nothing is drawn from the floor."""
    flow, returned, wasted = feed["influent_flow"], feed["return_flow"], feed["waste_flow"]
    if not (flow >= 0 and returned > 0 and feed["mlss"] > 0):
        return None
    return Load(
        mlss=feed["mlss"],
        overflow_rate=max(flow - wasted, 0) / area,
        underflow_rate=(returned + wasted * waste_from_return) / area,
        settling=Settling.from_svi(feed["svi"]),
    )


@dataclass(frozen=True)
class Feeds:
    """The clarifier's feed at each step of the history, with short gaps filled."""

    situation: Situation
    values: Mapping[str, Floats]
    svi_assumed: bool  # at the newest step
    return_metered: bool

    @classmethod
    def of(cls, situation: Situation) -> "Feeds":
        history = situation.history
        values = {
            signal: _carried(history.get(signal), longest=days * history.grid.per_day)
            for signal, days in _STANDS_FOR_DAYS.items()
        }
        # With no meter on the return, the balance (Q + Qr)·S = Qr·Sr gives its flow.
        thickened = np.where(values["return_ss"] > values["mlss"], values["return_ss"], np.nan)
        balance = values["influent_flow"] * values["mlss"] / (thickened - values["mlss"])
        metered = np.isfinite(values["return_flow"])
        values["return_flow"] = np.where(metered, values["return_flow"], balance)
        svi_assumed = not np.isfinite(values["svi"][-1:]).any()
        values["svi"] = np.nan_to_num(values["svi"], nan=USUAL_SVI)
        values["waste_flow"] = np.nan_to_num(history.get("waste_flow"))
        return cls(situation, values, svi_assumed, bool(metered[-1:].any()))

    def mean(self, first: int, end: int) -> dict[str, float]:
        """Over a range of steps; NaN for a signal with no value in it."""
        origin = self.situation.history.first
        part = slice(max(first - origin, 0), max(end - origin, 0))
        return {n: np.nan if (m := mean(v[part])) is None else m for n, v in self.values.items()}

    def load(self, first: int, end: int) -> Load | None:
        plant = self.situation.timeline.at(first)
        area = plant.clarifier.area or self.situation.plant.clarifier.area
        from_return = plant.sludge.waste_from == "return"
        return load_of(self.mean(first, end), area, from_return) if area else None

    def refusal(self, first: int, end: int) -> Refusal:
        """Why a range of steps has no load."""
        feed = self.mean(first, end)
        for signal in ("influent_flow", "mlss", "return_flow"):
            if np.isnan(feed[signal]):
                return Refusal(
                    "The clarifier cannot be drawn without {signal} in the last {stands_for_days} "
                    "days. Import or enter a reading.",
                    signal=signal,
                    stands_for_days=str(_STANDS_FOR_DAYS[signal]),
                )
        return Refusal("The return flow is 0, so the clarifier has no steady field to draw.")
