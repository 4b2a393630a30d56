"""The rules that go by the clock: what has stopped coming, and what nobody has seen to."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from app.common.text import Moment, Text, listed, quantity, text
from app.guidance.advice import Advice
from app.plant.catalogue import SETPOINTS
from app.warnings.verdicts import Level, Verdict, Wording, level

QUIET = timedelta(hours=4)  # longer than cleaning or calibrating a probe takes
RETIRED = timedelta(days=30)  # behind the plant's other signals
_TOGETHER = timedelta(hours=2)
_SOURCE_PATIENCE = timedelta(minutes=30)
_UNDECIDED = timedelta(days=1)
_WORTH_DECIDING = 0.1  # the share by which advice differs from what is in force


@dataclass(frozen=True)
class Silence:
    """A signal whose usable readings are overdue, by its own rhythm."""

    signal: str
    last: datetime  # the last usable reading
    doubted: bool  # readings have come since, but none can be used
    title: Text


def _time(at: datetime) -> Moment:
    return Moment(at=at, shown_as="time")


def _of_silences(group: Sequence[Silence], *, everything: bool) -> Wording:
    last, label = _time(max(one.last for one in group)), group[0].title
    if len(group) > 1:
        labels = listed(*(one.title for one in group))
        return Wording(
            title=text("Readings have stopped coming in")
            if everything
            else text("{count} signals have gone quiet", count=len(group)),
            what=text("No signal has had a usable reading since {last}.", last=last)
            if everything
            else text("No usable reading since {last}: {labels}.", last=last, labels=labels),
            action=text(
                "Check the link to the historian, or upload or enter the missing readings. Advice "
                "that needs them is withheld once they are stale."
            ),
        )
    if group[0].doubted:
        return Wording(
            title=text("{label} gives only doubtful readings", label=label),
            what=text("Its last usable reading was at {last}.", last=last),
            action=text(
                "Clean and check the probe, or check the entries. If the readings are right, "
                "confirm them on the Data page."
            ),
        )
    return Wording(
        title=text("{label} has gone quiet", label=label),
        what=text("Its last reading was at {last}, and the next is overdue.", last=last),
        action=text(
            "Check the probe and its link, or enter the missing samples. If it is no longer "
            "measured, take it out of the plant file."
        ),
    )


def quiet(
    silences: Sequence[Silence],
    *,
    at: datetime,
    newest: datetime,
    signals: int,
    standing: Collection[str],
    outages: Collection[datetime] = (),
) -> Iterator[Verdict]:
    """Signals that stopped together share one warning, which goes by the name of one of them.

    `newest` is the plant's newest reading, `signals` the number that are watched, `standing` the
    names of the open warnings, and `outages` when each failing source last stored a reading.
    """
    everything, groups = len(silences) == signals, list[list[Silence]]()
    for one in sorted(silences, key=lambda one: one.last):
        if newest - one.last > RETIRED:
            yield Verdict("quiet", one.signal, Level.UNKNOWN)
        elif groups and (everything or one.last - groups[-1][-1].last <= _TOGETHER):
            groups[-1].append(one)
        else:
            groups.append([one])
    for group in groups:
        names = [one.signal for one in group if one.signal in standing] or [group[0].signal]
        told = any(abs(one.last - stop) <= _TOGETHER for one in group for stop in outages)
        found = level(holds=at - group[0].last >= QUIET and not told, near=True)
        wording = _of_silences(group, everything=everything)
        yield from (Verdict("quiet", name, found, wording) for name in names)


def source(name: str, *, failure: Text, since: datetime, now: datetime) -> Verdict:
    wording = Wording(
        title=text("The source {name} is failing", name=name),
        what=text("Since {since}: {failure}", since=_time(since), failure=failure),
        action=text(
            "Check the server, the network and the source's entry in the plant file. Flocwise "
            "keeps trying, and the Data page shows how that goes."
        ),
    )
    return Verdict("source", name, level(holds=now - since >= _SOURCE_PATIENCE, near=True), wording)


def failing(tried_at: datetime) -> Verdict:
    wording = Wording(
        title=text("Runs are failing"),
        what=text(
            "The run of {time} failed. Until one succeeds there is no new forecast or advice, and "
            "no new warning about the process.",
            time=_time(tried_at),
        ),
        action=text(
            "Try Run now on Today. If that fails too, ask an admin to read the worker's log, and "
            "run the plant by your own figures meanwhile."
        ),
    )
    return Verdict("failing", "", Level.HOLDS, wording)


def undecided(
    advice: Advice, in_force: Mapping[str, float], *, since: datetime, now: datetime
) -> Verdict:
    """`since` is when advice was first given after the last decision."""
    gaps = {
        name: (abs(value - held) / max(value, held), value, held)
        for name, value in advice.values.items()
        if (held := in_force.get(name, advice.setpoints[name].current)) is not None
        and max(value, held) > 0
    }
    if not gaps:
        return Verdict("undecided", "", Level.UNKNOWN)
    name = max(gaps, key=lambda name: gaps[name])
    (gap, value, held), entry = gaps[name], SETPOINTS[name]
    measure = (
        advice.wasting.measures[0] if advice.wasting and name == "waste_flow" else entry.measure
    )
    wording = Wording(
        title=text("Advice is waiting for a decision"),
        what=text(
            "Nobody has decided on the advice since {since}. {label} is advised at {value}, and "
            "stands at {held}.",
            since=_time(since),
            label=entry.label,
            value=quantity(value, measure),
            held=quantity(held, measure),
        ),
        action=text("Accept the advice on Today, or override it with your reason."),
    )
    overdue = now - since >= _UNDECIDED
    found = level(holds=overdue and gap >= _WORTH_DECIDING, near=overdue)
    return Verdict("undecided", "", found, wording)
