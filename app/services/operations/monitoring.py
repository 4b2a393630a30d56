"""How the service is keeping up."""

from dataclasses import replace

from app.services.access import Actor, Database
from app.store import vitals
from app.store.vitals import Vitals

__all__ = ["Vitals", "read"]


def read(db: Database, actor: Actor) -> Vitals:
    with db.transaction() as tx:
        found = vitals.read(tx)
    return replace(found, plants=[plant for plant in found.plants if actor.sees(plant.id)])
