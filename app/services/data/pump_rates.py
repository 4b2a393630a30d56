"""Keeps a log of a pump's time true to its minutes when the pump or its stated rate changes."""

from dataclasses import replace

import numpy as np
from sqlalchemy import Connection

from app.common.clock import Floats, Ints, to_micros
from app.historian.files.account import FileReadings
from app.plant.readings import Series
from app.services.access import Actor, StoredPlant
from app.services.data.delivery import Delivery
from app.services.data.intake import Intake
from app.store import readings, series

SOURCE = "Pump rate changed"


def follow(tx: Connection, actor: Actor, before: StoredPlant, stored: StoredPlant) -> int:
    """Minutes are stored as a flow, so they are converted anew. Gives how many readings were."""
    total, intake = stored.plant.spec("waste_flow").total, Intake(tx, stored, actor, source=SOURCE)
    for name, held in series.summaries(tx, stored, total=total).items():
        if name.partition(".")[0] != "waste_flow":
            continue
        span = to_micros(held.first_time), to_micros(held.last_time) + 1
        old = readings.between(tx, held.key, *span, limit=None)
        factor = _rates(stored, old.times) / _rates(before, old.times)
        new = Series(old.times, old.values * factor, old.stated)
        changed = np.isfinite(factor) & (new.values != old.values)
        for reviewed in (False, True):
            if len(part := new[changed & (old.reviewed == reviewed)]):
                intake.put(name, part, total=total, reviewed=reviewed)
    intake.finish()
    return intake.tally.replaced


def by_date(delivery: Delivery, file: FileReadings) -> FileReadings:
    """A file is read with the newest pump's rate, and its older rows may be of another pump."""
    found, sheet = dict(file.readings), delivery.sheet
    for name, given in () if file.as_stored else file.readings.items():
        if len(given) and sheet.plant.in_pump_time(name) and not sheet.plant.spec(name).total:
            stored = delivery.intakes[sheet.places[name][0].plant_id].stored
            factor = _rates(stored, given.times) / (stored.plant.wasting.pump_rate or np.nan)
            found[name] = replace(given, values=given.values * np.nan_to_num(factor, nan=1))
    return replace(file, readings=found)


def _rates(stored: StoredPlant, times: Ints) -> Floats:
    steps = stored.plant.grid.indexes(times)
    first, end = int(steps[0]), int(steps[-1]) + 1
    return stored.timeline.series(lambda plant: plant.wasting.pump_rate, first, end)[steps - first]
