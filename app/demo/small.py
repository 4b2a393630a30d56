"""A made-up small plant on the ASM1 simulator: two tanks, weekday wasting and only a lab sheet."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from app.common.clock import MICROS_PER_DAY, Floats, Ints, to_micros
from app.demo import town
from app.plant.readings import Readings, Series
from app.plant.situation import Decided, Timeline
from app.process import asm1, wastewater
from app.process.simulator import MINUTE, Drive, State, Works, simulate

PLANT_FILE = """\
id = "demo-small"
name = "Demo small plant"
timezone = "UTC"
step = "1d"
units = "us"

[tank]
aeration = "do"

[tanks.east]
volume = "0.3 MG"

[tanks.west]
volume = "0.2 MG"

[clarifiers.north]
area = "1960 ft2"
depth = "12 ft"

[clarifiers.south]
area = "1960 ft2"
depth = "12 ft"

[sludge]
goal = "nitrify"

[wasting]
days = ["mon", "tue", "wed", "thu", "fri"]
pump_rate = "100 gpm"

[limits]
srt = [7, 25]
mlss = [1800, 4200]
return_ratio = [0.4, 1.2]

[permit]
limits = [
  { signal = "effluent_bod", period = "month", most = 30, samples = 4 },
  { signal = "effluent_bod", period = "week", most = 45 },
  { signal = "effluent_ss", period = "month", most = 30, samples = 4 },
  { signal = "effluent_ss", period = "week", most = 45 },
  { signal = "effluent_nh4", period = "month", most = 3, samples = 4 },
]

[signals]
influent_flow = { column = "Flow", unit = "MGD" }
influent_bod = { column = "Inf BOD", delay = "5d" }
influent_ss = { column = "Inf TSS" }
temperature = { column = "Temp", unit = "degF" }
mlss = { columns = { east = "MLSS E", west = "MLSS W" } }
do = { columns = { east = "DO E", west = "DO W" } }
sv30 = { column = "Settleometer" }
blanket = { columns = { north = "Blanket N", south = "Blanket S" }, unit = "ft" }
return_flow = { column = "RAS", unit = "MGD" }
return_ss = { column = "RAS TSS" }
waste_flow = { column = "WAS min", unit = "min/d" }
effluent_bod = { column = "Eff BOD", delay = "5d" }
effluent_ss = { column = "Eff TSS" }
effluent_nh4 = { column = "Eff NH3" }
"""

HISTORY_DAYS = 365

_TANKS, _CLARIFIERS = {"east": 1135.6, "west": 757.1}, {"north": 182.1, "south": 182.1}  # m3, m2
_SPLIT = {"east": 1.02, "west": 0.97, "north": 1.1, "south": 0.9}  # each one's over their mean
_SMALL_TOWN = 0.36  # of the town's flow
_PUMP, _PUMP_STARTS = 545.1, 9  # m3/d, and the hour
_SETTLING_IN, _BOD_DAYS = 60, 5
_DAILY, _WEEKDAYS, _TWICE = range(7), range(5), (1, 3)
# The days of the week with a reading, its standard deviation as a share, and its decimals.
_SHEET = {
    "influent_flow": (_DAILY, 0.01, 0), "temperature": (_DAILY, 0.01, 1),
    "return_flow": (_DAILY, 0.01, 0), "waste_flow": (_DAILY, 0, 3),
    "mlss": (_WEEKDAYS, 0.05, -1), "return_ss": (_WEEKDAYS, 0.08, -1), "do": (_WEEKDAYS, 0.1, 1),
    "sv30": (_WEEKDAYS, 0.05, -1), "blanket": (_WEEKDAYS, 0.12, 2),
    "influent_bod": (_TWICE, 0.1, 0), "influent_ss": (_TWICE, 0.1, 0),
    "effluent_bod": (_TWICE, 0.15, 1), "effluent_ss": (_TWICE, 0.15, 1),
    "effluent_nh4": (_TWICE, 0.1, 2),
}  # fmt: skip


def _weekday(days: Ints) -> Ints:
    return (days + 3) % 7


def _setpoints(days: Ints, decisions: Sequence[Decided]) -> dict[str, Floats]:
    """Rules of thumb for each day, until someone decides on advice."""
    weekday, times = _weekday(days) < 5, days.astype(np.float64)
    minutes = 10 * np.round(21 + 4 * town.habit(times, seed=21, period=14))
    held = {
        "waste_flow": weekday * minutes * MINUTE * _PUMP,
        "do": np.round(2.2 + 0.4 * town.habit(times, seed=22, period=13), 1),
        "return_ratio": np.round(0.7 + 0.1 * town.habit(times, seed=23, period=30), 2),
    }
    for decided in (decided for decided in decisions if decided.setpoint in held):
        day = to_micros(decided.at) // MICROS_PER_DAY
        holds = days >= day
        if decided.setpoint == "waste_flow":
            holds = days == day if (day + 3) % 7 >= 5 else holds & weekday
        held[decided.setpoint][holds] = decided.value
    held["waste_flow"] = np.minimum(held["waste_flow"], _PUMP * (1 - _PUMP_STARTS / 24))
    return held


def _works(out: frozenset[str]) -> Works:
    volume, area = (
        sum(size for name, size in sizes.items() if name not in out) or sum(sizes.values())
        for sizes in (_TANKS, _CLARIFIERS)
    )
    return Works((volume / 3,) * 3, (0.42, 0.34, 0.24), probe=1, area=area, depth=3.66)


def _simulated(drive: Drive, out: Sequence[frozenset[str]]) -> dict[str, Floats]:
    """A tank's sludge is hauled away when it goes out, and it comes back with water alone."""
    works = _works(out[0])
    state, start, parts = State.seeded(works), 0, []
    for names, run in groupby(out):
        before, works, end = works, _works(names), start + 24 * len(list(run))
        thinned = min(sum(before.volumes) / sum(works.volumes), 1)
        state = replace(state, tanks=state.tanks * thinned)
        parts.append(simulate(works, state, drive[start:end], resolution=5 * MINUTE))
        state, start = parts[-1].state, end
    return {signal: np.concatenate([part[signal] for part in parts]) for signal in parts[0].signals}


