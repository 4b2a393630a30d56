"""Two steady trains on one sheet and one flow meter, whose figures can be worked out by hand.

East takes a third of 15,000 m3/d into 2,000 m3, and west the rest into 4,000 m3.

    east: 6,000 kg ÷ (60 m3/d × 8,000 mg/L + 4,940 m3/d × 8 mg/L) = 11.55 d
    west: 9,600 kg ÷ (180 m3/d × 6,400 mg/L + 9,820 m3/d × 8 mg/L) = 7.80 d

Their F/M is 900 ÷ 6,000 = 0.15 and 1,800 ÷ 9,600 = 0.1875.
"""

from datetime import date, timedelta

import numpy as np

from app.services.access import COMMAND_LINE
from app.services.data import readings
from app.services.setup import plants

SHARED = {"influent_flow": 15000, "influent_bod": 180, "temperature": 16, "effluent_ss": 8}
EAST = {"MLSS E": 3000, "RAS E": 3000, "RAS TSS E": 8000, "WAS E": 60}
WEST = {"MLSS W": 2400, "RAS W": 6000, "RAS TSS W": 6400, "WAS W": 180}
LEVELS = SHARED | EAST | WEST
DAYS, LAST_DAY = 40, date(2024, 6, 30)


def train(name, letter, volume, keys="", tank=""):
    return f"""
[trains.{name}]
{keys}
[trains.{name}.tank]
volume = {volume}
{tank}
[trains.{name}.signals]
mlss = {{ column = "MLSS {letter}" }}
return_flow = {{ column = "RAS {letter}" }}
return_ss = {{ column = "RAS TSS {letter}" }}
waste_flow = {{ column = "WAS {letter}" }}
"""


def head(tables=""):
    return f"""
id = "creek"
name = "Creek Road"
timezone = "UTC"
step = "1d"

[targets]
srt = 10
{tables}
[signals]
""" + "".join(f"{signal} = {{}}\n" for signal in SHARED)


def plant_file(tables="", east="", west="", west_tank=""):
    return head(tables) + train("east", "E", 2000, east) + train("west", "W", 4000, west, west_tank)


def sheet(levels=LEVELS, days=DAYS, last_day=LAST_DAY):
    """CSV, with 0.5% scatter."""
    scatter = np.random.default_rng(1).normal(1, 0.005, (days, len(levels)))
    lines = [",".join(["date", *levels])]
    for day, row in enumerate(scatter * list(levels.values())):
        when = last_day - timedelta(days=days - 1 - day)
        lines.append(",".join([when.isoformat(), *(f"{value:.2f}" for value in row)]))
    return "\n".join(lines) + "\n"


def upload(db, folder, content, plant_id="creek"):
    (path := folder / "log.csv").write_text(content)
    return readings.import_files(db, COMMAND_LINE, plant_id, [(path, path.name)])


def load(db, folder, source=None, content=None):
    plants.add(db, COMMAND_LINE, source or plant_file())
    return upload(db, folder, content or sheet())
