"""A steady plant with a daily lab sheet, whose figures can be worked out by hand.

The tank holds 2,000 m3 × 3,000 mg/L = 6,000 kg. Wasting takes 60 m3/d × 8,000 mg/L = 480 kg/d and
the effluent 4,940 m3/d × 8 mg/L = 39.5 kg/d, so the SRT is 11.55 d. The load is 5,000 m3/d ×
180 mg/L = 900 kg/d, so F/M is 0.15.
"""

from datetime import date, timedelta

import numpy as np

from app.services.access import COMMAND_LINE
from app.services.data import readings
from app.services.setup import plants

LEVELS = {
    "influent_flow": 5000,
    "influent_bod": 180,
    "temperature": 16,
    "mlss": 3000,
    "do": 2,
    "return_flow": 3000,
    "return_ss": 8000,
    "waste_flow": 60,
    "effluent_ss": 8,
}
LAST_DAY = date(2024, 6, 30)


def plant_file(plant_id="mill"):
    return f"""
id = "{plant_id}"
name = "Mill Lane"
timezone = "Asia/Tokyo"
step = "1d"

[tank]
volume = 2000
aeration = "do"

[clarifier]
area = 400
depth = 4

[limits]
srt = [6, 25]
waste_flow = [0, 150]

[targets]
srt = 10

[signals]
""" + "".join(f"{signal} = {{}}\n" for signal in LEVELS)


def sheet(days=60, last_day=LAST_DAY):
    """CSV, with 1% scatter."""
    scatter = np.random.default_rng(1).normal(1, 0.01, (days, len(LEVELS)))
    lines = [",".join(["date", *LEVELS])]
    for day, row in enumerate(scatter * list(LEVELS.values())):
        when = last_day - timedelta(days=days - 1 - day)
        lines.append(",".join([when.isoformat(), *(f"{value:.2f}" for value in row)]))
    return "\n".join(lines) + "\n"


def load(db, folder, plant_id="mill", **options):
    path = folder / f"{plant_id}.csv"
    path.write_text(sheet(**options))
    plants.add(db, COMMAND_LINE, plant_file(plant_id))
    readings.import_files(db, COMMAND_LINE, plant_id, [(path, path.name)])
