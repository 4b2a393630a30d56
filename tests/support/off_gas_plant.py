"""The steady lab-sheet plant with a swinging load, whose CO2 is 3 + BOD ÷ 10 m3/h."""

from datetime import timedelta

import numpy as np

from app.services.access import COMMAND_LINE
from app.services.data import readings
from app.services.setup import plants
from tests.support import lab_sheet_plant

DAYS = np.arange(60)
BOD = 180 + 50 * np.sin(DAYS / 4)
AIR = 1500 + 200 * np.cos(DAYS)


def signals(days_without_bod, *, scatter=0.02, last_week=1.0):
    co2 = (3 + BOD / 10) * np.random.default_rng(2).lognormal(0, scatter, 60)
    co2[-7:] *= last_week
    bod = np.where(60 - days_without_bod > DAYS, BOD, np.nan)
    return {"influent_bod": bod, "air_flow": AIR, "offgas_co2": 0.04 + 100 * co2 / AIR}


def load(db, folder):
    """The plant "gas", whose lab has had no BOD for 20 days."""
    scatter = np.random.default_rng(1).normal(1, 0.01, 60)
    columns = {name: level * scatter for name, level in lab_sheet_plant.LEVELS.items()} | signals(
        20
    )
    lines = [",".join(["date", *columns])]
    for day in range(60):
        cells = (f"{column[day]:.4f}".replace("nan", "") for column in columns.values())
        lines.append(",".join([str(lab_sheet_plant.LAST_DAY - timedelta(days=59 - day)), *cells]))
    (path := folder / "gas.csv").write_text("\n".join(lines))
    described = lab_sheet_plant.plant_file("gas") + "air_flow = {}\noffgas_co2 = {}\n"
    plants.add(db, COMMAND_LINE, described)
    readings.import_files(db, COMMAND_LINE, "gas", [(path, path.name)])
