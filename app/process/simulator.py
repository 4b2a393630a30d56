"""A plant of ASM1 tanks in series with a Takács clarifier, run through time."""

import math
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, fields, replace
from typing import Literal, Self, TypeVar

import numba
import numpy as np

from app.common.clock import Floats
from app.process import asm1, simulator_kernel
from app.process.asm1 import Asm1
from app.process.takacs import LAYERS, Settling

MINUTE = 1 / 1440
Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Works:
    """The tanks, blowers and clarifier, and the sludge that lives in them.

    A tank's KLa at 15 °C, in 1/d, is `transfer` × (its air in m3/h over its volume) ** `exponent`.
    """

    volumes: tuple[float, ...]  # m3, from the inlet on
    air_shares: tuple[float, ...]  # of the air flow; 0 in an anoxic tank
    probe: int  # the tank whose DO is read
    area: float  # m2
    depth: float  # m
    recycle_flow: float = 0.0  # m3/d, from the last tank to the first
    transfer: float = 100.0
    exponent: float = 0.8
    pressure: float = 1.0  # of the air, over that at sea level
    loop_gain: float = 20.0  # the DO loop's relative change of air a day, for each mg/L of error
    air_range: tuple[float, float] = (0.0, math.inf)  # m3/h, under the DO loop
    waste_from: Literal["return", "tank"] = "return"
    srt_counts: Literal["tank", "tank+clarifier", "aerated"] = "tank"
    kinetics: Asm1 = field(default_factory=Asm1)
    settling: Settling = field(default_factory=Settling)


@dataclass(frozen=True)
class Drive:
    """What happens to the plant: for each step a value, held through it, or one value for all."""

    step: float  # d
    feed: Floats  # (step, component), as `wastewater.components` gives it
    flow: Floats | float  # m3/d
    temperature: Floats | float  # °C
    return_flow: Floats | float  # m3/d
    waste_flow: Floats | float = 0.0  # m3/d
    srt: Floats | float = math.nan  # d; where given, wasting is whatever holds it
    do: Floats | float = math.nan  # mg/L; where given, a loop moves the air to hold it
    air_flow: Floats | float = 0.0  # m3/h
    settleability: Floats | float = 1.0  # a factor on `Settling.r_h`: higher settles worse
    mlss: Floats | float = math.nan  # readings, which the solids follow at `follow_rate`
    follow_rate: float = 0.0  # 1/d

    def __len__(self) -> int:
        return len(self.feed)

    def __getitem__(self, steps: slice | np.ndarray) -> Self:
        values = {f.name: getattr(self, f.name) for f in fields(self)}
        parts = {name: v[steps] for name, v in values.items() if isinstance(v, np.ndarray)}
        return replace(self, **parts)  # type: ignore[arg-type]


@dataclass(frozen=True)
class State:
    """All that the plant remembers. `simulate` never changes one."""

    tanks: Floats  # (tank, component)
    layers: Floats  # the clarifier's solids in mg/L, from the top down
    dissolved: Floats  # (layer, component); only the soluble components mean anything
    air_flow: float  # m3/h

    @classmethod
    def seeded(cls, works: Works, mlss: float = 3000.0) -> Self:
        """Filled with an ordinary nitrifying sludge. It takes two or three SRTs to settle."""
        liquor = np.zeros(asm1.COMPONENTS)
        sludge = {asm1.XI: 0.3, asm1.XS: 0.015, asm1.XBH: 0.5, asm1.XBA: 0.035, asm1.XP: 0.15}
        water = {asm1.SI: 30, asm1.SS: 1, asm1.SO: 1, asm1.SNO: 8, asm1.SNH: 1, asm1.SALK: 5}
        liquor[list(sludge)] = np.array(list(sludge.values())) * mlss / asm1.SOLIDS_PER_COD
        liquor[list(water)] = list(water.values())
        layers = mlss * np.array([0.004, 0.006, 0.01, 0.02, 0.1, 0.1, 0.1, 0.1, 0.1, 2.0])
        tanks, dissolved = np.tile(liquor, (len(works.volumes), 1)), np.tile(liquor, (LAYERS, 1))
        return cls(tanks, layers, dissolved, 0.5 * sum(works.volumes))


@dataclass(frozen=True)
class Outcome:
    """Each step's means, by the names in `simulator_kernel.OUTPUTS`, and the state at the end.

    Names that are signals are in their standard units. `tank_solids`, `clarifier_solids` and
    `counted_solids` (those that count in the SRT) are in kg, and `wasted_solids` in kg/d.
    """

    signals: Mapping[str, Floats]
    state: State

    def __getitem__(self, name: str) -> Floats:
        return self.signals[name]


def simulate(works: Works, state: State, drive: Drive, *, resolution: float = MINUTE) -> Outcome:
    """Runs the plant on from a state, integrating in steps of at most `resolution` days.

    Reference: BSM1, for any number of tanks.
    """
    volumes, shares = np.array(works.volumes, float), np.array(works.air_shares, float)
    if state.tanks.shape != (len(volumes), asm1.COMPONENTS) or not 0 <= works.probe < len(volumes):
        raise ValueError("The state or the probe does not fit the tanks.")
    if drive.feed.shape[1:] != (asm1.COMPONENTS,):
        raise ValueError("The feed needs a column for each component of ASM1.")
    rows = (
        drive.flow, drive.temperature, drive.return_flow, drive.waste_flow, drive.srt, drive.do,
        drive.air_flow, drive.settleability, drive.mlss,
    )  # fmt: skip
    table = np.empty((len(rows), len(drive)))
    for row, values in zip(table, rows, strict=True):
        row[:] = values
    fixed = simulator_kernel.Fixed(
        step=float(drive.step),
        parts=max(math.ceil(drive.step / resolution - 1e-6), 1),
        area=float(works.area),
        depth=float(works.depth),
        recycle_flow=float(works.recycle_flow),
        probe=int(works.probe),
        exponent=float(works.exponent),
        pressure=float(works.pressure),
        loop_gain=float(works.loop_gain),
        least_air=float(works.air_range[0]),
        most_air=float(works.air_range[1]),
        waste_from_tank=works.waste_from == "tank",
        clarifier_counts=works.srt_counts == "tank+clarifier",
        follow_rate=float(drive.follow_rate),
    )
    tanks, layers, dissolved = state.tanks.copy(), state.layers.copy(), state.dissolved.copy()
    out = np.zeros((len(drive), len(simulator_kernel.OUTPUTS)))
    air_flow = simulator_kernel.run(
        tanks,
        layers,
        dissolved,
        float(state.air_flow),
        np.ascontiguousarray(drive.feed, float),
        table,
        out,
        volumes,
        works.transfer * (shares / volumes) ** works.exponent,
        volumes * (shares > 0) if works.srt_counts == "aerated" else volumes,
        *simulator_kernel.sparse(asm1.stoichiometry(works.kinetics)),
        Asm1(*map(float, works.kinetics)),
        Settling(*map(float, works.settling)),
        fixed,
    )
    signals = dict(zip(simulator_kernel.OUTPUTS, out.T, strict=True))
    return Outcome(signals, State(tanks, layers, dissolved, air_flow))


def side_by_side(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """`work` on each item, in order, on all cores or on as many as NUMBA_NUM_THREADS allows.

    The threads are Python's own, since the compiled loop lets go of the interpreter lock and
    numba's default pool must not be entered by two requests at once.
    """
    if numba.config.NUMBA_NUM_THREADS == 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:
        return list(pool.map(work, items))
