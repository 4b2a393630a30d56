"""A batch reactor whose DO is drawn by hand: ten spells of 45 minutes in each of two cycles."""

import numpy as np

from app.common.clock import MICROS_PER_DAY
from app.plant.readings import Series
from app.services.access import COMMAND_LINE
from app.services.data import readings
from app.services.setup import plants

PLANT_FILE = """
id = "batch"
name = "Village reactor"
timezone = "UTC"
step = "5min"
process = "sbr"

[tank]
volume = 338

[sbr]
cycle_starts = ["00:00", "12:00"]
aeration = "7.5h"
patterns = [
  { on = "30min", off = "15min", repeats = 10 },
  { on = "25min", off = "20min", repeats = 10 },
  { on = "20min", off = "25min", repeats = 10 },
  { on = "10min", off = "35min", repeats = 10 },
]

[signals]
do = {}
aeration_pattern = {}
influent_flow = {}
influent_bod = {}
influent_nh4 = {}
temperature = {}
mlss = {}
"""
LAB = {"influent_flow": 240, "influent_bod": 100, "influent_nh4": 20, "temperature": 20}
LAB |= {"mlss": 1000, "aeration_pattern": 2}


def do_trace(aerobic_minutes, days=3):
    """A value for each minute: oxygen for so many minutes of each spell, and none in settling."""
    minute = np.arange(days * 1440) % 720
    return np.where((minute < 450) & (minute % 45 < aerobic_minutes), 1 + minute % 45 / 20, 0.0)


def load(db):
    """Three days up to 2024-07-01, at a ratio of 2 on pattern 2."""
    plants.add(db, COMMAND_LINE, PLANT_FILE)
    times = 19_902 * MICROS_PER_DAY + 300_000_000 * np.arange(3 * 288)
    do = do_trace(30)[::5] + np.random.default_rng(1).uniform(0, 0.03, len(times))
    found = {name: Series.of(times[::288], np.full(3, float(v))) for name, v in LAB.items()}
    readings.add(db, COMMAND_LINE, "batch", found | {"do": Series.of(times, do)}, source="test")
