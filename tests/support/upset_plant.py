"""The steady lab-sheet plant with more signals and a lab's scatter, to put upsets on."""

from datetime import UTC, datetime, timedelta

import numpy as np

from app.plant.readings import Quality
from app.services.access import COMMAND_LINE
from app.services.data import readings
from app.services.setup import plants
from app.warnings.causes import diagnosis
from tests.support import lab_sheet_plant, situations

DAYS = 90
LEVELS = lab_sheet_plant.LEVELS | {
    "influent_ss": 200,
    "do_setpoint": 2,
    "svi": 100,
    "blanket": 0.5,
    "effluent_nh4": 0.4,
    "effluent_no3": 4,
    "effluent_alkalinity": 130,
}
SCATTER = dict.fromkeys(LEVELS, 0.05) | {"do_setpoint": 0, "waste_flow": 0.01, "temperature": 0.01}
# The MLSS through eight days with no wasting: 480 kg/d stay at first, and 4% of that decays a day.
UNWASTED = 9000 - 6000 * np.exp(-0.04 * np.arange(1, 9))
PERMIT = {"effluent_nh4": 4, "effluent_ss": 30}
PLANT_FILE = (
    lab_sheet_plant.plant_file().replace("Asia/Tokyo", "UTC")
    + "".join(f"{signal} = {{}}\n" for signal in LEVELS.keys() - lab_sheet_plant.LEVELS.keys())
    + "\n[permit]\n"
    + "".join(f"{signal} = {most}\n" for signal, most in PERMIT.items())
)


def sheet(seed=1, **endings):
    """An ending is a signal's last values, a level for all days, or None to leave it out."""
    scatter, found = np.random.default_rng(seed), {}
    for signal, ending in (LEVELS | endings).items():
        if ending is None:
            found[signal] = None
            continue
        values = np.full(DAYS, float(LEVELS.get(signal, np.ravel(ending)[0])))
        values[-len(ending) if np.ndim(ending) else 0 :] = ending
        found[signal] = values * scatter.normal(1, SCATTER.get(signal, 0.02), DAYS)
    return found


def situation(described=None, **endings):
    sizes = {"clarifier": {"area": 400, "depth": 4}, "permit": PERMIT}
    made = situations.situation(sheet(**endings), days=DAYS, **sizes | (described or {}))
    return diagnosis.diagnosed(made)


def load(db, *, until=0, **endings):
    """A sheet that ends yesterday, of which the last `until` days are held back. Gives those."""
    plants.add(db, COMMAND_LINE, PLANT_FILE)
    today, values = datetime.now(UTC).date(), sheet(**endings)
    rows = [
        [(f"{today - timedelta(DAYS - day)}", s, v[day], Quality.GOOD) for s, v in values.items()]
        for day in range(DAYS)
    ]
    add(db, *rows[: DAYS - until])
    return rows[DAYS - until :]


def add(db, *rows):
    listed = [reading for row in rows for reading in row]
    readings.add_listed(db, COMMAND_LINE, "mill", listed, source="lab")
