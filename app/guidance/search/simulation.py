"""Tries setpoints on the fitted simulator, and gives what each comes to as a few figures."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.balance.days import means
from app.common.clock import Floats
from app.forecasting.twin import outlook
from app.forecasting.twin.layout import RESOLUTION, fitted_to, works_of
from app.forecasting.twin.logbook import Conditions
from app.forecasting.twin.status import Status
from app.guidance.effects import Figures
from app.plant.situation import Situation
from app.process import asm1
from app.process.effluent_load import effluent_load
from app.process.simulator import Outcome, State, simulate

AHEAD_DAYS = 35
EFFLUENT = ("effluent_nh4", "effluent_no3", "effluent_ss", "effluent_cod", "effluent_bod")
_WORSE_SETTLING = 1.12  # times the SVI, on the day of the storm
_STORM_QUANTILE = 0.999
_LEAST_DO = 1.0  # mg/L that sludge is grown on: the air would be raised before it starved


@dataclass(frozen=True)
class Settings:
    srt: float
    aeration: float  # DO, or the day's mean air flow where that is set by hand
    return_ratio: float


@dataclass(frozen=True)
class Sludge:
    """A state to try settings from, and the temperature to try them at."""

    state: State
    temperature: float


class Simulation:
    def __init__(self, situation: Situation, status: Status) -> None:
        self.status, self.book, self.plant = status, status.book, situation.plant
        self.by_hand = self.plant.tank.aeration == "air"
        self.course = outlook.air_course(self.book)
        self._works = works_of(self.plant, status.values)
        self.depth = self._works.depth
        self._flows = situation.history.get("influent_flow")
        self._coming = outlook.expected(self.book, AHEAD_DAYS)
        self._week = replace(outlook.usual_week(self.book), svi=self._coming.svi[: self._days(7)])
        today = float(self._coming.temperature[0])
        self.now = Sludge(fitted_to(status.state, self._works), today)
        # A falling temperature is planned for; a rising one is not counted on before it comes.
        self.coldest = min(today, float(self._coming.temperature[-1]))

    def _days(self, days: int) -> int:
        return days * self.book.per_day

    def _run(
        self,
        state: State,
        coming: Conditions,
        settings: Settings,
        *,
        by_hand: bool,
        course: Floats | None = None,
        mlss: float = math.nan,
    ) -> Outcome:
        held = {
            "waste_flow": 0.0,
            "return_ratio": settings.return_ratio,
            "do": math.nan if by_hand else settings.aeration,
            "air_flow": settings.aeration,
        }
        coming = outlook.operated(
            self.book, coming, held, self.course if course is None else course
        )
        drive = coming.drive(self.status.values, self.book.per_day)
        drive = replace(drive, srt=settings.srt, mlss=mlss, follow_rate=0.3)
        return simulate(self._works, state, drive, resolution=RESOLUTION)

    def _at(self, sludge: Sludge, coming: Conditions) -> Conditions:
        steps = len(coming)
        svi = np.full(steps, self._week.svi[0])
        return replace(coming, temperature=np.full(steps, sludge.temperature), svi=svi)

    def grown(self, settings: Settings) -> Sludge:
        """The sludge after `AHEAD_DAYS` at this SRT, while the temperature follows its trend."""
        do = self.status.past["do"][-self._days(7) :].mean() if self.by_hand else settings.aeration
        settings = replace(settings, aeration=max(do, _LEAST_DO))
        outcome = self._run(self.now.state, self._coming, settings, by_hand=False)
        return Sludge(outcome.state, self.coldest)

    def week(self, sludge: Sludge, settings: Settings, course: Floats | None = None) -> Figures:
        """Means over a usual week, as the plant's own probes would read them."""
        week = self._at(sludge, self._week)
        outcome = self._run(sludge.state, week, settings, by_hand=self.by_hand, course=course)
        names = (*EFFLUENT, "air_flow", "do", "mlss", "waste_flow")
        read = {name: self.status.levelled(name, outcome[name]) for name in names}
        load = effluent_load(
            flow=outcome["effluent_flow"],
            ss=read["effluent_ss"],
            cod=read["effluent_cod"],
            tkn=outcome["effluent_tkn"] - outcome["effluent_nh4"] + read["effluent_nh4"],
            no3=read["effluent_no3"],
            bod=read["effluent_bod"],
        )
        # Sludge that is only stored this week has to be wasted in another.
        stored = (self._solids(outcome.state) - self._solids(sludge.state)) / 7
        return {name: float(values.mean()) for name, values in read.items()} | {
            "least_do": float(means(read["do"], self.book.per_day).min()),
            "return_flow": settings.return_ratio * float(week.flow.mean()),
            "sludge": max(float(outcome["wasted_solids"].mean()) + stored, 0.0),
            "load": float(load.mean()),
        }

    def _solids(self, state: State) -> float:
        works = self._works
        tanks = np.array([asm1.solids(tank) for tank in state.tanks]) @ works.volumes
        return float(tanks + state.layers.mean() * works.area * works.depth) / 1000

    def weather(self, settings: Settings) -> dict[str, Floats]:
        """The effluent's daily means, were today's sludge to meet each past day's influent."""
        days = self._at(self.now, self.book.conditions)
        mlss = float(self.status.past["mlss"][-self._days(1) :].mean())
        outcome = self._run(self.now.state, days, settings, by_hand=self.by_hand, mlss=mlss)
        return {s: means(self.status.levelled(s, outcome[s]), self.book.per_day) for s in EFFLUENT}

    @cached_property
    def _storm(self) -> Conditions:
        """The wettest day, after a usual one, and raised to the peak of the whole history."""
        past, per_day = self.book.conditions, self.book.per_day
        sums = np.convolve(past.flow, np.ones(per_day), "valid")
        first = int(sums.argmax())
        wettest = past[first : first + per_day]
        peak = float(np.nanquantile(self._flows, _STORM_QUANTILE))
        wettest = outlook.diluted(wettest, max(peak / max(wettest.flow.max(), 1e-9), 1.0))
        return self._week[:per_day].then(wettest)

    @property
    def storm_flow(self) -> float:
        """The top of a short storm, and so higher than the peak flow that lasts for hours."""
        return float(self._storm.flow.max())

    def storm(self, sludge: Sludge, settings: Settings) -> float:
        """The blanket's greatest height in m in the storm, with sludge that settles worse."""
        storm = self._at(sludge, self._storm)
        svi = np.maximum(storm.svi * _WORSE_SETTLING, np.quantile(self.book.conditions.svi, 0.9))
        storm = replace(storm, svi=svi)
        outcome = self._run(sludge.state, storm, settings, by_hand=self.by_hand)
        return float(outcome["blanket"][self._days(1) :].max())

    def coming_day(self, settings: Settings) -> Figures:
        """Its flow, its effluent solids by flow, and its return's solids over its MLSS."""
        day = self._coming[: self._days(1)]
        outcome = self._run(self.now.state, day, settings, by_hand=self.by_hand)
        escaping, returned, mlss = (
            self.status.levelled(s, outcome[s]) for s in ("effluent_ss", "return_ss", "mlss")
        )
        return {
            "flow": float(day.flow.mean()),
            "effluent_ss": float(np.average(escaping, weights=day.flow)),
            "thickening": float(returned.mean() / mlss.mean()),
        }

    def air_demand(self, settings: Settings, do: float) -> Floats:
        """The air through a usual day that would hold a DO, over its mean."""
        week, held = self._at(self.now, self._week), replace(settings, aeration=do)
        air = self._run(self.now.state, week, held, by_hand=False)["air_flow"]
        return means(air, self.book.per_day, axis=0) / float(air.mean())
