"""The names by which a plant file can ask for a column or a tag, and which signal it then is."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import permutations

from app.historian.files.limits import MAX_TAGS
from app.historian.files.unit_names import without_unit
from app.historian.files.words import folded, words
from app.plant.description import Plant


@dataclass(frozen=True)
class Label:
    """`names` are its own; `groups` it shares with others: a merged cell, a sheet, a title.

    `twin` counts from 1 among columns that have just the same names, and is 0 for any other.
    `under` is the header of the values of a tag in a long table.
    """

    names: tuple[str, ...]
    groups: tuple[str, ...] = ()
    section: str = ""
    twin: int = 0
    under: str = ""

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""

    @cached_property
    def spellings(self) -> list[str]:
        """From the shortest to the most exact."""
        whole = [
            " ".join((*self.groups[-1:], self.name)),
            " ".join((*self.groups, *self.names[:3])),
        ]
        pairs = [" ".join(pair) for pair in permutations(self.names[:3], 2)]
        pairs += [f"{group} {name}" for group in self.groups for name in self.names[:3]]
        pairs += [f"{name} {group}" for group in self.groups for name in self.names[:3]]
        within = [f"{self.section} {name}" for name in (self.name, whole[0]) if self.section]
        twin = [f"{self.name} #{self.twin}"] * bool(self.twin)
        within += [f"{name} {self.under}" for name in (*self.names[:3], whole[0]) if self.under]
        return list(dict.fromkeys([*self.names[:1], *whole, *self.names, *pairs, *twin, *within]))


def telling_names(
    labels: Sequence[Label], others: Iterable[Label] = (), *, with_group: bool = False
) -> list[str]:
    """For each label, the first spelling that no other has, here or in its own part of the file."""
    users: dict[str, set[Label]] = {}
    sections = {label.section for label in labels}
    for label in (*labels, *(other for other in others if other.section in sections)):
        for spelling in label.spellings:
            users.setdefault(folded(spelling), set()).add(label)
    return [
        next(
            (
                s
                for s in label.spellings[with_group and bool(label.groups) :]
                if len(users[folded(s)]) == 1
            ),
            label.name,
        )
        for label in labels
    ]


def as_setting(name: str) -> str:
    """A name as a plant file must have it: whole, and with a PI path's backslashes kept."""
    plain = "".join(c if c.isprintable() else " " for c in name[:500])
    return json.dumps(plain, ensure_ascii=False)


class Matcher:
    """Finds the plant's signals for a label. A lower rank is a closer match."""

    def __init__(self, plant: Plant) -> None:
        self.exact: dict[str, list[str]] = {}
        self._loose: dict[str, list[str]] = {}
        for signal in plant.stored:
            self.exact.setdefault(folded(plant.column(signal)), []).append(signal)
            self._loose.setdefault(words(plant.column(signal)), []).append(signal)
        self._loose.pop("", None)
        self.known = lru_cache(maxsize=MAX_TAGS)(self._known)

    def _known(self, cell: str) -> bool:
        return bool(cell) and len(cell) < 300 and bool(self.ranks(Label((cell,))))

    def ranks(self, label: Label) -> dict[str, int]:
        found: dict[str, int] = {}
        for rank, signals in enumerate(self._matches(label)):
            for signal in signals:
                found.setdefault(signal, rank)
        return found

    def _matches(self, label: Label) -> Iterator[list[str]]:
        bare = [without_unit(spelling)[0] for spelling in label.spellings]
        for spellings in (label.spellings, bare):
            yield [s for name in spellings for s in self.exact.get(folded(name), ())]
        tails = [re.split(r"[/\\\]]|::", name)[-1] for name in label.names if _is_path(name)]
        groups = [name for group in label.groups for name in (group, without_unit(group)[0])]
        for spellings in ([*label.spellings, *bare, label.under], tails, groups):
            yield [s for name in spellings for s in self._loose.get(words(name), ())]


def _is_path(name: str) -> bool:
    """`[default]Basin/DO` and `\\\\server\\DO` end in a tag; `MLVSS/MLSS` is a ratio."""
    return "\\" in name or "::" in name or name.startswith(("[", "/")) or name.count("/") > 1
