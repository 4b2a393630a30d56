"""Gathers what the warning rules that go by the clock need."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from app.balance.wasting_log import LOGS
from app.common.clock import DAY, Ints, from_micros, to_micros
from app.guidance.advice import Advice
from app.historian.checks import silence
from app.plant.description import Plant
from app.services.access import StoredPlant
from app.services.advice.recommendations import standing_at
from app.services.data.rolling_up import Hearing
from app.store import plants, readings, runs, schedules, sources, warnings, watches
from app.warnings import upkeep
from app.warnings.upkeep import Silence
from app.warnings.verdicts import Level, Verdict


def assess(tx: Connection, stored: StoredPlant, now: datetime) -> list[Verdict]:
    """A plant with trains answers for its sources, and each train for the rest."""
    failing = [
        state
        for name, state in sources.states(tx, stored.key).items()
        if state.failure and name in stored.plant.sources
    ]
    found = [upkeep.source(s.name, failure=s.failure, since=s.since, now=now) for s in failing]
    if stored.plant.trains:
        return found
    if stored.plant.train:
        whole = plants.whole_of(tx, stored)
        states = sources.states(tx, whole.key).items()
        failing += [
            state for name, state in states if state.failure and name in whole.plant.sources
        ]
    schedule = schedules.load(tx, stored)
    if schedule.failure and schedule.served_at:
        found.append(upkeep.failing(schedule.served_at))
    outages = [state.stored_at for state in failing if state.stored_at]
    return [*found, *_quiet(tx, stored, outages, now), *_undecided(tx, stored, now)]


def silence_of(
    plant: Plant, signal: str, usable: Ints, last: datetime, at: datetime
) -> Silence | None:
    """`usable` are the times of the last usable readings, and `last` that of the last of any."""
    # A step is named by its start, so a day's sheet is a day old when it is filled in.
    late = plant.spec(signal).delay + plant.step
    if signal.partition(".")[0] in LOGS:
        late += plant.wasting.longest_pause * DAY
    if not len(usable) or not silence.stale(usable, at, late):
        return None
    doubted = to_micros(last) > usable[-1]
    return Silence(signal, from_micros(usable[-1]), doubted, plant.entry(signal).title)


def _quiet(
    tx: Connection, stored: StoredPlant, outages: list[datetime], now: datetime
) -> Iterator[Verdict]:
    step = stored.plant.grid.index(now)
    held = [
        summary
        for name, summary in readings.so_far(tx, stored).items()
        if stored.plant.entry(name).regular and not stored.timeline.rests(name, step)
    ]
    if not held:
        return
    newest = min(max(summary.last_time for summary in held), now)
    # Probe readings that are uploaded once a day are not late until the upload is.
    arrived = np.array([*map(to_micros, watches.arrival_times(tx, stored, silence.LOOKS_AT))])
    awaited = len(arrived) and not silence.stale(arrived, now) and now - newest < upkeep.RETIRED
    at, silences = newest if awaited else now, []
    hearing = Hearing(tx, stored)
    for summary in held:
        usable = readings.before(tx, summary.key, to_micros(now), silence.LOOKS_AT, readings.USABLE)
        found = silence_of(stored.plant, summary.signal, usable.times, summary.last_time, at)
        if found and (found.doubted or not hearing.stands(summary.signal, at)):
            silences.append(found)
    yield from upkeep.quiet(
        silences,
        at=at,
        newest=newest,
        signals=len(held),
        standing=[
            row.subject for row in warnings.standing(tx, [stored.key]) if row.kind == "quiet"
        ],
        outages=outages,
    )


def _undecided(tx: Connection, stored: StoredPlant, now: datetime) -> Iterator[Verdict]:
    if (since := watches.undecided_since(tx, stored)) is None:
        return
    newest = runs.recent_recommendations(tx, stored)[0]
    if now > newest.valid_until:
        yield Verdict("undecided", "", Level.UNKNOWN)
        return
    in_force = {name: d.values[name] for name, d in standing_at(tx, stored, now).items()}
    if not stored.plant.wasting.on(stored.plant.date_of(now)):
        in_force.setdefault("waste_flow", 0.0)
    yield upkeep.undecided(Advice.model_validate(newest.advice), in_force, since=since, now=now)
