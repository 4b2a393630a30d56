"""A plant's trains, side by side."""

from dataclasses import dataclass

from app.plant import in_service
from app.services.access import Actor, Database, open_plant
from app.services.advice import fleet, runs, today
from app.services.advice.fleet import Concern
from app.services.advice.today import Today


@dataclass(frozen=True)
class Train:
    """`share` and `idle` are as on the day of its advice. With its own meter it has no share."""

    name: str
    today: Today
    concerns: list[Concern]
    share: float | None
    idle: bool


def side_by_side(db: Database, actor: Actor, plant_id: str) -> list[Train]:
    """In the order of the plant file."""
    with db.snapshot() as tx:
        whole = open_plant(tx, actor, plant_id, whole=True).plant
    ids = [train.id for train in whole.trains.values()]
    members = {member.standing.plant.id: member for member in fleet.read(db, actor, ids)}
    found = []
    for name, train in whole.trains.items():
        view = today.read(db, actor, train.id)
        share = view.plant.flow_share if view.plant.shares_flow else None
        found.append(
            Train(name, view, members[train.id].concerns, share, in_service.idle(view.plant))
        )
    return found


def run_each(db: Database, actor: Actor, plant_id: str) -> None:
    with db.snapshot() as tx:
        whole = open_plant(tx, actor, plant_id, "operator", whole=True).plant
    for train in whole.trains.values():
        runs.make(db, actor, train.id)