def truth(
    first: int, end: int, timeline: Timeline, decisions: Sequence[Decided] = ()
) -> dict[str, Floats]:
    """Each column's true mean on the days from `first` to `end`. A drained basin's is 0."""
    days = np.arange(first - _SETTLING_IN, end)
    hours = (days[:, None] + np.arange(24) / 24).ravel()
    sewage, held = town.sewage(hours), _setpoints(days, decisions)
    svi = 105 + 15 * town.drift(hours, seed=24, period=25)
    running = 24 * held["waste_flow"][:, None] / _PUMP - (np.arange(24) - _PUMP_STARTS)
    drive = Drive(
        step=1 / 24,
        feed=wastewater.components(cod=sewage.cod, ammonia=sewage.ammonia),
        flow=_SMALL_TOWN * sewage.flow,
        temperature=sewage.temperature,
        return_flow=np.repeat(held["return_ratio"], 24) * _SMALL_TOWN * town.DRY_FLOW,
        waste_flow=(_PUMP * running.clip(0, 1) * (np.arange(24) >= _PUMP_STARTS)).ravel(),
        do=np.repeat(held["do"], 24),
        settleability=svi / 110,
    )
    columns = {"mlss": _TANKS, "do": _TANKS, "blanket": _CLARIFIERS}
    own = [(signal, name) for signal, names in columns.items() for name in names]
    out = [frozenset(n for s, n in own if timeline.rests(f"{s}.{n}", int(day))) for day in days]
    hourly = _simulated(drive, out) | {
        "influent_flow": np.asarray(drive.flow),
        "influent_bod": sewage.cod / wastewater.COD_PER_BOD,
        "influent_ss": sewage.cod * wastewater.PARTICULATE_SHARE * asm1.SOLIDS_PER_COD,
        "temperature": sewage.temperature,
        "return_flow": np.asarray(drive.return_flow),
    }
    hourly["sv30"] = np.minimum(svi * hourly["mlss"] / 1000, 900)
    daily = {signal: hourly[signal].reshape(-1, 24).mean(axis=1) for signal in _SHEET}
    for signal, name in own:
        daily[f"{signal}.{name}"] = daily[signal] * _SPLIT[name] * [name not in o for o in out]
    return {name: values[_SETTLING_IN:] for name, values in daily.items() if name not in columns}


def read(true: Mapping[str, Floats], first: int, days: Ints) -> Readings:
    """What is written on the sheet on some days. A BOD is that of five days before."""
    scatter, readings = np.random.default_rng(int(days[0])), {}
    for name, values in true.items():
        weekdays, share, decimals = _SHEET[name.partition(".")[0]]
        taken = days - _BOD_DAYS * name.endswith("_bod")
        taken = taken[(taken >= first) & np.isin(_weekday(taken), weekdays)]
        if name == "waste_flow":
            taken = taken[(_weekday(taken) < 5) | (values[taken - first] > 0)]
        found = values[taken - first] * scatter.normal(1, share, len(taken))
        if len(taken):
            readings[name] = Series.of(taken * MICROS_PER_DAY, found.round(decimals))
    return readings
