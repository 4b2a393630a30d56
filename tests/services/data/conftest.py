import numpy as np
import pytest

from app.plant.readings import Series
from app.services.access import COMMAND_LINE
from app.services.data import exports, readings
from app.store import steps


class Works:
    """A stored plant, with short ways to give it readings and to see what it holds."""

    def __init__(self, db, stored):
        self.db, self.stored = db, stored

    def add(self, **by_signal):
        given = {s: x if isinstance(x, Series) else Series.of(*x) for s, x in by_signal.items()}
        return readings.add(self.db, COMMAND_LINE, self.stored.id, given, source="test")

    def rows(self, signal=None):
        """Each reading's time, signal, value and quality, as exported."""
        text = "".join(exports.csv_text(self.db, COMMAND_LINE, self.stored.id, signal=signal))
        return [tuple(line.split(",")) for line in text.splitlines()[1:]]

    def steps(self, signal, times):
        """What the models read, from the step of the first time to that of the last."""
        indexes = self.stored.plant.grid.indexes(np.asarray(times))
        with self.db.snapshot() as tx:
            return steps.load(tx, self.stored, indexes[0], indexes[-1] + 1).get(signal)


@pytest.fixture
def works(db, add_plant):
    def make(*signals, plant_id="works", step="1h", zone="UTC", **specs):
        lines = [f"{s} = {spec}" for s, spec in (dict.fromkeys(signals, "{}") | specs).items()]
        head = f'id = "{plant_id}"\nname = "Works"\ntimezone = "{zone}"\nstep = "{step}"\n[signals]'
        return Works(db, add_plant("\n".join([head, *lines])))

    return make
