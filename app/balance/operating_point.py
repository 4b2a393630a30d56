"""The plant as it stands, in the figures that an operator would work out by hand.

Masses are in g and mass flows in g/d. A property raises `Withheld` where it lacks an input.
"""

from functools import cached_property
from typing import Literal

import numpy as np

from app.balance.days import WEEK, Days, Level, bridged, mean
from app.balance.withholding import Withheld, described, known
from app.balance.working import Line, line
from app.common.clock import Floats
from app.common.text import quantity, text
from app.plant.situation import Situation

_SLOW_SIGNAL_DAYS = 30  # effluent solids and the volatile share change little, and matter little
_LONGEST_PAUSE = 10  # days between samples that are bridged in a mass balance
LONGEST_SRT = 365.0


class OperatingPoint:
    def __init__(self, situation: Situation) -> None:
        self.situation, self.plant, self.days = situation, situation.plant, Days(situation)

    def require(self, figure: Literal["volume", "flow", "inventory", "week"]) -> None:
        """Raises `Withheld` unless the figure can be worked out."""
        getattr(self, figure)

    def value(self, signal: str, *, patience: int | None = None) -> float | None:
        """A signal's present level, or None where it is absent or stale."""
        return known(lambda: self.days.level(signal, patience=patience).value)

    def lately(self, signal: str, days: int) -> float | None:
        """The mean of a fresh signal's last few days, for what cannot wait for a week's mean."""
        if self.value(signal) is None:
            return None
        return mean(self.days.means(signal)[-days - self.days_late(signal) :])

    @property
    def volume(self) -> float:
        return described(self.plant.tank.volume, "volume", "tank")

    @cached_property
    def mlss(self) -> Level:
        """A doubtful last sample is not passed over: the tank may really have been emptied."""
        if self.days.newest_is_doubtful("mlss"):
            raise Withheld(self.days.lack("mlss"))
        return self.days.level("mlss")

    @cached_property
    def flow(self) -> float:
        """The last week's mean influent flow."""
        self.days.level("influent_flow", patience=WEEK - 1)
        flow = mean(self.days.means("influent_flow")[-WEEK - self.days_late("influent_flow") :])
        if not flow:
            raise Withheld(text("Influent flow reads zero. Advice comes back with the flow."))
        return flow

    def days_late(self, signal: str) -> int:
        return self.days.age(signal) or 0

    @cached_property
    def effluent_ss(self) -> float | None:
        """The median of a week, so that one storm does not set the next day's wasting."""
        if self.value("effluent_ss", patience=_SLOW_SIGNAL_DAYS) is None:
            return None
        week = self.days.means("effluent_ss")[-WEEK - self.days_late("effluent_ss") :]
        return float(np.nanmedian(week))

    @cached_property
    def waste_signal(self) -> str:
        """The signal that tells how thick the wasted sludge is."""
        drawn_from = "mlss" if self.plant.sludge.waste_from == "tank" else "return_ss"
        has_own = self.value("waste_ss") is not None
        only_own = "waste_ss" in self.plant.signals and drawn_from not in self.plant.signals
        return "waste_ss" if has_own or only_own else drawn_from

    def return_ratio_on(self, level: Level) -> float | None:
        """On the days that a level was read."""
        returned = mean(self.days.means("return_flow")[level.days])
        flow = mean(self.days.means("influent_flow")[level.days])
        return returned / flow if returned and flow else None

    @cached_property
    def return_ratio(self) -> float:
        level = self.days.level("return_flow")
        return self.return_ratio_on(level) or level.value / self.flow

    @cached_property
    def clarifier_mass(self) -> float:
        """The solids in the clarifier where the SRT counts them, and otherwise 0."""
        if self.plant.sludge.srt_counts != "tank+clarifier":
            return 0.0
        area = described(self.plant.clarifier.area, "area", "clarifier")
        depth = described(self.plant.clarifier.depth, "depth", "clarifier")
        return area * depth * self.days.level("clarifier_ss").value

    @property
    def counted_share(self) -> float:
        """The share of the tank that the SRT counts."""
        return self.plant.tank.aerated_share if self.plant.sludge.srt_counts == "aerated" else 1.0

    @cached_property
    def inventory(self) -> float:
        """The sludge that the SRT counts."""
        return self.counted_share * self.volume * self.mlss.value + self.clarifier_mass

    @property
    def inventory_working(self) -> tuple[Line, ...]:
        mlss, volume = self.mlss.value, self.counted_share * self.volume
        how = text(
            "{volume} × {mlss}",
            volume=quantity(volume, "volume"),
            mlss=quantity(mlss, "concentration"),
        )
        aerated = self.counted_share < 1
        where = text("Sludge in the aerated tank") if aerated else text("Sludge in the tank")
        lines = [
            line(text("MLSS now"), mlss, "concentration", self.mlss.source),
            line(where, volume * mlss / 1000, "mass", how),
        ]
        if self.clarifier_mass:
            lines += [
                line(text("Sludge in the clarifier"), self.clarifier_mass / 1000, "mass"),
                line(text("Sludge in both"), self.inventory / 1000, "mass"),
            ]
        return tuple(lines)

    def daily(self, signal: str) -> Floats:
        return bridged(self.days.means(signal), _LONGEST_PAUSE)

    @cached_property
    def daily_volume(self) -> Floats:
        first, per_day = self.days.first, self.plant.grid.per_day
        end = first + self.days.count * per_day
        volumes = self.situation.timeline.series(lambda plant: plant.tank.volume, first, end)
        return volumes[per_day - 1 :: per_day]

    @cached_property
    def daily_inventory(self) -> Floats:
        """As the SRT counts it."""
        held = self.counted_share * self.daily_volume * self.daily("mlss")
        if self.plant.sludge.srt_counts == "tank+clarifier":
            return held + (self.plant.clarifier.volume or np.nan) * self.daily("clarifier_ss")
        return held

    @cached_property
    def daily_wasted(self) -> Floats:
        measured = self.days.carried("waste_flow", self.waste_signal)
        between = self.days.means("waste_flow") * self.daily(self.waste_signal)
        wasted = np.where(np.isfinite(measured), measured, between)
        if self.days.first + self.days.count > self.situation.at and self.plant.grid.daily:
            wasted[-1] = np.nan  # today's wasting is not over yet
        return wasted

    @cached_property
    def daily_lost(self) -> Floats:
        """In the waste and the effluent together."""
        flow = self.days.means("influent_flow")
        usual = (known(lambda: self.flow) or 0.0) * (self.effluent_ss or 0.0)
        escaped = self.days.carried("influent_flow", "effluent_ss")
        escaped = np.where(np.isfinite(escaped), escaped, flow * self.daily("effluent_ss"))
        drawn = np.divide(self.days.means("waste_flow"), flow, out=0 * flow, where=flow > 0)
        escaped = escaped * (1 - np.clip(drawn, 0, 1))
        return self.daily_wasted + np.where(np.isfinite(escaped), escaped, usual)

    @cached_property
    def week(self) -> tuple[float, float]:
        """The last week's mean inventory and mean loss. Daily SRTs are never averaged."""
        self.require("inventory")
        self.days.level(self.waste_signal)
        self.days.level("waste_flow", patience=WEEK - 1)
        both = np.flatnonzero(np.isfinite(self.daily_inventory + self.daily_lost))
        both = both[both > both[-1] - WEEK] if len(both) else both
        if not len(both) or both[-1] < self.days.count - 2 * WEEK:
            raise Withheld(
                text(
                    "No recent day has both a waste flow and solids. One such day brings this back."
                )
            )
        return float(self.daily_inventory[both].mean()), float(self.daily_lost[both].mean())

    @property
    def srt(self) -> float:
        """Achieved over the last week."""
        held, lost = self.week
        return held / max(lost, held / LONGEST_SRT)

    def srt_over(self, days: int) -> float:
        """Achieved over a longer time, as far as the readings go back."""
        self.require("week")
        held, lost = self.daily_inventory[-days:], self.daily_lost[-days:]
        both = np.isfinite(held + lost)
        return 1 / max(float(lost[both].sum() / held[both].sum()), 1 / LONGEST_SRT)

    def usual(self, signal: str, days: int = 90) -> float | None:
        """The median of the signal's last months with readings, however long ago they were."""
        values = self.days.means(signal)[-days - self.days_late(signal) :]
        return float(np.nanmedian(values)) if np.isfinite(values).any() else None

    @cached_property
    def waste_flow(self) -> float | None:
        """The last week's mean, without a day that is still under way."""
        past = self.situation.history.between(
            self.situation.at - WEEK * self.plant.grid.per_day, self.situation.at
        )
        return mean(past.get("waste_flow"))

    @cached_property
    def volatile_share(self) -> float:
        """The share of the MLSS that F/M counts."""
        if self.plant.sludge.fm_basis.endswith("/mlss"):
            return 1.0
        shares = self.days.means("mlvss") / self.daily("mlss")
        if measured := mean(shares[-_SLOW_SIGNAL_DAYS:]):
            return min(measured, 1.0)
        return described(self.plant.sludge.volatile_fraction, "volatile_fraction", "sludge")

    @property
    def organics(self) -> str:
        """The signal that F/M counts."""
        return f"influent_{self.plant.sludge.fm_basis[:3]}"
