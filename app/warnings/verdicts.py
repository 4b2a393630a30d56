"""What a rule finds, and the kinds of warning. Light to import: no numerics are loaded."""

from dataclasses import dataclass
from datetime import timedelta
from enum import Enum, auto
from typing import Literal

from app.common.text import Frozen, Text
from app.plant.findings import Finding

Family = Literal["process", "upkeep"]  # judged after each live run, or by the clock


@dataclass(frozen=True)
class Kind:
    """A warning is raised once it has held for `patience`, and cleared once gone for `calm`."""

    family: Family
    patience: timedelta
    calm: timedelta


def _kind(family: Family, patience: float, calm: float) -> Kind:
    return Kind(family, timedelta(hours=patience), timedelta(hours=calm))


# The most pressing first. The names are stored, and sent to webhooks.
KINDS = {
    "finding": _kind("process", 0, 40),
    "permit": _kind("process", 2, 20),
    "blanket": _kind("process", 1, 20),
    "nitrification": _kind("process", 12, 40),
    "clarifier": _kind("process", 12, 40),
    "bulking": _kind("process", 12, 40),
    "failing": _kind("upkeep", 0.5, 0),
    "source": _kind("upkeep", 0, 0.5),
    "quiet": _kind("upkeep", 0, 0.5),
    "undecided": _kind("upkeep", 0, 0),
}


class Level(Enum):
    HOLDS = auto()
    NEAR = auto()  # raises no warning, and clears none
    GONE = auto()
    UNKNOWN = auto()  # what the rule needs is stale or doubtful


def level(*, holds: bool, near: bool) -> Level:
    return Level.HOLDS if holds else Level.NEAR if near else Level.GONE


class Wording(Frozen):
    title: Text
    what: Text
    action: Text
    finding: Finding | None = None
    also: tuple[Text, ...] = ()  # what the warnings that are folded into a finding say


Key = tuple[str, str]  # the kind, and the signal, source or cause that it is about, or ""


@dataclass(frozen=True)
class Verdict:
    """What no rule reports is gone. With no `wording`, an open warning keeps its last."""

    kind: str
    subject: str
    level: Level
    wording: Wording | None = None

    @property
    def key(self) -> Key:
        return self.kind, self.subject
