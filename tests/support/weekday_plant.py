"""A plant that wastes on working days, whose figures are a line of arithmetic.

0.5 MG at 3,000 mg/L is 12,518 lb. At 10 days, less 83 lb in 1 MGD of effluent at 10 mg/L, 1,168 lb
are wasted a day: 17,500 gal at 8,000 mg/L, or 175 minutes at 100 gpm. On five days it is 245.
"""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from app.balance.resolving import resolved
from app.guidance import adviser
from app.plant import plant_file
from app.plant.situation import Decided, Situation, Timeline
from app.plant.steps import Steps
from app.services.access import COMMAND_LINE
from app.services.data import readings
from app.services.setup import plants
from tests.support.situations import NO_SIMULATOR

GALLON, POUND = 0.003785411784, 0.45359237  # m3 and kg
MINUTE = 100 * GALLON  # of the pump, in m3
LEVELS = {
    "influent_flow": 1e6 * GALLON,
    "return_flow": 0.58e6 * GALLON,
    "mlss": 3000,
    "return_ss": 8000,
    "effluent_ss": 10,
    "temperature": 15,
    "influent_bod": 180,
}
MONDAY = date(2024, 5, 27)
TUESDAY, FRIDAY, SATURDAY = (MONDAY + timedelta(days) for days in (1, 4, 5))
WORKING_DAYS = 'days = ["mon", "tue", "wed", "thu", "fri"]\npump_rate = "100 gpm"'
MINUTES = 'waste_flow = { column = "WAS", unit = "min/d" }'
POUNDS = 'waste_solids = { column = "WAS", unit = "lb/d" }'


def described(wasting=WORKING_DAYS, log=MINUTES, *, step="1d", zone="UTC", more=""):
    return f"""
id = "town"
name = "Town"
timezone = "{zone}"
step = "{step}"
units = "us"
{more}
[tank]
volume = "0.5 MG"
[targets]
srt = 10
[wasting]
{wasting}
[signals]
{log}
""" + "".join(f"{signal} = {{}}\n" for signal in LEVELS)


def sheet(until, value=245, days=60, idle=(5, 6)):
    """CSV up to the day before `until`, with the wasting's cell empty on the `idle` weekdays."""
    rows = [",".join(["date", "WAS", *LEVELS])]
    for back in range(days, 0, -1):
        day, wobble = until - timedelta(back), 1 + 0.002 * (-1) ** back
        levels = (f"{level * wobble:.6g}" for level in LEVELS.values())
        rows.append(
            ",".join([day.isoformat(), "" if day.weekday() in idle else str(value), *levels])
        )
    return "\n".join(rows) + "\n"


def store(db, folder, source, content, **options):
    """Adds the plant, or a version of it, and imports a sheet."""
    plants.add(db, COMMAND_LINE, source, **options)
    (path := folder / "sheet.csv").write_text(content)
    return readings.import_files(db, COMMAND_LINE, "town", [(path, path.name)])


def situation(today, *, minutes=None, decisions=(), signals=None, days=60, **keys):
    """`minutes` are those of some dates. `decisions` are (date, action, setpoint, value)."""
    plant = plant_file.parse(described(**keys))
    dates = [today - timedelta(back) for back in range(days, 0, -1)]
    log = [(minutes or {}).get(day, 245 if day.weekday() < 5 else np.nan) for day in dates]
    values = {name: np.full(days, float(level)) for name, level in LEVELS.items()}
    if plant.measures("waste_solids"):
        values["waste_solids"] = np.array(log) * MINUTE * 8
    else:
        values["waste_flow"] = np.array(log) * MINUTE
    at, grid = (today - date(1970, 1, 1)).days, plant.grid
    steps = Steps(grid, at - days, at, values | (signals or {}))
    made = tuple(
        Decided(name, value, action, *[grid.start(at - (today - day).days)] * 2)
        for day, action, name, value in decisions
    )
    found = Situation(Timeline(plant), steps, at, made)
    return replace(found, history=resolved(found.timeline, steps))


def advise(today, **options):
    return adviser.advise(situation(today, **options), NO_SIMULATOR)
