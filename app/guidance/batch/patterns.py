"""The aeration pattern to use: one rank at a time, by the last day's aerobic ratio."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from app.balance.operating_point import OperatingPoint
from app.balance.withholding import Withheld, known
from app.balance.working import Line, line
from app.common.errors import Refusal
from app.common.text import Text, joined, quantity, text
from app.guidance import cautions, in_force, steps, upsets
from app.guidance.advice import Advice, Setpoint, or_withheld
from app.guidance.batch import spells
from app.guidance.batch.results import Share
from app.guidance.batch.spells import MINUTE
from app.plant.description import Pattern, Plant, Sbr
from app.process.spells import DEAD_BAND, next_rank, wants_less_air

NAME = "aeration_pattern"
_LONG_ENOUGH = 0.7  # of the last day on one pattern, for the day's ratio to be that pattern's


def air_minutes(sbr: Sbr, pattern: Pattern) -> float:
    """In one cycle. What would run past the aeration phase does not count."""
    on, off = pattern.on / MINUTE, pattern.off / MINUTE
    if sbr.aeration is None:
        return on * pattern.repeats
    periods, rest = divmod(sbr.aeration / MINUTE, on + off)
    return min(periods * on + min(rest, on), on * pattern.repeats)


def in_use(point: OperatingPoint) -> tuple[int, float] | None:
    """The rank in use, as logged or else as decided, and the share of the last day that it ran."""
    grid, situation = point.plant.grid, point.situation
    logged = point.days.steps(NAME).ravel()
    seen = np.flatnonzero(np.isfinite(logged))[-grid.per_day - 1 :]
    # Each entry is (steps ago, rank), and holds until the next: a log may have only the changes.
    entries = [(len(logged) - int(i), round(logged[i])) for i in seen]
    newest_logged = entries[-1][0] if entries else math.inf
    for decided in situation.decisions:
        replayed = decided.at > situation.time + grid.step
        ago = max(situation.at - grid.index(decided.advice_at if replayed else decided.at), 0)
        if decided.setpoint == NAME and ago < newest_logged:
            entries.append((ago, round(decided.value)))
    if not entries:
        return None
    changes = [ago for (_, before), (ago, after) in pairwise(entries) if before != after]
    return entries[-1][1], min(changes[-1] / grid.per_day, 1.0) if changes else 1.0


def advise(point: OperatingPoint) -> Advice:
    found, using = known(lambda: spells.measured(point)), in_use(point)
    setpoint = or_withheld(
        lambda: _pattern(point, (found or spells.measured(point)).last_day, using)
    )
    if decided := in_force.overrides(point.situation).get(NAME):
        held = steps.overridden(decided)
        told = {"reason": joined(held.reason, setpoint.reason), "working": setpoint.working}
        setpoint = held.model_copy(update=told)
    ratio = found.last_day.ratio if found else None
    general = cautions.of_the_plant(point)
    return Advice(
        setpoints={NAME: setpoint.model_copy(update={"current": using[0] if using else None})},
        method=text(
            "This advice comes from the DO probe alone: nitrogen is usually lowest when the "
            "reactor has oxygen about as long as it has none."
        ),
        cautions=(*(found.notes if found else ()), *_misordered(point.plant.sbr), *general),
        indices={} if ratio is None else {"aerobic_ratio": ratio},
    )


def _pattern(point: OperatingPoint, day: Share, using: tuple[int, float] | None) -> Setpoint:
    sbr = point.plant.sbr
    if day.ratio is None:
        raise Withheld(
            text(
                "DO is missing or doubtful for {missing} of the last day's aeration. Advice comes "
                "back when the probe has read for most of a day.",
                missing=quantity(day.missing, "minutes"),
            )
        )
    finding, working = _finding(day.ratio, sbr.target_ratio), _working(day, day.ratio)
    if lacking := _lacking(sbr, using):
        return Setpoint(reason=joined(finding, lacking), working=working)
    assert using is not None
    rank, share = using
    wanted = next_rank(rank=rank, ratio=day.ratio, target=sbr.target_ratio, ranks=len(sbr.patterns))
    limit = None
    if wanted == rank and wants_less_air(ratio=day.ratio, target=sbr.target_ratio):
        limit = text("Pattern {rank} is the end of the plant's list. Add one beyond it.", rank=rank)
    if wanted != rank and share < _LONG_ENOUGH:
        wanted = rank
        limit = text("Pattern {rank} has not run for a day yet, so it is kept.", rank=rank)
    if wanted > rank and (needed := upsets.not_cut(point, NAME)):
        wanted, limit = rank, needed
    decided = point.situation.in_force.get(NAME)
    today = decided and not in_force.days_ago(point.situation, decided)
    if decided and today and wanted != decided.value <= len(sbr.patterns):
        wanted = round(decided.value)
        limit = text("Pattern {rank} was decided for today, so it is kept.", rank=wanted)
    setpoint = Setpoint(value=wanted, reason=finding, limited_by=limit, working=working)
    low, high = steps.span(point.plant, NAME)
    low = min(math.ceil(low), len(sbr.patterns))
    why = steps.limit_text(point.plant, NAME)
    setpoint = steps.moved(setpoint, low, max(math.floor(high), low), why)
    expected = _expected(sbr, rank, int(setpoint.value or rank))
    return setpoint.model_copy(update={"expected": expected})


def _lacking(sbr: Sbr, using: tuple[int, float] | None) -> Text | None:
    if not sbr.patterns:
        return text("List the plant's patterns under [sbr] in the plant file to be told which.")
    if using is None:
        return text(
            "The pattern in use is not known. Log the signal aeration_pattern, or override with "
            "its rank and accept that the next day."
        )
    if using[0] > len(sbr.patterns):
        return text(
            "Pattern {rank} is in use, but the plant file lists only {count}. Add it under [sbr].",
            rank=using[0],
            count=len(sbr.patterns),
        )
    return None


def _finding(ratio: float, target: float) -> Text:
    parts = {"ratio": quantity(ratio, "ratio"), "target": quantity(target, "ratio")}
    match wants_less_air(ratio=ratio, target=target):
        case 1:
            return text(
                "The last day's aerobic ratio was {ratio}, above the target of {target}: there is "
                "too little time to remove nitrate, so the reactor needs less air.",
                **parts,
            )
        case -1:
            return text(
                "The last day's aerobic ratio was {ratio}, below the target of {target}: there is "
                "too little time to remove ammonia, so the reactor needs more air.",
                **parts,
            )
    return text("The last day's aerobic ratio was {ratio}, near the target of {target}.", **parts)


def _working(day: Share, ratio: float) -> tuple[Line, ...]:
    times = {"aerobic": quantity(day.aerobic, "minutes"), "anoxic": quantity(day.anoxic, "minutes")}
    return (
        Line(what=text("Time with oxygen"), result=times["aerobic"]),
        Line(what=text("Time without oxygen"), result=times["anoxic"]),
        line(text("Not read, so not counted"), day.missing, "minutes"),
        line(text("Aerobic ratio"), ratio, "ratio", text("{aerobic} ÷ {anoxic}", **times)),
        line(text("Factor off the target that is let pass"), DEAD_BAND, "ratio"),
    )


def _expected(sbr: Sbr, rank: int, wanted: int) -> Text:
    pattern = sbr.patterns[wanted - 1]
    told = text(
        "Pattern {rank} is {repeats} spells of {on} with air, and {off} without between them.",
        rank=wanted,
        repeats=pattern.repeats,
        on=quantity(pattern.on / MINUTE, "minutes"),
        off=quantity(pattern.off / MINUTE, "minutes"),
    )
    change = text(
        "Air goes from {before} to {after} a cycle.",
        before=quantity(air_minutes(sbr, sbr.patterns[rank - 1]), "minutes"),
        after=quantity(air_minutes(sbr, pattern), "minutes"),
    )
    return told if wanted == rank else joined(told, change)


def _misordered(sbr: Sbr) -> Iterator[Text]:
    for rank, (one, following) in enumerate(pairwise(sbr.patterns), start=1):
        if air_minutes(sbr, following) > air_minutes(sbr, one):
            yield text(
                "Pattern {later} has more air than pattern {rank}. List them with most air first, "
                "or the advice moves the wrong way.",
                later=rank + 1,
                rank=rank,
            )


def check_rank(plant: Plant, rank: float) -> None:
    if (count := len(plant.sbr.patterns)) and rank > count:
        raise Refusal("The plant has {count} patterns. Give a rank from 1 to {count}.", count=count)
