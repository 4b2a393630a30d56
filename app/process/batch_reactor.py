"""A batch reactor on ASM1: it fills all the time, aerates in spells, settles and decants.

While it settles, the sludge and the inflow lie under a layer of clear water. That layer does not
react, and is what is decanted, so the effluent is the water as the aeration phase left it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.common.clock import Floats
from app.process import asm1
from app.process.asm1 import COMPONENTS, PROCESSES, SNH, SNO, SO, SS, XBA, XBH, XI, XP, XS, Asm1
from app.process.compiled import compiled

MINUTES_A_DAY = 1440
SUBSTEPS = 10  # of a minute
TRACED = ("do", "ammonia", "nitrate", "volume", "solids")
_THINNEST_BLANKET = 0.2  # of the volume kept
_SETTLES = np.isin(np.arange(COMPONENTS), asm1.PARTICULATE)
_RUNS_OUT = (SO, SS, SNO, SNH)


@dataclass(frozen=True, kw_only=True)
class Reactor:
    """Volumes are in m3 and times in minutes. KLa (1/d at 15 °C) and MLSS are those when full."""

    full: float
    kept: float  # after decanting
    cycle: int
    aeration: int  # the phase that the pattern runs in
    kla: float
    mlss: float
    pressure: float = 1.0  # of the air, over that at sea level
    kinetics: Asm1 = Asm1()  # noqa: RUF009  (a tuple)


@dataclass(frozen=True, kw_only=True)
class Inflow:
    flow: float  # m3/d
    feed: Floats  # ASM1's components
    temperature: float


@dataclass(frozen=True)
class Contents:
    volume: float
    mixed: Floats  # ASM1's components

    @classmethod
    def seeded(cls, reactor: Reactor) -> Self:
        """A nitrifying sludge, which takes some weeks to become the reactor's own."""
        mixed = np.zeros(COMPONENTS)
        cod = reactor.mlss * reactor.full / reactor.kept / asm1.SOLIDS_PER_COD
        mixed[[XI, XS, XBH, XBA, XP]] = cod * np.array([0.35, 0.01, 0.37, 0.03, 0.24])
        mixed[[SNH, SNO]] = 2
        return cls(reactor.kept, mixed)

    def refilled(self, reactor: Reactor) -> "Contents":
        """The same sludge and water, at another reactor's level and MLSS."""
        factor = reactor.mlss * reactor.full / reactor.kept / asm1.solids(self.mixed)
        return Contents(reactor.kept, np.where(_SETTLES, factor * self.mixed, self.mixed))


@dataclass(frozen=True)
class Cycle:
    """One cycle. `trace` has a row for each minute and a column for each of `TRACED`."""

    after: Contents
    trace: Floats
    effluent: Floats  # ASM1's components
    decanted: float  # m3
    wasted: Floats  # g of each component
    oxygen: float  # g transferred

    @property
    def nitrogen(self) -> float:
        """Ammonia and nitrate in the effluent, in mg N/L."""
        return float(self.effluent[SNH] + self.effluent[SNO])


def air_by_minute(*, on: float, off: float, repeats: int, phase: int) -> Floats:
    """The share of each minute of the aeration phase in which the blower runs.

    Reference: Furukawa et al., §4.
    """
    periods, into = np.divmod(np.arange(phase + 1, dtype=np.float64), on + off)
    return np.diff(np.minimum(periods * on + np.minimum(into, on), repeats * on))


def run_cycle(
    reactor: Reactor, before: Contents, inflow: Inflow, air: Floats, substeps: int = SUBSTEPS
) -> Cycle:
    """`air` is from `air_by_minute`. What has grown past the reactor's MLSS is wasted.

    Reference: Furukawa et al., §5, on Henze et al. (1987) in place of their model.
    """
    p = asm1.at_temperature(reactor.kinetics, float(inflow.temperature))
    transfer = asm1.transfer_at_temperature(reactor.kla * reactor.full, float(inflow.temperature))
    saturation = asm1.oxygen_saturation(float(inflow.temperature), reactor.pressure)
    trace, mixed = np.empty((reactor.cycle, len(TRACED))), before.mixed.copy()
    usual = (inflow.feed, float(inflow.flow), saturation, p, asm1.stoichiometry(p), substeps)
    volume, oxygen = _react(mixed, before.volume, air * transfer, trace[: len(air)], *usual)

    surplus = max(1 - reactor.mlss * reactor.full / (asm1.solids(mixed) * volume), 0.0)
    wasted = np.where(_SETTLES, surplus * mixed * volume, 0.0)
    mixed -= wasted / volume

    resting = reactor.cycle - len(air)
    blanket = reactor.kept - inflow.flow * resting / MINUTES_A_DAY
    blanket = min(max(blanket, _THINNEST_BLANKET * reactor.kept), volume)
    clear, effluent = volume - blanket, np.where(_SETTLES, 0.0, mixed)
    mixed[_SETTLES] *= volume / blanket
    volume, _ = _react(mixed, blanket, np.zeros(resting), trace[len(air) :], *usual)
    # Decanting takes the last third of the rest.
    trace[len(air) :, 3] += clear * np.minimum(3 * np.linspace(1, 0, resting), 1)
    return Cycle(Contents(volume, mixed), trace, effluent, clear, wasted, oxygen)


@compiled
def _react(
    c: Floats,
    volume: float,
    transfer: Floats,
    trace: Floats,
    feed: Floats,
    flow: float,
    saturation: float,
    p: Asm1,
    matrix: Floats,
    substeps: int,
) -> tuple[float, float]:
    """Moves `c` on in place, with a KLa × volume for each minute. Gives the volume and the oxygen.

    A process is slowed where it would use up more than there is, so that nothing is negative and
    nothing is lost.
    """
    dt, oxygen, rate = 1 / (MINUTES_A_DAY * substeps), 0.0, np.empty(PROCESSES)
    for minute in range(len(transfer)):
        for _ in range(substeps):
            dissolved = (saturation - c[SO]) * min(transfer[minute] / volume * dt, 1.0)
            for process, value in enumerate(asm1.rates(c, p)):
                rate[process] = value * dt
            c[SO] += dissolved
            oxygen += dissolved * volume
            for i in _RUNS_OUT:
                used = 0.0
                for process in range(PROCESSES):
                    used -= min(matrix[process, i], 0.0) * rate[process]
                if used > c[i]:
                    for process in range(PROCESSES):
                        if matrix[process, i] < 0:
                            rate[process] *= c[i] / used
            volume += flow * dt
            for i in range(COMPONENTS):
                for process in range(PROCESSES):
                    c[i] += matrix[process, i] * rate[process]
                c[i] = max(c[i] + (feed[i] - c[i]) * flow * dt / volume, 0.0)
        trace[minute] = c[SO], c[SNH], c[SNO], volume, asm1.solids(c)
    return volume, oxygen


def settle_in(
    reactor: Reactor, start: Contents, inflow: Inflow, air: Floats, *, days: float
) -> Cycle:
    """The last cycle of so many days on one pattern. Reference: Furukawa et al., §5."""
    cycle = run_cycle(reactor, start, inflow, air)
    for _ in range(round(days * MINUTES_A_DAY / reactor.cycle) - 1):
        cycle = run_cycle(reactor, cycle.after, inflow, air)
    return cycle


def aerobic_minutes(reactor: Reactor, cycle: Cycle, *, threshold: float) -> int:
    """The minutes of a cycle's aeration phase in which DO is present.

    Reference: Furukawa et al., §3.
    """
    return int((cycle.trace[: reactor.aeration, 0] >= threshold).sum())
