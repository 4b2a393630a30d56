"""The made-up plant with a daily lab sheet, and a discharger who poisons its nitrifiers.

The first discharge begins just before the demo does, and another comes every eight weeks.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from app.common.clock import MICROS_PER_DAY, Floats, Ints
from app.demo import continuous
from app.plant.readings import Readings, Series
from app.plant.situation import Decided, Timeline

# Each reading's standard deviation, as a share of the value.
_SHEET = {
    "influent_flow": 0.01, "influent_cod": 0.08, "temperature": 0.01, "air_flow": 0.01,
    "do": 0.08, "do_setpoint": 0, "mlss": 0.04, "return_flow": 0.01, "return_ss": 0.06,
    "waste_flow": 0.005, "svi": 0.05, "blanket": 0.1, "effluent_ss": 0.12, "effluent_nh4": 0.1,
    "effluent_no3": 0.08, "effluent_alkalinity": 0.04,
}  # fmt: skip

PLANT_FILE = """\
id = "demo-upset"
name = "Demo plant with an upset"
timezone = "UTC"
step = "1d"

[tank]
volume = 3600
aerated_volume = 2700
aeration = "do"

[clarifier]
area = 800
depth = 4

[sludge]
fm_basis = "cod/mlss"

[limits]
srt = [6, 25]
mlss = [1500, 4500]
do = [0.6, 3]
return_ratio = [0.4, 1.2]

[permit]
effluent_nh4 = 5
effluent_ss = 25

[signals]
""" + "".join(f"{signal} = {{}}\n" for signal in _SHEET)

HISTORY_DAYS = 90

_FIRST, _LASTS, _EVERY = HISTORY_DAYS - 3, 5, 56  # days
_GROWTH_LEFT = 0.3  # of the nitrifiers'
_ALKALINITY = 260.0  # mg/L as CaCO3, in the sewage


def truth(
    first: int, end: int, _timeline: Timeline, decisions: Sequence[Decided] = ()
) -> dict[str, Floats]:
    """Each signal's true mean on the days from `first` to `end`."""
    since, steps = np.arange(end - first) - _FIRST, continuous.STEPS_A_DAY
    growth = np.where((since >= 0) & (since % _EVERY < _LASTS), _GROWTH_LEFT, 1).repeat(steps)
    true = continuous.truth(first * steps, end * steps, decisions, nitrifiers=growth)
    # The acid that nitrifying frees, less the half of it that denitrifying takes back.
    gone = true["influent_nh4"] - true["effluent_nh4"] + true["effluent_no3"]
    true["effluent_alkalinity"] = _ALKALINITY - 50 / 14 * gone
    return {signal: true[signal].reshape(-1, steps).mean(axis=1) for signal in _SHEET}


def read(true: Mapping[str, Floats], first: int, days: Ints) -> Readings:
    scatter = np.random.default_rng(int(days[0]))
    return {
        signal: Series.of(
            days * MICROS_PER_DAY,
            (values[days - first] * scatter.normal(1, _SHEET[signal], len(days))).round(2),
        )
        for signal, values in true.items()
    }
