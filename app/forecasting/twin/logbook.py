"""Whole days of a plant's history as the simulator needs them: no gaps, and steps of 15 minutes
or more."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from typing import Self

import numpy as np

from app.balance.days import means
from app.common.clock import Floats, Ints
from app.forecasting.memo import digest
from app.forecasting.twin.layout import RESOLUTION, fitted_to, fractions_of, works_of
from app.plant.description import Plant
from app.plant.situation import Situation, Timeline
from app.process import asm1, wastewater
from app.process.simulator import Drive, Outcome, State, simulate
from app.process.solids_flux import USUAL_SVI

READ = (
    "mlss", "return_ss", "do", "air_flow", "blanket", "tank_nh4", "effluent_nh4", "effluent_no3",
    "effluent_ss", "effluent_cod", "effluent_bod",
)  # fmt: skip
_MOST_PER_DAY = 96
_TRICKLE = 0.05  # of the mean flow: the simulator cannot waste while a lift pump rests
_OPENING_WEEKS = 3
_FOLLOWED = "followed mlss"
_FOLLOW_RATE = 0.25  # 1/d: slow enough that a wrong yield still shows in the MLSS

Spans = Iterable[tuple[int, int]]


@dataclass(frozen=True)
class Conditions:
    """What comes in and how the plant is run, a value for each step. `do` is NaN with no loop."""

    flow: Floats
    cod: Floats
    ammonia: Floats
    particulate_share: Floats
    temperature: Floats
    svi: Floats
    return_flow: Floats
    waste_flow: Floats
    do: Floats
    air_flow: Floats

    def __len__(self) -> int:
        return len(self.flow)

    def __getitem__(self, steps: slice | Ints) -> Self:
        return type(self)(*(getattr(self, f.name)[steps] for f in fields(self)))

    def then(self, later: Self) -> Self:
        names = (f.name for f in fields(self))
        return type(self)(*(np.r_[getattr(self, n), getattr(later, n)] for n in names))

    def drive(self, values: Mapping[str, float], per_day: int) -> Drive:
        feed = wastewater.components(
            cod=self.cod,
            ammonia=self.ammonia,
            particulate_share=self.particulate_share,
            fractions=fractions_of(values),
        )
        # Organic nitrogen comes partly with the organics and partly with the ammonia.
        richness = self.ammonia / (wastewater.AMMONIA_PER_COD * self.cod)
        feed[:, [asm1.SND, asm1.XND]] *= (1 + richness[:, None]) / 2
        return Drive(
            step=1 / per_day,
            feed=feed,
            flow=self.flow,
            temperature=self.temperature,
            return_flow=self.return_flow,
            waste_flow=self.waste_flow,
            do=self.do,
            air_flow=self.air_flow,
            settleability=(self.svi / USUAL_SVI) ** values["svi_exponent"],
        )


@dataclass(frozen=True)
class Logbook:
    """`first` is a step of the plant's, and each step here is `block` of those."""

    plant: Plant
    timeline: Timeline
    first: int
    block: int
    per_day: int
    conditions: Conditions
    read: Mapping[str, Floats]  # NaN where nothing was read

    @property
    def days(self) -> int:
        return len(self.conditions) // self.per_day

    def part(self, first_day: int, end_day: int) -> "Logbook":
        steps = slice(first_day * self.per_day, end_day * self.per_day)
        return replace(
            self,
            first=self.first + steps.start * self.block,
            conditions=self.conditions[steps],
            read={signal: values[steps] for signal, values in self.read.items()},
        )

    def last(self, days: int) -> "Logbook":
        return self.part(max(self.days - days, 0), self.days)

    def without(self, spans: Spans, *, upsets: Spans = ()) -> "Logbook":
        """With no readings in these ranges of the plant's steps. The plant still runs in them.

        Through `upsets` the solids still follow the MLSS, which is sound and has only been upset.
        """
        steps = self.first + self.block * np.arange(len(self.conditions))

        def hidden(values: Mapping[str, Floats], ranges: Spans) -> dict[str, Floats]:
            within = np.zeros(len(steps), bool)
            for first, end in ranges:
                within |= (steps + self.block > first) & (steps < end)
            return {signal: np.where(within, np.nan, v) for signal, v in values.items()}

        sound = hidden(self.read, spans)
        return replace(self, read=hidden(sound, upsets) | {_FOLLOWED: sound["mlss"]})

    @property
    def _followed(self) -> Floats:
        return self.read.get(_FOLLOWED, self.read["mlss"])

    @property
    def key(self) -> bytes:
        """The same for two logbooks only if they hold the same."""
        series = (getattr(self.conditions, f.name) for f in fields(Conditions))
        return digest(self.plant, self.timeline, self.first, *series, *self.read.values())

    def opening(self, values: Mapping[str, float]) -> State:
        """The sludge that the first week would have grown, had it been repeated."""
        week, read = self.part(0, 7), _bridged(means(self._followed, self.per_day))
        state = State.seeded(works_of(self.plant, values), np.nan_to_num(read[0], nan=3000))
        for _ in range(_OPENING_WEEKS):
            state = week.replay(values, state).state
        return state

    def replay(self, values: Mapping[str, float], state: State) -> Outcome:
        """The simulator through these days, with the tanks that were in service on each."""
        drive = self.conditions.drive(values, self.per_day)
        drive = replace(drive, mlss=self._followed, follow_rate=_FOLLOW_RATE)
        changes = (-((self.first - since) // self.block) for since, _ in self.timeline.changes)
        now, parts = self.plant, []
        for a, b in pairwise(sorted({0, len(drive), *(c for c in changes if 0 < c < len(drive))})):
            plant = self.timeline.at(self.first + a * self.block)
            works = works_of(plant if plant.tank.volume and plant.clarifier.area else now, values)
            parts.append(
                simulate(works, fitted_to(state, works), drive[a:b], resolution=RESOLUTION)
            )
            state = parts[-1].state
        if len(parts) == 1:
            return parts[0]
        return Outcome({s: np.concatenate([p[s] for p in parts]) for s in parts[0].signals}, state)


def _bridged(values: Floats) -> Floats:
    seen = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), seen, values[seen]) if len(seen) else values


