"""From what the rules find at each look to the few warnings that are raised and cleared."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from app.common.text import Frozen
from app.warnings.verdicts import KINDS, Key, Level, Verdict

LAPSE = timedelta(days=14)  # for a warning that can no longer be checked


class Spell(Frozen):
    """Since when a warning has been on its way to being raised, cleared or given up."""

    kind: str
    subject: str
    level: str
    since: datetime


class Memory(Frozen):
    """What one look at a family of rules leaves for the next."""

    at: datetime | None = None
    before: datetime | None = None  # the last look at an earlier time: a step can have many runs
    spells: tuple[Spell, ...] = ()


@dataclass(frozen=True)
class Changes:
    memory: Memory
    raised: list[Verdict] = field(default_factory=list)
    cleared: list[Key] = field(default_factory=list)
    lapsed: list[Key] = field(default_factory=list)


def look(
    memory: Memory, standing: Collection[Key], verdicts: Iterable[Verdict], at: datetime
) -> Changes:
    """`standing` are the family's open warnings."""
    found = {key: Verdict(*key, Level.GONE) for key in standing} | {f.key: f for f in verdicts}
    begun = {(spell.kind, spell.subject, spell.level): spell.since for spell in memory.spells}
    before = memory.before if at == memory.at else memory.at
    raised, cleared, lapsed, spells = [], [], [], []
    for key, verdict in found.items():
        kind, level, is_open = KINDS[verdict.kind], verdict.level, key in standing
        since = min(begun.get((*key, level.name), at), at)
        if level is Level.HOLDS and not is_open:
            if kind.family == "process":
                # A run speaks for all the readings since the last, so a plant with one run a day
                # does not wait a day for a second opinion.
                since = min(since, before or at - kind.patience)
            if at - since >= kind.patience:
                raised.append(verdict)
                continue
        elif level is Level.GONE and is_open:
            if at - since >= kind.calm:
                cleared.append(key)
                continue
        elif level is Level.UNKNOWN and is_open:
            if at - since >= LAPSE:
                lapsed.append(key)
                continue
        else:
            continue
        spells.append(Spell(kind=key[0], subject=key[1], level=level.name, since=since))
    return Changes(Memory(at=at, before=before, spells=tuple(spells)), raised, cleared, lapsed)
