"""A made-up batch reactor for a village, on the ASM1 model, with its probes and lab."""

from collections.abc import Mapping, Sequence

import numpy as np

from app.common.clock import MICROS_PER_DAY, Floats, Ints, to_micros
from app.demo import town
from app.plant.readings import Readings, Series
from app.plant.situation import Decided
from app.process import asm1, wastewater
from app.process.batch_reactor import (
    MINUTES_A_DAY,
    Contents,
    Inflow,
    Reactor,
    air_by_minute,
    run_cycle,
)

_PATTERNS = ((22, 18), (21, 19), (20, 20), (19, 21), (18, 22))  # minutes on and off
_SPELLS = 8
_LISTED = "".join(
    f'  {{ on = "{on}min", off = "{off}min", repeats = {_SPELLS} }},\n' for on, off in _PATTERNS
)

PLANT_FILE = f"""\
id = "demo-sbr"
name = "Demo batch reactor"
timezone = "UTC"
step = "2min"
process = "sbr"

[tank]
volume = 900

[sbr]
cycle_starts = ["00:00", "08:00", "16:00"]
aeration = "320min"
patterns = [
{_LISTED}]

[signals]
do = {{}}
air_flow = {{}}
aeration_pattern = {{}}
temperature = {{}}
influent_flow = {{}}
influent_cod = {{}}
influent_nh4 = {{}}
mlss = {{}}
effluent_nh4 = {{}}
effluent_no3 = {{}}
"""

STEPS_A_DAY = MINUTES_A_DAY // 2
STEP_MICROS = MICROS_PER_DAY // STEPS_A_DAY
HISTORY_DAYS = 21

_REACTOR = Reactor(full=900, kept=730, cycle=480, aeration=320, kla=75, mlss=2500)
_VILLAGE = 0.05  # of the town's flow
_BLOWER = 420.0  # m3/h
_USUAL_RANK = 2
_SETTLING_IN = 30 * MINUTES_A_DAY
_MINUTE = MICROS_PER_DAY // MINUTES_A_DAY
_DO_NOISE = 0.02  # mg/L
# Each reading's standard deviation, as a share of the value. The lab samples each morning.
_PROBES = {"do": 0.02, "air_flow": 0.01, "aeration_pattern": 0, "temperature": 0.003}
_LAB = dict.fromkeys(
    ("influent_flow", "influent_cod", "influent_nh4", "mlss", "effluent_nh4", "effluent_no3"), 0.03
)
_LAB_TIME = MICROS_PER_DAY * 7 // 24


def _rank(start: int, decisions: Sequence[Decided]) -> int:
    """A decision takes effect from the next cycle."""
    made = [d for d in decisions if d.setpoint == "aeration_pattern" and to_micros(d.at) <= start]
    return min(round(made[-1].value), len(_PATTERNS)) if made else _USUAL_RANK


def truth(first: int, end: int, decisions: Sequence[Decided] = ()) -> dict[str, Floats]:
    """Each signal's true mean in the steps from `first` to `end`, for a plant opened at `first`."""
    minutes, length = STEP_MICROS // _MINUTE, _REACTOR.cycle
    starts = np.arange((first * minutes - _SETTLING_IN) // length * length, end * minutes, length)
    sewage = town.sewage((starts + length / 2) / MINUTES_A_DAY)
    feeds = wastewater.components(cod=sewage.cod, ammonia=1.3 * sewage.ammonia)
    flows = _VILLAGE * (sewage.flow + town.DRY_FLOW) / 2  # a holding tank evens the flow out
    contents, cycles = Contents.seeded(_REACTOR), []
    for start, feed, flow, warmth in zip(starts, feeds, flows, sewage.temperature, strict=True):
        rank = _rank(int(start) * _MINUTE, decisions)
        on, off = _PATTERNS[rank - 1]
        air = air_by_minute(on=on, off=off, repeats=_SPELLS, phase=_REACTOR.aeration)
        cycle = run_cycle(_REACTOR, contents, Inflow(flow=flow, feed=feed, temperature=warmth), air)
        contents = cycle.after
        cycles.append(
            {
                "do": cycle.trace[:, 0],
                "air_flow": _BLOWER * np.pad(air, (0, length - len(air))),
                "aeration_pattern": rank,
                "temperature": warmth,
                "influent_flow": flow,
                "influent_cod": asm1.cod(feed),
                "influent_nh4": feed[asm1.SNH],
                "mlss": _REACTOR.mlss,
                "effluent_nh4": cycle.effluent[asm1.SNH],
                "effluent_no3": cycle.effluent[asm1.SNO],
            }
        )
    wanted = slice(first * minutes - starts[0], end * minutes - starts[0])
    return {
        signal: np.concatenate([np.broadcast_to(cycle[signal], length) for cycle in cycles])[wanted]
        .reshape(-1, minutes)
        .mean(axis=1)
        for signal in cycles[0]
    }


def read(true: Mapping[str, Floats], first: int, times: Ints) -> Readings:
    """What the probes show at each time, and what the lab finds each morning."""
    scatter, readings = np.random.default_rng(int(times[0])), {}
    for signal, share in (_PROBES | _LAB).items():
        at = times[times % MICROS_PER_DAY == _LAB_TIME] if signal in _LAB else times
        values = true[signal][at // STEP_MICROS - first] * scatter.normal(1, share, len(at))
        if signal == "do":
            values = np.abs(values + scatter.normal(0, _DO_NOISE, len(at)))
        if len(at):
            readings[signal] = Series.of(at, values.round(3))
    return readings
