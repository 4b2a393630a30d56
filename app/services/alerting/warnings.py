"""Reading a plant's warnings, and acknowledging or shelving them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

from sqlalchemy import Connection, Row

from app.common.errors import Conflict, NotFound, Refusal
from app.common.text import Text, text
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.store import outbox, plants, warnings, watches
from app.warnings import folding
from app.warnings.persistence import Memory
from app.warnings.verdicts import KINDS, Key, Level, Verdict, Wording

Action = Literal["raised", "acknowledged", "shelved", "returned", "cleared", "lapsed"]
LONGEST_SHELF = 30 * 24  # hours
LONGEST_REASON = 500
_PAGE = 25
_NEWS = ("raised", "returned")


@dataclass(frozen=True)
class Event:
    action: Action
    wording: Wording
    at: datetime
    by: str | None
    until: datetime | None
    reason: str | None


@dataclass(frozen=True)
class Notice:
    """A warning. `wording` and `level` are those of the last look.

    A finding has the warnings that are its symptoms `folded` into it, and is new if one of them is.
    """

    id: int
    kind: str
    subject: str
    wording: Wording
    level: str
    state: Literal["new", "acknowledged", "shelved", "cleared"]
    raised_at: datetime
    events: list[Event]
    folded: tuple["Notice", ...] = ()

    @property
    def whole(self) -> tuple["Notice", ...]:
        return self, *self.folded

    @property
    def of_process(self) -> bool:
        return KINDS[self.kind].family == "process"

    @property
    def sentence(self) -> Text:
        if self.state == "acknowledged":
            return text("{title} (acknowledged).", title=self.wording.title)
        return text("{title}.", title=self.wording.title)


@dataclass(frozen=True)
class Board:
    standing: list[Notice]
    cleared: list[Notice]
    older: int | None  # the `before` of the next page of those
    looked_at: dict[str, datetime | None]  # by family of rules
    of_trains: dict[str, list[Notice]]  # the open ones of each


def is_shelved(row: Row[Any], now: datetime) -> bool:
    return row.shelved_until is not None and now < row.shelved_until


def _notices(tx: Connection, rows: Sequence[Row[Any]]) -> list[Notice]:
    now, events = datetime.now(UTC), {row.id: list[Event]() for row in rows}
    for e in warnings.events_of(tx, list(events)) if rows else ():
        wording = Wording.model_validate(e.wording)
        events[e.warning_id].append(
            Event(e.action, wording, e.made_at, e.made_by, e.until, e.reason)
        )

    def state(row: Row[Any]) -> Literal["new", "acknowledged", "shelved", "cleared"]:
        if row.cleared_at:
            return "cleared"
        return "shelved" if is_shelved(row, now) else "acknowledged" if row.acknowledged else "new"

    return [
        Notice(
            id=row.id,
            kind=row.kind,
            subject=row.subject,
            wording=Wording.model_validate(row.wording),
            level=row.level,
            state=state(row),
            raised_at=row.raised_at,
            events=events[row.id],
        )
        for row in rows
    ]


def folded_into(rows: Sequence[Row[Any]], now: datetime) -> dict[int, int]:
    """Of one plant's open warnings, by their ids. The shelf hides only what was put on it."""
    ids, leads = {(row.kind, row.subject): row.id for row in rows}, dict[Key, Key]()
    for shelved in (False, True) if any(row.kind == "finding" for row in rows) else ():
        leads |= folding.folded(
            Verdict(row.kind, row.subject, Level[row.level], Wording.model_validate(row.wording))
            for row in rows
            if is_shelved(row, now) == shelved
        )
    return {ids[one]: ids[lead] for one, lead in leads.items()}


def _folded(notices: list[Notice], leads: dict[int, int]) -> Iterator[Notice]:
    for lead in (notice for notice in notices if notice.id not in leads):
        its = tuple(notice for notice in notices if leads.get(notice.id) == lead.id)
        is_new = any(notice.state == "new" and notice.kind != "finding" for notice in its)
        yield replace(lead, folded=its, state="new" if is_new else lead.state)


def standing_at(tx: Connection, plant_keys: Sequence[int]) -> dict[int, list[Notice]]:
    """Each plant's open warnings: new ones first, and then the more pressing."""
    rows, order = warnings.standing(tx, plant_keys), list(KINDS)
    found: dict[int, list[Notice]] = {key: [] for key in plant_keys}
    for row, notice in zip(rows, _notices(tx, rows), strict=True):
        found[row.plant_key].append(notice)
    for key, notices in found.items():
        leads = folded_into([row for row in rows if row.plant_key == key], datetime.now(UTC))
        notices[:] = _folded(notices, leads)
        notices.sort(key=lambda notice: (notice.state != "new", order.index(notice.kind)))
    return found


