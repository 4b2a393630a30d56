"""A simulated plant whose true parameters are known, and which can be run on under any settings.

Its zones and its air are laid out otherwise than the fitted simulator assumes.
"""

import tomllib
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cache

import numpy as np

from app.demo import town
from app.plant.description import Plant
from app.plant.situation import Decided, Situation, Timeline
from app.plant.steps import Steps
from app.process import wastewater
from app.process.asm1 import Asm1
from app.process.simulator import MINUTE, Drive, State, Works, simulate
from app.process.takacs import Settling

PER_DAY, HISTORY_DAYS, SETTLING_IN = 48, 42, 40
DESCRIPTION = tomllib.loads("""
id = "known"
name = "Known plant"
timezone = "UTC"
step = "30min"
tank = { volume = 5200, aerated_volume = 3900, recycle_flow = 20000, aeration = "do" }
clarifier = { area = 1100, depth = 4 }
sludge = { fm_basis = "cod/mlss" }
permit = { effluent_nh4 = 3, effluent_ss = 25 }

[limits]
srt = [5, 25]
mlss = [1500, 4500]
do = [0.5, 3]
return_ratio = [0.4, 1.2]

[costs]
electricity = 0.25
blower_energy = 0.03
pump_energy = 0.01
sludge = 0.1
pollution = 0.1
""")
PROBES = (
    "air_flow", "do", "mlss", "return_ss", "waste_flow", "blanket", "effluent_ss", "effluent_cod",
    "effluent_nh4", "effluent_no3",
)  # fmt: skip
WORKS = Works(
    volumes=(1300, 1200, 1400, 1300),
    air_shares=(0, 0.38, 0.37, 0.25),
    probe=2,
    area=1100,
    depth=4,
    recycle_flow=20_000,
    transfer=160,
    air_range=(300, 12_000),
    kinetics=Asm1(mu_a=0.42, k_oa=0.75),
    settling=Settling(r_h=0.00066),
)
# The last day is a day of a scheduled refit, in autumn.
END = (datetime(2024, 10, 24, tzinfo=UTC) - datetime(1970, 1, 1, tzinfo=UTC)).days


def drive(first_day, end_day, **settings):
    days = np.arange(first_day * PER_DAY, end_day * PER_DAY) / PER_DAY
    sewage = town.sewage(days)
    habits = {
        "waste_flow": 190 + 25 * town.habit(days, seed=1, period=9),
        "do": 1.9 + 0.8 * town.habit(days, seed=2, period=4),
        "return_flow": town.DRY_FLOW * (0.85 + 0.2 * town.habit(days, seed=3, period=6)),
    }
    feed = wastewater.components(cod=sewage.cod, ammonia=sewage.ammonia)
    habits |= {"flow": sewage.flow, "temperature": sewage.temperature}
    return sewage, Drive(1 / PER_DAY, feed, **habits | settings)


@dataclass(frozen=True)
class History:
    state: State
    readings: dict


def read(works, state, sewage, driven):
    outcome = simulate(works, state, driven, resolution=3 * MINUTE)
    true = {name: outcome[name] for name in PROBES} | {
        "influent_flow": sewage.flow,
        "influent_cod": sewage.cod,
        "influent_nh4": sewage.ammonia,
        "return_flow": driven.return_flow,
    }
    noise = np.random.default_rng(len(driven))
    readings = {name: v * noise.normal(1, 0.02, len(driven)) for name, v in true.items()}
    readings["temperature"] = sewage.temperature
    if np.isfinite(driven.do).all():
        readings["do_setpoint"] = driven.do
    return History(outcome.state, readings)


@cache
def history(aeration="do", last_days=0, nitrifiers=1.0, sludge_yield=WORKS.kinetics.y_h):
    """The nitrifiers grow at a share of their usual rate in the `last_days`."""
    parts, state = [], State.seeded(WORKS)
    usual = replace(WORKS, kinetics=WORKS.kinetics._replace(y_h=sludge_yield))
    slowed = replace(usual, kinetics=usual.kinetics._replace(mu_a=nitrifiers * usual.kinetics.mu_a))
    spans = [
        (usual, END - HISTORY_DAYS - SETTLING_IN, END - last_days),
        (slowed, END - last_days, END),
    ]
    for works, first, end in spans[: 1 + bool(last_days)]:
        days = np.arange(first * PER_DAY, end * PER_DAY) / PER_DAY
        by_hand = {"do": np.nan, "air_flow": 3300 + 500 * town.habit(days, seed=4, period=3)}
        parts.append(read(works, state, *drive(first, end, **by_hand if aeration == "air" else {})))
        state = parts[-1].state
    whole = {s: np.concatenate([p.readings[s] for p in parts]) for s in parts[0].readings}
    return History(state, {s: v[-HISTORY_DAYS * PER_DAY :] for s, v in whole.items()})


def describe(signals, **sections):
    """Each of `sections` is merged into the description's own, and None removes it."""
    merged = {k: v and DESCRIPTION.get(k, {}) | v for k, v in sections.items()}
    described = {k: v for k, v in (DESCRIPTION | merged).items() if v is not None}
    return Plant.model_validate(described | {"signals": {signal: {} for signal in signals}})


def situation(readings=None, **sections):
    readings = readings or history(sections.get("tank", {}).get("aeration", "do")).readings
    plant, end = describe(readings, **sections), END * PER_DAY
    first = end - len(readings["mlss"])
    return Situation(Timeline(plant), Steps(plant.grid, first, end, readings), end)


def overriding(now, setpoint, value):
    return replace(now, decisions=(Decided(setpoint, value, "override", now.time, now.time),))


def carried_on(days, aeration="do", **settings):
    """What the plant truly does from the end of its history."""
    driven = drive(END, END + days, **settings)[1]
    return simulate(WORKS, history(aeration).state, driven, resolution=3 * MINUTE)
