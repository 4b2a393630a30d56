"""A made-up activated-sludge plant on the ASM1 simulator, with its habits, probes and lab."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from app.common.clock import MICROS_PER_DAY, Floats, Ints, to_micros
from app.demo import town
from app.plant.readings import Readings, Series
from app.plant.situation import Decided
from app.process import asm1, wastewater
from app.process.simulator import Drive, State, Works, simulate

PLANT_FILE = """\
id = "demo"
name = "Demo plant"
timezone = "UTC"
step = "15min"

[tank]
volume = 3600
aerated_volume = 2700
recycle_flow = 19000
aeration = "do"

[clarifier]
area = 800
depth = 4

[sludge]
fm_basis = "cod/mlss"

[limits]
srt = [6, 25]
mlss = [1500, 4200]
do = [0.6, 3]
return_ratio = [0.4, 1.2]
waste_flow = [0, 400]

[permit]
effluent_nh4 = 3
effluent_ss = 20

[costs]
electricity = 0.22
blower_energy = 0.025
pump_energy = 0.01
sludge = 0.12
pollution = 0.2

[signals]
influent_flow = {}
influent_cod = {}
influent_ss = {}
influent_nh4 = {}
temperature = {}
air_flow = {}
do = {}
do_setpoint = {}
mlss = {}
return_flow = {}
return_ss = {}
waste_flow = {}
blanket = {}
effluent_ss = {}
transparency = { cap = 100 }
effluent_cod = {}
effluent_nh4 = {}
effluent_no3 = {}
svi = {}
effluent_bod = {}
"""

HISTORY_DAYS = 150
STEPS_A_DAY = 96
STEP_MICROS = MICROS_PER_DAY // STEPS_A_DAY

_WORKS = Works(
    volumes=(900, 900, 900, 900),
    air_shares=(0, 0.42, 0.34, 0.24),
    probe=2,
    area=800,
    depth=4,
    recycle_flow=19_000,
    transfer=150,
    air_range=(500, 9_000),
)
_SETTLING_IN = 45 * STEPS_A_DAY
_LAB_SIGNALS, _LAB_TIME = ("svi", "effluent_bod"), MICROS_PER_DAY * 9 // 24

# Each reading's standard deviation, as a share of the value.
_SCATTER = {
    "influent_flow": 0.01, "influent_cod": 0.04, "influent_ss": 0.05, "influent_nh4": 0.03,
    "temperature": 0.003, "air_flow": 0.01, "do": 0.025, "do_setpoint": 0, "mlss": 0.012,
    "return_flow": 0.008, "return_ss": 0.015, "waste_flow": 0.005, "blanket": 0.03,
    "effluent_ss": 0.04, "transparency": 0.03, "effluent_cod": 0.02, "effluent_nh4": 0.04,
    "effluent_no3": 0.03, "svi": 0.04, "effluent_bod": 0.1,
}  # fmt: skip


def _setpoints(days: Floats, decisions: Sequence[Decided]) -> dict[str, Floats]:
    """Rules of thumb that are nudged now and then, until someone decides on advice."""
    held = {
        "waste_flow": 5 * np.round(36 + 6 * town.habit(days, seed=11, period=9)),
        "do": np.round(2.2 + 0.5 * town.habit(days, seed=12, period=13), 1),
        "return_ratio": np.round(0.85 + 0.12 * town.habit(days, seed=13, period=17), 2),
    }
    for decided in decisions:
        if decided.setpoint in held:
            held[decided.setpoint][days >= to_micros(decided.at) / MICROS_PER_DAY] = decided.value
    return held


def _simulated(drive: Drive, nitrifiers: Floats) -> dict[str, Floats]:
    state, parts, usual = State.seeded(_WORKS), [], _WORKS.kinetics
    for start, end in pairwise([0, *np.flatnonzero(np.diff(nitrifiers)) + 1, len(drive)]):
        kinetics = usual._replace(mu_a=usual.mu_a * float(nitrifiers[start]))
        parts.append(simulate(replace(_WORKS, kinetics=kinetics), state, drive[start:end]))
        state = parts[-1].state
    return {signal: np.concatenate([part[signal] for part in parts]) for signal in parts[0].signals}


def truth(
    first: int, end: int, decisions: Sequence[Decided] = (), nitrifiers: Floats | float = 1.0
) -> dict[str, Floats]:
    """Each signal's true mean in the steps from `first` to `end`, for a plant opened at `first`.

    `nitrifiers` is the share of their growth that is left to them in each of those steps.
    """
    days = np.arange(first - _SETTLING_IN, end) / STEPS_A_DAY
    sewage, held = town.sewage(days), _setpoints(days, decisions)
    svi = 110 + 15 * town.drift(days, seed=14, period=20)
    drive = Drive(
        step=1 / STEPS_A_DAY,
        feed=wastewater.components(cod=sewage.cod, ammonia=sewage.ammonia),
        flow=sewage.flow,
        temperature=sewage.temperature,
        return_flow=held["return_ratio"] * town.DRY_FLOW,
        waste_flow=np.minimum(held["waste_flow"], 0.3 * town.DRY_FLOW),
        do=held["do"],
        settleability=svi / 110,
    )
    outcome = _simulated(
        drive, np.r_[np.ones(_SETTLING_IN), np.broadcast_to(nitrifiers, end - first)]
    )
    signals = {
        **outcome,
        "influent_flow": sewage.flow,
        "influent_cod": sewage.cod,
        "influent_ss": sewage.cod * wastewater.PARTICULATE_SHARE * asm1.SOLIDS_PER_COD,
        "influent_nh4": sewage.ammonia,
        "temperature": sewage.temperature,
        "do_setpoint": held["do"],
        "return_flow": np.asarray(drive.return_flow),
        "transparency": 900 / (outcome["effluent_ss"] + 2),  # made up: no measured law is at hand
        "svi": svi,
    }
    return {signal: signals[signal][_SETTLING_IN:] for signal in _SCATTER}


def read(true: Mapping[str, Floats], first: int, times: Ints) -> Readings:
    """What the probes show at each time, and what the lab finds on weekday mornings."""
    scatter, readings = np.random.default_rng(int(times[0])), {}
    sampled = (times % MICROS_PER_DAY == _LAB_TIME) & ((times // MICROS_PER_DAY + 3) % 7 < 5)
    for signal, share in _SCATTER.items():
        at = times[sampled] if signal in _LAB_SIGNALS else times
        values = true[signal][at // STEP_MICROS - first] * scatter.normal(1, share, len(at))
        if signal == "transparency":
            values = np.minimum(values, 100)
        if len(at):
            readings[signal] = Series.of(at, values.round(3))
    return readings