def standing(db: Database, actor: Actor, plant_id: str) -> list[Notice]:
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id, whole=True)
        return standing_at(tx, [stored.key])[stored.key]


def board(db: Database, actor: Actor, plant_id: str, before: int | None = None) -> Board:
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id, whole=True)
        cleared, memory = (
            warnings.cleared(tx, stored, before, _PAGE + 1),
            watches.memory_of(tx, stored),
        )
        trains = dict(zip(stored.plant.trains, plants.trains_of(tx, stored), strict=True))
        standing = standing_at(tx, [one.key for one in (stored, *trains.values())])
        return Board(
            standing[stored.key],
            _notices(tx, cleared[:_PAGE]),
            cleared[_PAGE - 1].id if len(cleared) > _PAGE else None,
            {family: Memory.model_validate(kept).at for family, kept in memory.items()},
            {name: standing[train.key] for name, train in trains.items()},
        )


def record(
    tx: Connection, stored: StoredPlant, row: Row[Any], action: Action, now: datetime, **more: Any
) -> None:
    """Keeps an event, and puts its messages in the outbox in the same transaction.

    The e-mail of one that is raised or has returned is left to `mail`.
    """
    event_id = warnings.add_event(tx, row, action, made_at=now, **more)
    if row.told:
        by_mail = row.mailed and action in ("cleared", "lapsed")
        channels = ["webhook", "email"] if by_mail else ["webhook"]
        outbox.post(tx, stored, row.id, event_id, *channels)


def mail(tx: Connection, stored: StoredPlant, now: datetime) -> None:
    """Posts the e-mail of each warning that is news, unless it is part of a finding."""
    rows = warnings.standing(tx, [stored.key])
    leads = folded_into(rows, now)
    for row in rows:
        is_news = row.told and not (row.mailed or row.id in leads or is_shelved(row, now))
        told = [e for e in warnings.events_of(tx, [row.id]) if e.action in _NEWS] if is_news else []
        if told and (row.level == Level.HOLDS.name or told[-1].made_at == now):
            warnings.change(tx, row.id, mailed=True)
            outbox.post(tx, stored, row.id, told[-1].id, "email")


def _with_its_symptoms(tx: Connection, stored: StoredPlant, row: Row[Any]) -> list[Row[Any]]:
    rows = warnings.standing(tx, [stored.key])
    leads = folded_into(rows, datetime.now(UTC))
    return [row, *(other for other in rows if leads.get(other.id) == row.id)]


def _open(
    tx: Connection, actor: Actor, plant_id: str, warning_id: int
) -> tuple[StoredPlant, Row[Any]]:
    stored = open_plant(tx, actor, plant_id, "operator", whole=True)
    watches.lock(tx, stored)
    if (row := warnings.find(tx, stored, warning_id)) is None:
        raise NotFound("This plant has no such warning.")
    if row.cleared_at:
        raise Conflict("This warning has cleared since you read it. There is nothing more to do.")
    return stored, row


def to_shelve(db: Database, actor: Actor, plant_id: str, warning_id: int) -> Notice:
    with db.transaction() as tx:
        return _notices(tx, [_open(tx, actor, plant_id, warning_id)[1]])[0]


def acknowledge(db: Database, actor: Actor, plant_id: str, warning_id: int) -> None:
    """Says that someone is seeing to it, and takes it off the shelf. The first to say so counts."""
    with db.transaction() as tx:
        stored, row = _open(tx, actor, plant_id, warning_id)
        for one in _with_its_symptoms(tx, stored, row):
            if not one.acknowledged:
                seen = warnings.change(tx, one.id, acknowledged=True, shelved_until=None)
                record(tx, stored, seen, "acknowledged", datetime.now(UTC), made_by=actor.name)


def shelve(
    db: Database, actor: Actor, plant_id: str, warning_id: int, *, hours: int, reason: str
) -> datetime:
    """Gives when it comes back, as new, if it is still open then."""
    with db.transaction() as tx:
        stored, row = _open(tx, actor, plant_id, warning_id)
        if not 1 <= hours <= LONGEST_SHELF:
            raise Refusal("A warning can be shelved for an hour at least and 30 days at most.")
        if not (reason := reason.strip()):
            raise Refusal("Give a reason, so that the next shift knows why it is shelved.")
        if len(reason) > LONGEST_REASON:
            raise Refusal("A reason can have at most {most} characters.", most=LONGEST_REASON)
        now = datetime.now(UTC)
        until = now + timedelta(hours=hours)
        for one in _with_its_symptoms(tx, stored, row):
            away = warnings.change(tx, one.id, acknowledged=False, shelved_until=until)
            record(tx, stored, away, "shelved", now, until=until, reason=reason, made_by=actor.name)
    return until
