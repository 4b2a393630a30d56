"""What is out of the ordinary in a plant's readings. The causes are told apart by these."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.balance.days import WEEK, last_read, mean
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import known
from app.common.clock import Floats
from app.forecasting.results import Forecast
from app.guidance import in_force, safe_srt, upsets
from app.process import oxygen
from app.warnings.causes import departures, sludge_gain
from app.warnings.causes.departures import Departure, Mark

Samples = Mapping[str, Sequence[tuple[int, float]]]  # taken by hand: the step and the value
Foreseen = Callable[[int], Forecast | None]  # the last forecast that was issued by a step

AMMONIA = ("effluent_nh4", "tank_nh4")
_AMMONIA_CREEP = Mark(times=2.5, scatters=2, past=3.0, floor=0.3, samples=3)
_AMMONIA_JUMP = Mark(
    times=3.5, scatters=0, past=2.0, floor=0.3, within=3, last=5, beyond=3, surely=8
)
_SAGGING_DO = Mark(times=0.65, scatters=4, floor=0.1, samples=2, within=WEEK)
_LOST_DO = Mark(times=0.5, scatters=5, floor=0.1, within=WEEK)
_AIR = Mark(times=1.45, within=4)
_LOAD = Mark(times=2.0, scatters=3, within=WEEK)
_BACKED_LOAD, _BACKING = replace(_LOAD, times=1.5, scatters=2.2), 1.3
_ALKALINITY = Mark(times=0.68, past=90, floor=10)
_PH = Mark(times=0.95, past=6.6, samples=2)
_SVI = Mark(times=1.33, scatters=3, past=120, samples=3, within=21)
POOR_SVI = 150.0  # mL/g
_SOLIDS = Mark(times=1.8, past=15, floor=2)
_MORE_SLUDGE = 1.2  # times the usual MLSS
_HIGH_FLOW = 1.35  # times the usual
_ENOUGH_DO = 1.5  # mg/L: no less than this is a sag, unless a setpoint asks for more
_WASHED_THROUGH = 6  # times the usual ammonia
_FIRST_DAYS = 3
_STILL_OPEN = 3  # days since a run named it: a plant may have no run at the weekend
_MOST_OF_A_DAY = 0.5  # of a probe's usual readings


@dataclass(frozen=True)
class Change:
    """A signal in the first days of a departure, and its usual before them."""

    usual: float
    then: float

    @property
    def times(self) -> float:
        return self.then / self.usual if self.usual > 0 else 1.0


class Symptoms:
    def __init__(self, point: OperatingPoint, samples: Samples, foreseen: Foreseen) -> None:
        self.point, self.plant, self.days = point, point.plant, point.days
        self.samples, self.foreseen = samples, foreseen
        situation, per_day = point.situation, self.plant.grid.per_day
        self.upsets = [
            (upset, self.day_of(upset.first), self.day_of(min(upset.end, situation.at) - 1) + 1)
            for upset in situation.upsets
            if upset.found <= situation.at and upset.really != "nothing"
        ]
        lately = situation.at - _STILL_OPEN * per_day
        self.open = {upset.signal for upset, *_ in self.upsets if upset.end >= lately}
        # One that lasted until it became the usual is the usual. So is ammonia that no other
        # signal explained: at some plants it comes and goes.
        self.upset_days = np.zeros(self.days.count, bool)
        for upset, first, end in self.upsets:
            is_over = upset.end < lately and end - first < departures.LONGEST
            if is_over and upset.signal not in AMMONIA:
                self.upset_days[max(first, 0) : max(end, 0)] = True

    def day_of(self, step: int) -> int:
        return (step - self.days.first) // self.plant.grid.per_day

    def ordinary(self, values: Floats) -> Floats:
        """Without the days of earlier findings."""
        return np.where(self.upset_days, np.nan, values)

    def daily(self, signal: str) -> Floats:
        """Its daily means, but for the days of which a probe saw too little."""
        counts = np.isfinite(self.days.steps(signal)).sum(axis=1)
        usual = np.median(counts[counts > 0]) if counts.any() else 0
        return np.where(counts >= _MOST_OF_A_DAY * usual, self.days.means(signal), np.nan)

    def load_of(self, signal: str) -> Floats:
        """In kg/d."""
        carried = self.days.carried("influent_flow", signal) / 1000
        return np.where(
            np.isfinite(self.daily(signal) + self.daily("influent_flow")), carried, np.nan
        )

    def departure(self, signal: str, *marks: Mark, of: Floats | None = None) -> Departure | None:
        """Of a signal that is not stale, or `of` a series that is worked out from it."""
        if self.point.value(signal) is None:
            return None
        values, is_open = self.daily(signal) if of is None else of, signal in self.open
        usual = self.ordinary(values)
        found = (departures.find(signal, values, m, ordinary=usual, is_open=is_open) for m in marks)
        return min(filter(None, found), key=lambda one: one.first, default=None)

    def change(self, values: Floats, start: int, *, back: int = 0) -> Change | None:
        """In the days from `start` or, with no value in those, in the days `back` before it."""
        usual = departures.before(self.ordinary(values), start)
        then = mean(values[start : start + _FIRST_DAYS])
        then = mean(values[max(start - back, 0) : start]) if then is None else then
        return Change(float(np.median(usual)), then) if len(usual) and then is not None else None

    def first_of(self, *signals: str) -> str | None:
        return next((s for s in signals if self.point.value(s) is not None), None)

    def _ammonia(self, mark: Mark) -> Departure | None:
        signal = self.first_of(*AMMONIA)
        nitrifies = signal and safe_srt.nitrifies(self.point)
        found = self.departure(signal, mark) if signal and nitrifies else None
        return None if found and self._passing_storm(found) else found

    @cached_property
    def ammonia_jump(self) -> Departure | None:
        return self._ammonia(_AMMONIA_JUMP)

    @cached_property
    def ammonia(self) -> Departure | None:
        """Risen, at a plant that is meant to nitrify. A slow rise counts once it matters."""
        matters = min(_AMMONIA_CREEP.past or 0, upsets.ammonia_limit(self.point) or math.inf)
        return self.ammonia_jump or self._ammonia(replace(_AMMONIA_CREEP, past=matters))

    @cached_property
    def do_setpoint(self) -> Floats:
        """As it is logged, or else as it was decided. All NaN where air is set by hand."""
        values, situation = np.full(self.days.count, np.nan), self.point.situation
        if self.plant.tank.aeration != "do":
            return values
        logged = self.days.means("do_setpoint")
        if np.isfinite(logged).any():
            return logged[last_read(logged, 0)]
        for decided in (one for one in situation.decisions if one.setpoint == "do"):
            values[-max(in_force.days_ago(situation, decided), 1) :] = decided.value
        return values

    @cached_property
    def sagging_do(self) -> Departure | None:
        """As a share of the setpoint. What has none is held against the usual, and must be low."""
        if self.plant.process == "sbr":
            return None
        do, asked = self.daily("do"), self.do_setpoint
        if np.isfinite(asked[-1]):
            asked = np.where(np.isfinite(asked), asked, self.point.usual("do") or np.nan)
            share = do / np.where(asked > 0, asked, np.nan)
            marks = (replace(mark, past=0.75) for mark in (_SAGGING_DO, _LOST_DO))
            return self.departure("do", *marks, of=share)
        sag = self.departure("do", replace(_LOST_DO, past=_ENOUGH_DO, samples=2))
        air = self.change(self.daily("air_flow"), sag.first) if sag else None
        turned_down = self.plant.tank.aeration == "air" and air and air.times < 0.9
        return None if turned_down else sag

    @cached_property
    def air_needed(self) -> Floats:
        """The air flow that would have held the usual DO."""
        air, do, usual = self.daily("air_flow"), self.daily("do"), self.point.usual("do")
        if usual is None or self.plant.process == "sbr":
            return np.full(len(air), np.nan)
        saturation = oxygen.saturation_at(elevation=self.plant.elevation)
        supply = oxygen.supply_ratio(do=np.append(do, usual), saturation=saturation)
        return np.asarray(air * supply[-1] / supply[:-1])

    @cached_property
    def more_air(self) -> Departure | None:
        """More sludge breathes more, and takes the oxygen up worse."""
        found = self.departure("air_flow", _AIR, of=self.air_needed)
        sludge = self.change(self.daily("mlss"), found.first) if found else None
        return None if sludge and sludge.times >= _MORE_SLUDGE else found

    @cached_property
    def organics(self) -> str:
        """The influent's signal with the newest result."""
        names = ("influent_bod", "influent_cod", "raw_bod", "raw_cod")
        ages = {name: age for name in names if (age := self.days.age(name)) is not None}
        return min(ages, key=ages.__getitem__, default=names[0])

    @cached_property
    def heavy_load(self) -> Departure | None:
        """One sample scatters, so a smaller rise counts only if the solids or the air rose too."""
        loads = self.load_of(self.organics)
        if found := self.departure(self.organics, _LOAD, of=loads):
            return found
        if found := self.departure(self.organics, _BACKED_LOAD, of=loads):
            others = (self.load_of("influent_ss"), self.air_needed)
            changes = (self.change(values, found.first) for values in others)
            return found if any(c and c.times >= _BACKING for c in changes) else None
        return None

    def load_at(self, start: int) -> Change | None:
        """The organic load in the first days of a departure, if it was sampled in them."""
        return self.change(self.load_of(self.organics), start)

    @cached_property
    def sinking_alkalinity(self) -> Departure | None:
        """Or else the pH, which goes only once the alkalinity is spent."""
        by_ph = (self.departure(signal, _PH) for signal in ("ph", "effluent_ph"))
        found = self.departure("effluent_alkalinity", _ALKALINITY)
        return found or next(filter(None, by_ph), None)

    @cached_property
    def rising_svi(self) -> Departure | None:
        """It is over once it is halfway back and no longer poor, as the rest takes weeks."""
        found = self.departure("svi", _SVI)
        if found is None:
            return None
        back = (found.worst - found.now) / (found.worst - found.usual)
        over = back >= (0.5 if "svi" in self.open else 0.25) and found.now < POOR_SVI
        return None if over else found

    @cached_property
    def solids(self) -> Departure | None:
        """Risen, in the effluent."""
        return self.departure("effluent_ss", _SOLIDS)

    def storm(self, start: int) -> Change | None:
        """The flow, if it was high on a day or on the one before."""
        flows = self.daily("influent_flow")
        usual, then = departures.before(flows, start), flows[max(start - 1, 0) : start + 1]
        if not len(usual) or not np.isfinite(then).any():
            return None
        found = Change(float(np.median(usual)), float(np.nanmax(then)))
        return found if found.times >= _HIGH_FLOW else None

    def _passing_storm(self, ammonia: Departure) -> bool:
        """Whether a high flow can have pushed so much ammonia through, and still may."""
        wet = self.storm(ammonia.first) and self.storm(ammonia.days[-1])
        return bool(wet) and ammonia.worst < _WASHED_THROUGH * (
            ammonia.usual + _AMMONIA_CREEP.floor
        )

    @cached_property
    def gain(self) -> sludge_gain.Gain | None:
        if self.plant.process != "activated-sludge":
            return None
        loads, is_open = self.load_of(self.organics), "mlss" in self.open
        return known(lambda: sludge_gain.find(self.point, loads, self.upset_days, is_open=is_open))

    def after_a_load(self, day: int) -> bool:
        """Whether a day was in a heavy load that more than the MLSS showed."""
        loads = (
            (first, end)
            for upset, first, end in self.upsets
            if (upset.really or upset.cause) == "organic_load" and upset.signal != "mlss"
        )
        return bool(self.heavy_load) or any(a - _FIRST_DAYS <= day <= b for a, b in loads)

    def expected(self, found: Departure) -> tuple[int, float, float] | None:
        """The step of the last forecast before a rise, and for the first days of the rise the
        forecast's upper edge and what was measured."""
        per_day, history = self.plant.grid.per_day, self.point.situation.history
        start = self.days.first + found.first * per_day
        forecast = self.foreseen(start - per_day)
        if forecast is None or (band := forecast.signals.get(found.signal)) is None:
            return None
        end = min(start + _FIRST_DAYS * per_day, forecast.at + len(band.p90))
        read = history.between(start, end).get(found.signal) if end > start else np.zeros(0)
        edge = band.p90[start - forecast.at :][: len(read)][np.isfinite(read)]
        return (forecast.at, float(edge.mean()), float(np.nanmean(read))) if len(edge) else None
