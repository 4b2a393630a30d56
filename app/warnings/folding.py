"""A finding as a warning, and the other warnings that are its symptoms, which make one event."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from app.common.text import joined, text
from app.plant.findings import SPOILS, Cause, Finding
from app.warnings.verdicts import Key, Level, Verdict, Wording

# The kinds of warning that a cause accounts for, besides the permit's.
_SYMPTOMS: dict[Cause, tuple[str, ...]] = {
    "organic_load": ("blanket", "clarifier", "bulking"),
    "short_srt": ("nitrification",),
    "hydraulic": ("blanket", "clarifier"),
    "bulking": ("blanket", "clarifier", "bulking"),
    "wasting": ("blanket", "clarifier"),
    "rising_sludge": ("blanket",),
}


def verdict(found: Finding) -> Verdict:
    action = joined(found.action, found.checks)
    wording = Wording(title=found.title, what=found.evidence, action=action, finding=found)
    return Verdict("finding", found.cause, Level.HOLDS, wording)


def _takes_in(lead: Verdict, other: Verdict) -> bool:
    """A finding that has gone does not account for a warning that still holds."""
    found = lead.wording.finding if lead.wording else None
    if found is None or found.instead_of or (lead.level, other.level) == (Level.GONE, Level.HOLDS):
        return False
    if other.wording and other.wording.finding:
        return other.wording.finding.instead_of == found.cause
    if other.kind == "permit":
        return other.subject in SPOILS.get(found.cause, ())
    return other.kind in _SYMPTOMS.get(found.cause, ())


def folded(verdicts: Iterable[Verdict]) -> dict[Key, Key]:
    """For each warning that is part of a finding, that finding."""
    every = list(verdicts)
    pairs = ((one, lead) for one in every for lead in reversed(every) if _takes_in(lead, one))
    return {one.key: lead.key for one, lead in pairs}


def with_symptoms(verdicts: list[Verdict]) -> list[Verdict]:
    """Each finding also says what the warnings in it do, for the one e-mail."""
    holding = [one for one in verdicts if one.level is Level.HOLDS]
    leads: Mapping[Key, Key] = folded(holding)

    def whole(lead: Verdict) -> Verdict:
        its = [one.wording for one in holding if leads.get(one.key) == lead.key and one.wording]
        also = tuple(
            text("It may instead be this: {title}.", title=one.title)
            if one.finding
            else text("{title}. {what}", title=one.title, what=one.what)
            for one in its
        )
        if not also or lead.wording is None:
            return lead
        return replace(lead, wording=lead.wording.model_copy(update={"also": also}))

    return [whole(one) for one in verdicts]
