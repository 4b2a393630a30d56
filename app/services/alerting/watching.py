"""Raises and clears warnings: on the process after each live run, and on upkeep by the clock."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from sqlalchemy import Connection

from app.forecasting.results import Forecast
from app.plant.situation import Situation
from app.services.access import WORKER, Database, StoredPlant, open_plant
from app.services.alerting import upkeep
from app.services.alerting.warnings import is_shelved, mail, record
from app.store import warnings, watches
from app.warnings import persistence
from app.warnings.persistence import Memory
from app.warnings.verdicts import KINDS, Family, Level, Verdict

_log = logging.getLogger(__name__)

_EVERY = timedelta(minutes=5)
_HISTORY = timedelta(days=4)  # a live run on readings older than a long weekend is no news


@contextmanager
def _logging_failure(plant_id: str) -> Iterator[None]:
    try:
        yield
    except Exception:
        _log.exception("The warnings of %s failed", plant_id, extra={"plant": plant_id})


def assess(situation: Situation, forecast: Forecast) -> list[Verdict] | None:
    """What the rules find in a live run. None if it is history, or they fail: the run goes on."""
    from app.warnings import process

    if situation.timeline.idle(situation.at):
        return []
    if datetime.now(UTC) - situation.time <= _HISTORY:
        with _logging_failure(situation.plant.id):
            return process.assess(situation, forecast)
    return None


def after_run(tx: Connection, stored: StoredPlant, at: datetime, found: Sequence[Verdict]) -> None:
    """In the transaction that stores the run, which a failure here does not undo."""
    with _logging_failure(stored.id), tx.begin_nested():
        now = datetime.now(UTC)
        apply(tx, stored, "process", found, at=at, now=now)
        watches.save(
            tx, stored, next_look=now
        )  # a run follows a decision, or readings that are back


def apply(
    tx: Connection,
    stored: StoredPlant,
    family: Family,
    verdicts: Sequence[Verdict],
    *,
    at: datetime,
    now: datetime,
) -> None:
    """One look of a family of rules. `at` is the time that it is about."""
    memories = watches.lock(tx, stored).memory
    standing = {
        (row.kind, row.subject): row
        for row in warnings.standing(tx, [stored.key])
        if KINDS[row.kind].family == family
    }
    changes = persistence.look(Memory(**memories.get(family, {})), standing, verdicts, at)
    watches.save(tx, stored, memory=memories | {family: changes.memory.model_dump(mode="json")})
    by_key = {verdict.key: verdict for verdict in verdicts}
    for key, row in standing.items():
        found = by_key.get(key) or Verdict(*key, Level.GONE)
        wording = found.wording.model_dump(mode="json") if found.wording else row.wording
        if (wording, found.level.name) != (row.wording, row.level):
            row = warnings.change(tx, row.id, wording=wording, level=found.level.name)
        if key in changes.cleared or key in changes.lapsed:
            row = warnings.change(tx, row.id, cleared_at=now)
            record(tx, stored, row, "cleared" if key in changes.cleared else "lapsed", now)
    for verdict in changes.raised:
        _raise(tx, stored, verdict, now)
    mail(tx, stored, now)


def _raise(tx: Connection, stored: StoredPlant, verdict: Verdict, now: datetime) -> None:
    """What comes again while it is shelved stays on the shelf."""
    assert verdict.wording is not None
    shelf = warnings.last_shelving(tx, stored, *verdict.key, now)
    row = warnings.add(
        tx,
        stored,
        kind=verdict.kind,
        subject=verdict.subject,
        wording=verdict.wording.model_dump(mode="json"),
        level=verdict.level.name,
        raised_at=now,
        told=shelf is None,
        mailed=False,
        shelved_until=shelf.until if shelf else None,
    )
    record(tx, stored, row, "raised", now)
    if shelf:
        more = {"until": shelf.until, "reason": shelf.reason, "made_by": shelf.made_by}
        record(tx, stored, row, "shelved", shelf.made_at, **more)


def stop(tx: Connection, stored: StoredPlant) -> None:
    """Ends the open warnings of what is advised no more, as no run would clear them."""
    watches.lock(tx, stored)
    watches.save(tx, stored, memory={})
    now = datetime.now(UTC)
    for row in warnings.standing(tx, [stored.key]):
        record(tx, stored, warnings.change(tx, row.id, cleared_at=now), "lapsed", now)


def _return_from_the_shelf(tx: Connection, stored: StoredPlant, now: datetime) -> None:
    for row in warnings.standing(tx, [stored.key]):
        if row.shelved_until and not is_shelved(row, now) and row.level != Level.GONE.name:
            back = warnings.change(tx, row.id, shelved_until=None, told=True, mailed=False)
            record(tx, stored, back, "returned", now)
    mail(tx, stored, now)


def due(db: Database, now: datetime | None = None) -> list[str]:
    with db.transaction() as tx:
        return watches.due(tx, now or datetime.now(UTC))


def look_if_due(db: Database, plant_id: str, now: datetime | None = None) -> None:
    """The rules that go by the clock. Of workers that ask at once, one looks."""
    with db.transaction() as tx:
        stored = open_plant(tx, WORKER, plant_id, whole=True)
        next_look, now = watches.lock(tx, stored).next_look, now or datetime.now(UTC)
        if next_look > now or stored.removed:
            return
        watches.save(tx, stored, next_look=now + _EVERY)
        with _logging_failure(plant_id), tx.begin_nested():
            apply(tx, stored, "upkeep", upkeep.assess(tx, stored, now), at=now, now=now)
            _return_from_the_shelf(tx, stored, now)
