import pytest

from app.services.access import COMMAND_LINE
from app.services.advice import runs
from app.services.data import exports
from tests.support import two_trains


@pytest.fixture
def creek(db, tmp_path):
    """The account of the one upload that both trains have had."""
    return two_trains.load(db, tmp_path)


@pytest.fixture
def values(db):
    """The values that are exported of one signal, oldest first."""

    def exported(plant_id, signal):
        lines = "".join(exports.csv_text(db, COMMAND_LINE, plant_id, signal=signal)).splitlines()
        return [float(line.split(",")[2]) for line in lines[1:]]

    return exported


@pytest.fixture
def advice(db):
    return lambda plant_id, at=None: runs.make(db, COMMAND_LINE, plant_id, at).recommendation.advice
