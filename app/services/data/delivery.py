"""Takes readings in for a plant and its trains at once, as one arrival."""

from collections.abc import Callable
from dataclasses import astuple, replace

from sqlalchemy import Connection

from app.common.errors import Conflict
from app.plant.description import Plant
from app.plant.readings import Series
from app.plant.whole_sheet import sheet_of
from app.services.access import Actor, StoredPlant
from app.services.data.intake import Intake, Tally
from app.store import plants, series


class Delivery:
    """Takes the lock of the plant, and then its trains'. Names are those of the whole sheet.

    The tally counts a reading once, however many trains it reaches.
    """

    def __init__(
        self,
        tx: Connection,
        stored: StoredPlant,
        actor: Actor,
        *,
        source: str,
        reason: str | None = None,
    ) -> None:
        self.tx, self.tally = tx, Tally()
        self.advance: Callable[[int], None] = lambda count: None
        self._first = Intake(tx, stored, actor, source=source, reason=reason)
        self.stored = self._first.stored
        if _reading(stored.plant) != _reading(self.stored.plant):
            raise Conflict(
                "The plant's signals changed while the readings were read. Send them again."
            )
        self.sheet = sheet_of(self.stored.plant)
        self.intakes = {stored.id: self._first} | {
            train.id: Intake(tx, train, actor, source=source, part_of=self._first)
            for train in plants.trains_of(tx, self.stored)
        }

    @property
    def arrival(self) -> int:
        return self._first.arrival

    def put(self, name: str, given: Series, *, total: bool, reviewed: bool = False) -> None:
        tallies, places = [], self.sheet.places[name]
        for place in places:
            intake = self.intakes[place.plant_id]
            intake.tally, intake.advance = Tally(), lambda n: self.advance(n // len(places))
            intake.put(place.name, given, total=total, reviewed=reviewed)
            tallies.append(intake.tally)
        most = max(tallies, key=lambda tally: (tally.replaced, tally.new, tally.kept))
        self.tally = Tally(*map(sum, zip(astuple(self.tally), astuple(most), strict=True)))

    def finish(self, *, urgent: bool = False) -> None:
        for intake in self.intakes.values():
            intake.finish(urgent=urgent)


def held_on_sheet(tx: Connection, stored: StoredPlant) -> dict[str, series.Summary]:
    """The series that have readings, of a plant and its trains, as the whole sheet names them."""
    members = stored, *plants.trains_of(tx, stored)
    held = {(m.id, name): one for m in members for name, one in series.summaries(tx, m).items()}
    places = {name: first for name, (first, *_) in sheet_of(stored.plant).places.items()}
    return {name: replace(held[at], signal=name) for name, at in places.items() if at in held}


def reach(tx: Connection, actor: Actor, stored: StoredPlant) -> StoredPlant:
    """The whole plant of a train, unless the person is limited to the train."""
    return plants.whole_of(tx, stored) if actor.sees(stored.whole_id) else stored


def _reading(plant: Plant) -> tuple[object, ...]:
    return plant.timezone, plant.signals, {n: train.signals for n, train in plant.trains.items()}
