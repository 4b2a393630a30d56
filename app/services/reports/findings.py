"""Findings as tables: those that are open, for the hand-over, and all of them, for the Log."""

from collections.abc import Callable, Sequence

from app.common.tables import Cell, Column, Table
from app.common.text import joined, text
from app.services.alerting.findings import Record, Shown
from app.services.alerting.warnings import Notice

_SAID = text("What is seen"), text("Do first"), text("To confirm"), text("Real cause")


def _real_cause(record: Record | None) -> Cell:
    words = record.words if record else []
    said = [text("{first} {rest}", first=word.sentence, rest=word.note) for word in words]
    return joined(*said) if said else None


def of_the_open(events: Sequence[Shown], state: Callable[[Notice], Cell]) -> Table:
    rows: list[list[Cell]] = []
    for event in events:
        found, notice = event.finding, event.notice
        folded = [one.wording for one in notice.folded if one.kind != "finding"] if notice else []
        also = (text("{title}. {what}", title=one.title, what=one.what) for one in folded)
        said = joined(found.evidence, *also), found.action, found.checks, _real_cause(event.record)
        rows.append([found.title, found.since, *said, state(notice) if notice else None])
    labels = text("Finding"), text("Since"), *_SAID, text("State")
    return Table("findings", text("Findings"), [*map(Column, labels)], rows)


def of_the_log(records: Sequence[Record]) -> Table:
    rows: list[list[Cell]] = [
        [
            *(one.finding.title, one.finding.since, one.found_at, one.seen_at),
            *(one.finding.evidence, one.finding.action, one.finding.checks, _real_cause(one)),
        ]
        for one in records
    ]
    labels = text("Finding"), text("Since"), text("First found"), text("Last seen"), *_SAID
    return Table("findings", text("Findings"), [*map(Column, labels)], rows)
