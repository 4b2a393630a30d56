"""How a plant stands, for the top of each page."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from app.plant.description import Plant
from app.services.access import Actor, Database, open_plant
from app.store import plants, readings

_LONG_WEEKEND = timedelta(days=4)
_QUIET_PROBES = timedelta(hours=2)


@dataclass(frozen=True)
class Standing:
    plant: Plant
    simulated: bool
    newest: datetime | None  # the time of the newest reading
    whole: Plant | None = None  # of a train, if the reader may see that; otherwise the plant itself
    removed: bool = False

    @property
    def stale(self) -> bool:
        """Whether readings are later than such a plant's usually are."""
        daily = self.plant.grid.daily
        patience = _LONG_WEEKEND if daily else max(_QUIET_PROBES, 3 * self.plant.step)
        return self.newest is not None and datetime.now(UTC) - self.newest > patience


def read(db: Database, actor: Actor, plant_id: str) -> Standing:
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id, whole=True)
        spans = [readings.span(tx, one) for one in (stored, *plants.trains_of(tx, stored))]
        whole = plants.whole_of(tx, stored) if actor.sees(stored.whole_id) else stored
    newest = max((span[1] for span in spans if span), default=None)
    return Standing(stored.plant, stored.simulated, newest, whole.plant, stored.removed)
