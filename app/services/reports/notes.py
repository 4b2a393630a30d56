"""Notes for the next shift. None is changed or removed: a later one puts a mistake right."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from app.common.errors import Refusal
from app.common.tables import Column, Table
from app.common.text import text
from app.services.access import Actor, Database, open_plant
from app.store import notes
from app.store.notes import Note

LONGEST = 4000
PAGE = 30
_SENT_TWICE = timedelta(minutes=1)


def add(db: Database, actor: Actor, plant_id: str, body: str) -> None:
    body = body.replace("\r\n", "\n").replace("\0", "").strip()
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id, "operator")
        if not body:
            raise Refusal("The note is empty. Write what the next shift should know.")
        if len(body) > LONGEST:
            raise Refusal(
                "A note can have at most {most} characters. Split it in two.", most=LONGEST
            )
        lately = notes.recent(tx, stored, since=datetime.now(UTC) - _SENT_TWICE, limit=1)
        if not any((note.body, note.made_by) == (body, actor.name) for note in lately):
            notes.add(tx, stored, body, actor.name)


def page(
    db: Database, actor: Actor, plant_id: str, before: int | None = None
) -> tuple[list[Note], int | None]:
    """Newest first, and the `before` of the next page."""
    with db.snapshot() as tx:
        found = notes.recent(tx, open_plant(tx, actor, plant_id), before=before, limit=PAGE + 1)
    return found[:PAGE], found[PAGE - 1].id if len(found) > PAGE else None


def table(found: Sequence[Note]) -> Table:
    columns = [Column(text("Time")), Column(text("By")), Column(text("Note"))]
    return Table("notes", text("Notes"), columns, [(n.made_at, n.made_by, n.body) for n in found])


def every(db: Database, actor: Actor, plant_id: str) -> Table:
    with db.snapshot() as tx:
        return table(notes.recent(tx, open_plant(tx, actor, plant_id)))
