"""A batch reactor's spells, and its patterns simulated. Nothing is stored."""

from datetime import datetime

from app.balance.operating_point import OperatingPoint
from app.common.errors import Refusal
from app.guidance.batch import spells
from app.guidance.batch.results import Ranking, Spells, WhatIf
from app.services import situations
from app.services.access import Actor, Database, StoredPlant, open_plant

At = str | datetime | None


def _open(db: Database, actor: Actor, plant_id: str, at: At) -> tuple[StoredPlant, OperatingPoint]:
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id)
        if stored.plant.process != "sbr":
            raise Refusal(
                'This is for a plant with process = "sbr", and {id} is not one.', id=plant_id
            )
        return stored, OperatingPoint(situations.load(tx, stored, at))


def read(db: Database, actor: Actor, plant_id: str, at: At = None) -> tuple[StoredPlant, Spells]:
    stored, point = _open(db, actor, plant_id, at)
    return stored, spells.measured(point)


def rank(
    db: Database, actor: Actor, plant_id: str, asked: WhatIf, at: At = None
) -> tuple[StoredPlant, Ranking]:
    from app.guidance.batch import ranking  # loads the compiler

    stored, point = _open(db, actor, plant_id, at)
    return stored, ranking.rank(point, asked)
