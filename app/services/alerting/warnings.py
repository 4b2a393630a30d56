"""Reading a plant's warnings, and acknowledging or shelving them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Literal

from sqlalchemy import Connection, Row

from app.common.errors import Conflict, NotFound, Refusal
from app.common.text import Text, text
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.store import outbox, warnings, watches
from app.warnings.persistence import Memory
from app.warnings.verdicts import KINDS, Wording

Action = Literal["raised", "acknowledged", "shelved", "returned", "cleared", "lapsed"]
LONGEST_SHELF = 30 * 24  # hours
LONGEST_REASON = 500
_PAGE = 25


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
    """A warning. `wording` and `level` are those of the last look."""

    id: int
    kind: str
    subject: str
    wording: Wording
    level: str
    state: Literal["new", "acknowledged", "shelved", "cleared"]
    raised_at: datetime
    events: list[Event]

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


def standing_at(tx: Connection, plant_keys: Sequence[int]) -> dict[int, list[Notice]]:
    """Each plant's open warnings: new ones first, and then the more pressing."""
    rows, order = warnings.standing(tx, plant_keys), list(KINDS)
    found: dict[int, list[Notice]] = {key: [] for key in plant_keys}
    for row, notice in zip(rows, _notices(tx, rows), strict=True):
        found[row.plant_key].append(notice)
    for notices in found.values():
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
        return Board(
            standing_at(tx, [stored.key])[stored.key],
            _notices(tx, cleared[:_PAGE]),
            cleared[_PAGE - 1].id if len(cleared) > _PAGE else None,
            {family: Memory.model_validate(kept).at for family, kept in memory.items()},
        )


def record(
    tx: Connection, stored: StoredPlant, row: Row[Any], action: Action, now: datetime, **more: Any
) -> None:
    """Keeps an event, and puts its messages in the outbox in the same transaction."""
    event_id = warnings.add_event(tx, row, action, made_at=now, **more)
    if row.told:
        channels = ["webhook"] if action in ("acknowledged", "shelved") else ["webhook", "email"]
        outbox.post(tx, stored, row.id, event_id, *channels)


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
        if not row.acknowledged:
            row = warnings.change(tx, row.id, acknowledged=True, shelved_until=None)
            record(tx, stored, row, "acknowledged", datetime.now(UTC), made_by=actor.name)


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
        row = warnings.change(tx, row.id, acknowledged=False, shelved_until=until)
        record(tx, stored, row, "shelved", now, until=until, reason=reason, made_by=actor.name)
    return until
