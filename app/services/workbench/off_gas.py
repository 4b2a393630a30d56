"""The line from a plant's off-gas CO2 to its F/M. Nothing is stored."""

from datetime import datetime

from app.balance.off_gas import Calibration, calibrate
from app.balance.operating_point import OperatingPoint
from app.services import situations
from app.services.access import Actor, Database, StoredPlant, open_plant

__all__ = ["Calibration", "read"]


def read(
    db: Database, actor: Actor, plant_id: str, at: str | datetime | None = None
) -> tuple[StoredPlant, Calibration]:
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id)
        situation = situations.load(tx, stored, at)
    return stored, calibrate(OperatingPoint(situation))
