"""The plant as it stands, in the figures that an operator would work out by hand.

Masses are in g and mass flows in g/d. A property raises `Withheld` where it lacks an input.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.balance.days import WEEK, Days, Level, bridged, mean
from app.balance.withholding import Withheld, described, known
from app.balance.working import Line, line
from app.common.clock import Floats, Ints
from app.common.text import Text, quantity, text
from app.plant.description import Plant
from app.plant.situation import Situation
from app.process import sludge_age

_SLOW_SIGNAL_DAYS = 30  # effluent solids and the volatile share change little, and matter little
_LONGEST_PAUSE = 10  # days between samples that are bridged in a mass balance
_DAILY_PEAK = 1.5  # a day's peak flow over its mean, where only daily flows are logged
_PEAK_DAYS = 60
LONGEST_SRT = 365.0


class Turnover(NamedTuple):
    """The mean sludge held and the mean lost, over some days. Daily SRTs are never averaged."""

    held: float
    lost: float

    @property
    def srt(self) -> float:
        return min(sludge_age.srt(inventory=self.held, lost=self.lost), LONGEST_SRT)


class OperatingPoint:
    def __init__(self, situation: Situation) -> None:
        self.situation, self.plant, self.days = situation, situation.plant, Days(situation)

    def require(self, figure: Literal["volume", "flow", "inventory"]) -> None:
        """Raises `Withheld` unless the figure can be worked out."""
        getattr(self, figure)

    def value(self, signal: str, *, patience: int | None = None) -> float | None:
        """A signal's present level, or None where it is absent or stale."""
        return known(lambda: self.days.level(signal, patience=patience).value)

    def lately(self, signal: str, days: int, *, patience: int | None = None) -> float | None:
        """The mean of a fresh signal's last few days, for what cannot wait for a week's mean."""
        if self.value(signal, patience=patience) is None:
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
        if not (flow := self.lately("influent_flow", WEEK, patience=WEEK - 1)):
            raise Withheld(text("Influent flow reads zero. Advice comes back with the flow."))
        return flow

    @cached_property
    def peak_flow(self) -> tuple[float, Text]:
        """The peak that the clarifier has to carry for hours on end, and how it was found."""
        flow, steps = self.flow, self.days.steps("influent_flow")[-_PEAK_DAYS:]
        if np.isfinite(steps).sum(axis=1).max() > 1:
            peak = float(np.nanquantile(steps, 0.99))
            source = text("passed 1% of the time in the last 60 days")
        else:
            peak = _DAILY_PEAK * float(np.nanquantile(steps, 0.9))
            source = text("1.5 × the daily flow that one day in ten passes")
        return max(peak, flow), source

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
        only_own = self.plant.has("waste_ss") and not self.plant.has(drawn_from)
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

    def described(self, size: Callable[[Plant], float | None]) -> Floats:
        """What the plant file said at the end of each day."""
        first, last = self.days.first, self.days.last_steps
        return self.situation.timeline.series(size, first, first + int(last[-1]) + 1)[last]

    @cached_property
    def daily_volume(self) -> Floats:
        return self.described(lambda plant: plant.tank.volume)

    @cached_property
    def daily_inventory(self) -> Floats:
        """As the SRT counts it."""
        held = self.counted_share * self.daily_volume * self.daily("mlss")
        if self.plant.sludge.srt_counts == "tank+clarifier":
            return held + (self.plant.clarifier.volume or np.nan) * self.daily("clarifier_ss")
        return held

    def _daily_in(self, flow: str, solids: str) -> Floats:
        """Weighted by the flow, and interpolated between samples."""
        read = self.days.weighted(solids, flow)
        return np.where(np.isfinite(read), read, self.daily(solids))

    @cached_property
    def daily_waste_flow(self) -> Floats:
        flows = self.days.means("waste_flow").copy()
        if self.days.first + self.days.count > self.situation.at and self.plant.grid.daily:
            flows[-1] = np.nan  # today's wasting is not over yet
        return flows

    @cached_property
    def daily_wasted(self) -> Floats:
        return self.daily_waste_flow * self._daily_waste_ss

    @cached_property
    def _daily_waste_ss(self) -> Floats:
        """Where the solids themselves are logged, it is they that count."""
        sampled = self._daily_in("waste_flow", self.waste_signal).copy()
        if self.plant.wasting_logged_in != "mass_rate":
            return sampled
        solids, flows = 1000 * self.days.means("waste_solids"), self.days.means("waste_flow")
        return np.divide(solids, flows, out=sampled, where=flows > 0)

    @cached_property
    def wasting_days(self) -> NDArray[np.bool_]:
        """Whether each day is, for the most part, one on which the plant wastes."""
        middles = self.days.starts() + self.plant.grid.per_day // 2
        steps = self.situation.timeline.wasting(middles[0], middles[-1] + 1)
        return steps[:: self.plant.grid.per_day]

    def _weights(self, days: Ints) -> Floats:
        """With which some days stand for whole weeks. A wasting day unread was like the others."""
        due = self.wasting_days[days]
        weeks = -((days[0] - days[-1] - 1) // WEEK)
        first = days[-1] + 1 - weeks * WEEK
        share = self.wasting_days[first : days[-1] + 1].mean() if first >= 0 else None
        return np.where(due, (share or self.plant.wasting.share) / (due.mean() or 1), 1.0)

    @cached_property
    def daily_lost(self) -> Floats:
        """In the waste and the effluent together. An unread effluent is taken to be as lately."""
        flow, escaping = (
            self.days.means("influent_flow"),
            self._daily_in("influent_flow", "effluent_ss"),
        )
        return sludge_age.solids_lost(
            waste_flow=self.daily_waste_flow,
            waste_ss=self._daily_waste_ss,
            influent_flow=np.nan_to_num(flow, nan=known(lambda: self.flow) or 0.0),
            effluent_ss=np.nan_to_num(escaping, nan=self.effluent_ss or 0.0),
        )

    @cached_property
    def balanced_days(self) -> Ints:
        """The days whose sludge held and sludge lost are both known."""
        return np.flatnonzero(np.isfinite(self.daily_inventory + self.daily_lost))

    def turnover(self, days: Ints) -> Turnover:
        """Over some of the `balanced_days`."""
        held, lost = self.daily_inventory[days], self.daily_lost[days]
        lost = lost + (self._weights(days) - 1) * self.daily_wasted[days]
        return Turnover(float(held.mean()), float(lost.mean()))

    def last_balanced(self, count: int) -> Ints:
        """The balanced ones of so many days, which end with the last of them."""
        self.require("inventory")
        self.days.level(self.waste_signal)
        self.days.level("waste_flow", patience=WEEK - 1)
        days = self.balanced_days
        recent = days[days >= self.days.count - 2 * WEEK]
        if not self.wasting_days[recent].any():
            raise Withheld(
                text(
                    "No recent day has both a waste flow and solids. One such day brings this back."
                )
            )
        return np.extract(days > days[-1] - count, days)

    @cached_property
    def week(self) -> Turnover:
        """If a tank has gone out or come back, each day counts with the tanks now in service."""
        days, timeline = self.last_balanced(WEEK), self.situation.timeline
        found, first = self.turnover(days), self.days.starts()[days[0]]
        if not any(first < step <= self.situation.at for step in timeline.service_changes("tanks")):
            return found
        more = self.counted_share * (self.volume - self.daily_volume) * self.daily("mlss")
        return found._replace(held=found.held + float(more[days].mean()))

    @property
    def srt(self) -> float:
        """Achieved over the last week."""
        return self.week.srt

    def srt_over(self, days: int) -> float:
        """Achieved over a longer time, as far as the readings go back."""
        return self.turnover(self.last_balanced(days)).srt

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
        flows, due = past.get("waste_flow"), self.situation.timeline.wasting(past.first, past.end)
        if (on_wasting_days := mean(flows[due])) is None:
            return None
        share = due.mean() if len(past) == WEEK * past.grid.per_day else self.plant.wasting.share
        return float(share * on_wasting_days + (1 - share) * (mean(flows[~due]) or 0))

    @property
    def wasting_day_flow(self) -> float | None:
        """The last week's wasting, shared among the wasting days."""
        return None if self.waste_flow is None else self.waste_flow / self.plant.wasting.share

    @cached_property
    def running_at(self) -> dict[str, float]:
        """What carrying on means: the decisions in force, and otherwise what is measured."""
        values = {
            "waste_flow": self.wasting_day_flow,
            "return_ratio": known(lambda: self.return_ratio),
            "do": self.value("do_setpoint") or self.value("do"),
            "air_flow": self.value("air_flow"),
            "temperature": self.value("temperature"),
        }
        values |= {name: d.value for name, d in self.situation.in_force.items() if name in values}
        return {name: value for name, value in values.items() if value is not None}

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