def _filled(values: Floats, per_day: int) -> Floats:
    """Gaps follow the usual course of a day, from the reading before them to the one after."""
    often = np.flatnonzero(np.isfinite(values).reshape(-1, per_day).mean(axis=0) > 0.5)
    if not len(often):
        return _bridged(values)
    usual = means(values, per_day, axis=0)[often]
    course = np.interp(np.arange(len(values)) % per_day, often, usual, period=per_day)
    return np.maximum(course + _bridged(values - course), np.nanmin(values))


def _either(first: Floats, second: Floats | float) -> Floats:
    return np.where(np.isfinite(first), first, second)


def block_of(plant: Plant) -> int:
    per_day = plant.grid.per_day
    return next(
        n for n in range(1, per_day + 1) if not per_day % n and per_day <= _MOST_PER_DAY * n
    )


def logbook(situation: Situation, end: int, days: int) -> Logbook:
    """The `days` before the step `end`. A signal that was never read in them stays NaN."""
    plant = situation.plant
    block, first = block_of(plant), end - days * plant.grid.per_day
    per_day, history = plant.grid.per_day // block, situation.history.between(first, end)

    def read(signal: str) -> Floats:
        values = np.full(end - first, np.nan)
        values[history.first - first : history.end - first] = history.get(signal)
        return means(values, block)

    def filled(signal: str) -> Floats:
        return _filled(read(signal), per_day)

    def by_day(values: Floats) -> Floats:
        return np.repeat(_bridged(means(values, per_day)), per_day)

    cod, bod = read("influent_cod"), wastewater.COD_PER_BOD * read("influent_bod")
    cod = _filled(cod if np.isfinite(cod).sum() >= np.isfinite(bod).sum() else bod, per_day)
    share = filled("influent_ss") / asm1.SOLIDS_PER_COD / cod
    held = _either(read("do_setpoint"), by_day(read("do")))
    setpoint = read("do_setpoint")
    if np.isfinite(setpoint).any():  # a setpoint is often logged only when it changes
        places = np.arange(len(setpoint))
        held = _either(setpoint[np.maximum.accumulate(np.isfinite(setpoint) * places)], held)
    looped = situation.timeline.series(lambda p: p.tank.aeration == "do", first, end)[::block]
    flow = filled("influent_flow")
    conditions = Conditions(
        flow=np.maximum(flow, _TRICKLE * flow.mean()),
        cod=cod,
        ammonia=_either(filled("influent_nh4"), wastewater.AMMONIA_PER_COD * cod),
        particulate_share=_either(np.clip(share, 0.2, 0.92), wastewater.PARTICULATE_SHARE),
        temperature=filled("temperature"),
        svi=_either(_bridged(read("svi")), USUAL_SVI),
        return_flow=filled("return_flow"),
        waste_flow=filled("waste_flow"),
        do=np.where(looped > 0, np.maximum(held, 0.05), np.nan),
        air_flow=_either(filled("air_flow"), 0.0),
    )
    readings = {signal: read(signal) for signal in (*READ, "transparency")}
    return Logbook(plant, situation.timeline, first, block, per_day, conditions, readings)
