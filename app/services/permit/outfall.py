"""Loads what a permit is judged on: the steps, and the readings that they leave out."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date

import numpy as np
from sqlalchemy import Connection

from app.balance.permit_days import date_of, number_of
from app.common.clock import DAY, Grid, to_micros
from app.historian import standing
from app.plant.permit import Limit, signals_of
from app.plant.permit_signals import FLOWS, influent_of, is_known
from app.plant.readings import Quality, Series
from app.plant.samples import Outfall, Samples
from app.plant.situation import Situation
from app.services.access import StoredPlant
from app.services.permit import months
from app.services.permit.outfall_flow import History, with_its_flow
from app.store import readings, series

_WEEK_BEFORE = 7  # days: a month's first week may start in the one before
_HABIT_DAYS, _RECORD_DAYS, _RECORD_STEPS = 70, 400, 40_000  # read before that, at least and most
_LAB_RECORD = 2000  # readings that are always read: years of a lab's, and days of a probe's
_BEYOND = 62 * DAY  # after a year from the month, nothing bears on its periods


def every_limit(stored: StoredPlant) -> list[Limit]:
    plants = (stored.timeline.original, *(plant for _, plant in stored.timeline.changes))
    limits = (limit for permit in {plant.permit for plant in plants} for limit in permit.every)
    return [limit for limit in limits if is_known(stored.plant, limit.signal)]


def _needed(stored: StoredPlant, limit: Limit) -> list[str]:
    influent = influent_of(stored.plant, limit.signal) if limit.kind == "removal" else None
    return [limit.signal, *(FLOWS if limit.kind == "load" else ()), *filter(None, [influent])]


def _samples(tx: Connection, stored: StoredPlant, held: series.Summary, span: list[int]) -> Samples:
    """All of those in a span of time, and some whole days before it."""
    since, end = span
    rows, plant = readings.before(tx, held.key, end, _LAB_RECORD), stored.plant
    cut = len(rows) == _LAB_RECORD
    if cut and rows.times[standing.CONTEXT] > since:
        context = readings.before(tx, held.key, since, standing.CONTEXT)
        rows = context + readings.between(tx, held.key, since, end, limit=None)
    elif cut:
        calendar = Grid(plant.zone, DAY)
        day = int(calendar.indexes(rows.times[standing.CONTEXT :][:1])[0])
        since = min(since, to_micros(calendar.start(day + 1)))
    until = standing.reach(plant, held.signal, Series(rows.times, rows.values, rows.stated))
    if plant.spec(held.signal).total:
        until = np.maximum(until, rows.times + 1)  # a total's rate is never of one moment
    doubted = rows.quality == Quality.SUSPECT
    quality = np.where(doubted, rows.stated, rows.quality)
    quality[quality == Quality.SUSPECT] = Quality.GOOD
    counts = (rows.quality != Quality.BAD) & ((rows.times >= since) | (not cut))
    return Samples(rows.times, until, rows.values, quality, doubted)[counts]


def load(
    tx: Connection,
    stored: StoredPlant,
    history: History,
    month: date,
    at: int,
    *,
    end: int | None = None,
    replayed: bool = False,
    shown: Collection[str] = (),
) -> Outfall:
    """For a month and the two after it, at step `at`, from the readings before step `end`.

    `replayed` leaves out the results that were still in the lab then. The signals that are
    `shown`, and then the permit's too, are read with all that their loads and removals need.
    """
    plant, grid, limits = stored.plant, stored.plant.grid, every_limit(stored)
    calendar, end = Grid(grid.zone, DAY), at if end is None else end
    start = min(month, date_of(calendar.index(grid.start(at)))).replace(day=1)
    names = [*shown, *signals_of(limits)]
    if shown:
        names += [*FLOWS, *filter(None, (influent_of(plant, name) for name in names[:]))]
    since = dict.fromkeys(names, start)
    for limit in limits:
        first = start.replace(month=1) if limit.period == "year" or limit.allowed else start
        since |= {name: min(since.get(name, first), first) for name in _needed(stored, limit)}
    before = max(_HABIT_DAYS, min(_RECORD_DAYS, _RECORD_STEPS // grid.per_day))
    first_day = number_of(min(since.values(), default=start)) - before
    end = min(
        end, grid.index(calendar.start(number_of(date(month.year + 1, month.month, 1) + _BEYOND)))
    )
    steps = history(tx, stored, grid.index(calendar.start(first_day)), end, since.keys())
    delays, samples = plant.delays if replayed else {}, {}
    for name, held in series.summaries(tx, stored).items():
        if name in since:
            known = min(end, at - delays[name]) if delays.get(name) else end
            span = calendar.start(number_of(since[name]) - _WEEK_BEFORE), grid.start(known)
            samples[name] = _samples(tx, stored, held, [*map(to_micros, span)])
    late = {name: -(-delay // grid.per_day) for name, delay in plant.delays.items()}
    outfall = with_its_flow(tx, stored, history, Outfall(at, steps, samples, late))
    return replace(outfall, steps=outfall.steps.seen_at(at, delays)) if replayed else outfall


def added(
    tx: Connection, stored: StoredPlant, history: History, situation: Situation, *, replayed: bool
) -> Situation:
    """The situation with what its permit counts."""
    if not every_limit(stored):
        return situation
    at, today = situation.at, situation.time.astimezone(stored.plant.zone).date()
    last_month = months.before(today.replace(day=1))
    end = max(situation.history.end, at)
    found = load(tx, stored, history, last_month, at, end=end, replayed=replayed)
    return replace(situation, outfall=found)
