"""Reading advice, and the setpoints that decisions have put in force."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, Row

from app.common.errors import NotFound
from app.guidance.advice import Advice, WastingPlan
from app.plant.catalogue import Entry
from app.services.access import WORKER, Actor, Database, StoredPlant, open_plant
from app.store import decisions, runs
from app.store.decisions import Decision

__all__ = ["Decision", "InForce", "Recommendation", "history", "in_force", "newest", "read"]

_LAST_WASTING_DAY = timedelta(days=15)  # is looked for so far back


@dataclass(frozen=True)
class Recommendation:
    """`id` is None for advice that was only looked at, and not stored."""

    id: int | None
    stored: StoredPlant
    at: datetime
    valid_until: datetime
    advice: Advice
    decisions: tuple[Decision, ...] = ()

    def entry(self, setpoint: str) -> Entry:
        return self.advice.entry(setpoint, self.stored.plant)

    @property
    def wasting(self) -> WastingPlan | None:
        """The week's plan, with today's flow as it was decided."""
        plan = self.advice.wasting
        flows = [d.values["waste_flow"] for d in self.decisions if "waste_flow" in d.values]
        return plan.starting_with(flows[-1]) if plan and flows else plan

    @property
    def out_of_date(self) -> bool:
        return datetime.now(UTC) > self.valid_until

    @property
    def last_decision(self) -> int:
        """What `decisions.record` takes as `seen`."""
        return self.decisions[-1].id if self.decisions else 0


@dataclass(frozen=True)
class InForce:
    """Each setpoint's last decision. It stays in force after its advice has gone out of date."""

    stored: StoredPlant
    decisions: dict[str, Decision]
    now: datetime


def read(tx: Connection, stored: StoredPlant, row: Row[Any]) -> Recommendation:
    advice = Advice.model_validate(row.advice)
    made = tuple(decisions.on(tx, row.id))
    return Recommendation(row.id, stored, row.at, row.valid_until, advice, made)


def no_run_yet(plant_id: str) -> NotFound:
    return NotFound(
        '"{plant_id}" has no run yet. POST to its /runs, or wait for the worker.', plant_id=plant_id
    )


def newest(db: Database, actor: Actor, plant_id: str) -> Recommendation:
    """Clients poll for this, so it is read in full only when it has changed."""
    if actor.sees(plant_id) and plant_id.isprintable():
        with db.glance() as connection:
            state = decisions.advice_state(connection, plant_id)
        if state:
            return _remembered(db, plant_id, state)
    return _newest(db, actor, plant_id)


@lru_cache(maxsize=512)
def _remembered(db: Database, plant_id: str, _state: object) -> Recommendation:
    return _newest(db, WORKER, plant_id)


def _newest(db: Database, actor: Actor, plant_id: str) -> Recommendation:
    found = history(db, actor, plant_id, limit=1)
    if not found:
        raise no_run_yet(plant_id)
    return found[0]


def history(
    db: Database, actor: Actor, plant_id: str, *, before: int | None = None, limit: int = 50
) -> list[Recommendation]:
    """Newest first."""
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id)
        rows = runs.recent_recommendations(tx, stored, before=before, limit=limit)
        return [read(tx, stored, row) for row in rows]


def in_force(db: Database, actor: Actor, plant_id: str) -> InForce:
    now = datetime.now(UTC)
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id)
        return InForce(stored, standing_at(tx, stored, now), now)


def standing_at(tx: Connection, stored: StoredPlant, now: datetime) -> dict[str, Decision]:
    """Each setpoint's last decision, with the waste flow as it holds on this day of the week.

    A wasting day's flow stands on wasting days only. Another day's is for that day alone.
    """
    found, plant = (
        decisions.in_force(tx, stored, now),
        stored.timeline.at(stored.plant.grid.index(now)),
    )
    today = plant.date_of(now)
    if (last := found.get("waste_flow")) is None or plant.date_of(last.advice_at) == today:
        return found
    if not plant.wasting.on(today):
        return found | {"waste_flow": replace(last, values=last.values | {"waste_flow": 0.0})}
    if plant.wasting.on(plant.date_of(last.advice_at)):
        return found
    del found["waste_flow"]
    for made in decisions.between(tx, stored, last.at - _LAST_WASTING_DAY, now):
        if "waste_flow" in made.values and plant.wasting.on(plant.date_of(made.advice_at)):
            found["waste_flow"] = made
    return found
