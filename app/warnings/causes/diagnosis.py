"""From what each cause says for itself to the findings, the likeliest first."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from importlib import import_module

from app.balance.operating_point import OperatingPoint
from app.common.text import joined, text
from app.plant.findings import CAUSES, Cause, Finding, Upset
from app.plant.situation import Situation
from app.warnings.causes.suspicion import Fit, Suspicion, start_of
from app.warnings.causes.symptoms import Foreseen, Samples, Symptoms

_MODULES = {cause: import_module(f"{__package__}.{cause}") for cause in CAUSES}

Named = tuple[Cause, Suspicion]


def _since(seen: Symptoms, cause: Cause, first: int) -> datetime:
    """A finding that is open keeps its start, though later readings would move it by a day."""
    grid = seen.plant.grid
    upset = seen.point.situation.upset_of(cause, seen.days.first + first * grid.per_day)
    return grid.start(upset.first) if upset else start_of(seen, first)


def _finding(seen: Symptoms, cause: Cause, said: Suspicion, **more: object) -> Finding:
    return Finding(
        cause=cause,
        signal=said.sign.signal,
        since=_since(seen, cause, said.sign.first),
        title=said.title,
        evidence=said.sign.evidence,
        check=said.check,
        action=said.action,
        chart=said.sign.chart,
    ).model_copy(update=more)


def _explanations(said: list[Named]) -> Iterator[tuple[Named, Named | None]]:
    """Each cause that is shown and, for a symptom that none explains, the best two that fit."""
    shown = [named for named in said if named[1].fit is Fit.SHOWN]
    yield from ((named, None) for named in shown)
    explained = {one.explains for _, one in shown}
    if any(one.explains == "oxygen" and one.sign.signal == "do" for _, one in said):
        explained.add("ammonia")
    for named in said:
        # High ammonia is not passed over because the signals that would tell are missing.
        leads = named[1].fit is Fit.LIKELY or named[1].explains == "ammonia"
        if leads and (symptom := named[1].explains) not in explained:
            explained.add(symptom)
            rivals = (n for n in said if n[1].explains == symptom and n[0] != named[0])
            yield named, next(rivals, None)


def findings(
    situation: Situation, samples: Samples | None = None, foreseen: Foreseen = lambda _: None
) -> tuple[Finding, ...]:
    if situation.timeline.idle(situation.at):
        return ()
    seen = Symptoms(OperatingPoint(situation), samples or {}, foreseen)
    said: list[Named] = [(cause, one) for cause in CAUSES for one in _MODULES[cause].look(seen)]
    # What rests on a probe that the lab contradicts is no evidence.
    wrong = {one.sign.signal for cause, one in said if cause == "probe"}
    said = [(cause, one) for cause, one in said if cause == "probe" or one.sign.signal not in wrong]
    found: dict[Cause, Finding] = {}
    for (cause, one), rival in _explanations(sorted(said, key=lambda named: -named[1].fit)):
        if cause in found:
            continue
        if rival is None or rival[0] in found:
            found[cause] = _finding(seen, cause, one)
            continue
        test = joined(text("Two causes fit."), _MODULES[cause].TEST, _MODULES[rival[0]].TEST)
        found[cause] = _finding(seen, cause, one, test=test)
        found[rival[0]] = _finding(seen, *rival, instead_of=cause)
    return tuple(found.values())


def diagnosed(
    situation: Situation, samples: Samples | None = None, foreseen: Foreseen = lambda _: None
) -> Situation:
    """With its findings, and their days among its upsets."""
    found, upsets, at = findings(situation, samples, foreseen), list(situation.upsets), situation.at
    for one in (one for one in found if not one.instead_of):
        first = situation.plant.grid.index(one.since)
        if upset := situation.upset_of(one.cause, first):
            upsets[upsets.index(upset)] = replace(upset, signal=one.signal, end=max(upset.end, at))
        else:
            upsets.append(Upset(one.cause, one.signal, first, at, at))
    return replace(situation, findings=found, upsets=tuple(upsets))
