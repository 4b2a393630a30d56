"""Findings as people see them, and what an operator says the cause really was."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row

from app.common.errors import NotFound, Refusal
from app.common.text import Text, text
from app.plant.findings import REAL_CAUSES, Finding, RealCause
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.alerting.warnings import LONGEST_REASON, Notice
from app.store import findings, schedules

_PAGE = 5


@dataclass(frozen=True)
class Word:
    """What an operator says the cause really was. The last word counts."""

    cause: RealCause
    note: str
    by: str
    at: datetime

    @property
    def sentence(self) -> Text:
        return text("Real cause, by {name}: {cause}.", name=self.by, cause=REAL_CAUSES[self.cause])


@dataclass(frozen=True)
class Record:
    """A finding as the first run gave it, and the time of the last run that named it."""

    id: int
    finding: Finding
    found_at: datetime
    seen_at: datetime
    words: list[Word]


@dataclass(frozen=True)
class Shown:
    """One event. It has no `notice` where the run was of a past day, which raises no warning."""

    finding: Finding
    rival: Finding | None
    notice: Notice | None
    record: Record | None

    @property
    def shelved(self) -> bool:
        return self.notice is not None and self.notice.state == "shelved"


@dataclass(frozen=True)
class History:
    records: list[Record]
    older: int | None  # `before`, for the next page


def _records(tx: Connection, rows: Sequence[Row[Any]]) -> list[Record]:
    words = {row.id: list[Word]() for row in rows}
    for said in findings.real_causes_of(tx, list(words)) if rows else ():
        words[said.finding_id].append(Word(said.cause, said.note, said.made_by, said.made_at))
    return [
        Record(r.id, Finding.model_validate(r.finding), r.found_at, r.seen_at, words[r.id])
        for r in rows
    ]


def events(
    tx: Connection, stored: StoredPlant, notices: Sequence[Notice], advised: Iterable[Finding] = ()
) -> list[Shown]:
    """The findings among open warnings, and then those of the advice that are not among them."""
    warned = {n.subject: n for lead in notices for n in lead.whole if n.wording.finding}
    every = [n.wording.finding for n in warned.values() if n.wording.finding]
    every += [found for found in advised if found.cause not in warned]
    leads = {found.cause for found in every if not found.instead_of}
    shown = []
    for found in (one for one in every if one.instead_of not in leads):
        rival = next((one for one in every if found.test and one.instead_of == found.cause), None)
        row = findings.named_by(tx, stored, found)
        record = _records(tx, [row])[0] if row else None
        shown.append(Shown(found, rival, warned.get(found.cause), record))
    return shown


def shown(
    db: Database,
    actor: Actor,
    plant_id: str,
    notices: Sequence[Notice],
    advised: Sequence[Finding] = (),
) -> list[Shown]:
    if not advised and not any(notice.wording.finding for notice in notices):
        return []
    with db.snapshot() as tx:
        return events(tx, open_plant(tx, actor, plant_id), notices, advised)


def history(db: Database, actor: Actor, plant_id: str, before: int | None = None) -> History:
    """One page, newest first."""
    with db.snapshot() as tx:
        rows = findings.recent(tx, open_plant(tx, actor, plant_id), before, _PAGE + 1)
        return History(_records(tx, rows[:_PAGE]), rows[_PAGE - 1].id if rows[_PAGE:] else None)


def every(db: Database, actor: Actor, plant_id: str) -> list[Record]:
    with db.snapshot() as tx:
        return _records(tx, findings.recent(tx, open_plant(tx, actor, plant_id), None, None))


def _open(tx: Connection, actor: Actor, plant_id: str, key: int) -> tuple[StoredPlant, Row[Any]]:
    stored = open_plant(tx, actor, plant_id, "operator")
    if (row := findings.find(tx, stored, key)) is None:
        raise NotFound("This plant has no such finding.")
    return stored, row


def to_explain(db: Database, actor: Actor, plant_id: str, finding_id: int) -> Record:
    with db.snapshot() as tx:
        return _records(tx, [_open(tx, actor, plant_id, finding_id)[1]])[0]


def explain(
    db: Database, actor: Actor, plant_id: str, finding_id: int, *, cause: str, note: str = ""
) -> None:
    """Says what the cause really was. The next run's advice and fit go by it."""
    with db.transaction() as tx:
        stored, row = _open(tx, actor, plant_id, finding_id)
        if cause not in REAL_CAUSES:
            raise Refusal("Choose one of the listed causes.")
        if not (note := note.replace("\0", "").strip()) and cause == "other":
            raise Refusal("Say in the note what the cause was.")
        if len(note) > LONGEST_REASON:
            raise Refusal("A note can have at most {most} characters.", most=LONGEST_REASON)
        findings.add_real_cause(tx, row.id, cause=cause, note=note, by=actor.name)
        schedules.ask_for_run(tx, stored)
