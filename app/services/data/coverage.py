"""What has come in for each signal, and how much of it is doubted."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import Connection

from app.balance.wasting_log import LOGS
from app.common.clock import DAY, Grid, Ints, from_micros, to_micros
from app.historian.checks import silence
from app.plant.doubts import Doubt
from app.plant.steps import Steps
from app.plant.whole_sheet import sheet_of
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.data.rolling_up import Hearing
from app.store import browsing, plants, readings, series, steps
from app.store.series import Summary

PERIODS = (7, 30, 90, 365, 1095)  # days
_MOST_CELLS = 92
_STEPS_AT_ONCE = 100_000  # past this, signals are loaded one by one to spare memory


@dataclass(frozen=True)
class Signal:
    """`covered` is the share of the period that has usable readings, at the signal's own rhythm.

    `cells` has that share for each part of the period, and `doubted` the parts with unused
    readings. In `doubts`, NONE counts those that their source or a person rejected.
    """

    name: str
    held: Summary | None = None
    rhythm: timedelta | None = None
    stale: bool = False
    covered: float = 0
    cells: list[float] = field(default_factory=list)
    doubted: list[int] = field(default_factory=list)
    doubts: dict[Doubt, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Coverage:
    """The period is whole local days, and ends with the plant's newest reading."""

    days: int
    first_day: datetime
    last_day: datetime
    signals: list[Signal]
    ahead: dict[str, datetime]  # the last time of each signal that has readings from the future


def read(db: Database, actor: Actor, plant_id: str, days: int | None = None) -> Coverage:
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id, whole=True)
        plant, now = stored.plant, datetime.now(UTC)
        members = [stored, *plants.trains_of(tx, stored)]
        helds = [readings.so_far(tx, member) for member in members]
        days = days or (90 if plant.grid.daily else 30)
        calendar, grid = Grid(plant.zone, DAY), plant.grid
        newest = min(max((s.last_time for held in helds for s in held.values()), default=now), now)
        end = calendar.index(newest) + 1
        first_day = calendar.start(end - days)
        period = grid.index(first_day), grid.index(newest) + 1
        on_sheet = {places[0]: name for name, places in sheet_of(plant).places.items()}
        signals = {name: Signal(name) for name in on_sheet.values()}
        ahead: dict[str, datetime] = {}
        long = period[1] - period[0] > _STEPS_AT_ONCE
        for member, held in zip(members, helds, strict=True):
            called = {name: shown for (of, name), shown in on_sheet.items() if of == member.id}
            hearing, wanted = Hearing(tx, member), [name for name in held if name in called]
            for names in [[name] for name in wanted] if long else [wanted]:
                history = steps.load(tx, member, *period, names)
                for name in names:
                    found = _signal(hearing, held[name], history, newest)
                    signals[called[name]] = replace(found, name=called[name])
            ahead |= {called[n]: last for n, last in _ahead(tx, member).items() if n in called}
    return Coverage(days, first_day, calendar.start(end - 1), list(signals.values()), ahead)


def _ahead(tx: Connection, stored: StoredPlant) -> dict[str, datetime]:
    every = [h for t in (False, True) for h in series.summaries(tx, stored, total=t).values()]
    return {h.signal: h.last_time for h in every if to_micros(h.last_time) > readings.horizon()}


def _signal(hearing: Hearing, held: Summary, history: Steps, newest: datetime) -> Signal:
    tx, plant = hearing.tx, hearing.plant
    grid, length = plant.grid, len(history)
    start, end = (to_micros(grid.start(index)) for index in (history.first, history.end))
    recent = readings.before(tx, held.key, end, silence.LOOKS_AT).times
    rhythm = silence.rhythm(recent)
    # A sample counts for the steps until the next is due. Other readings fill theirs.
    sampled = not len(recent) or not hearing.stands(held.signal, from_micros(recent[-1]))
    reach = max(round((rhythm or plant.step) / plant.step), 1) if sampled else 1
    seen = np.cumsum(~np.isnan(history.get(held.signal)))
    covered = seen > np.concatenate([np.zeros(min(reach, length)), seen[:-reach]])
    if held.signal.partition(".")[0] in LOGS:  # which has nothing to say on a day without wasting
        covered |= ~plant.wasting.during(grid, history.first, history.end)

    cells = min(length, _MOST_CELLS)

    def cell(places: Ints) -> Ints:
        return places * cells // length

    each = cell(np.arange(length))
    times, doubts = browsing.doubted(tx, held.key, start, end - 1)
    kinds, counts = np.unique(doubts, return_counts=True)
    out = hearing.timeline.rests(held.signal, grid.index(newest))
    awaited = len(recent) and plant.entry(held.signal).regular and not out
    late = awaited and silence.stale(recent, newest, plant.spec(held.signal).delay)
    return Signal(
        name=held.signal,
        held=held,
        rhythm=rhythm,
        stale=bool(late) and not hearing.stands(held.signal, newest),
        covered=float(covered.mean()),
        cells=(np.bincount(each, covered) / np.bincount(each)).round(2).tolist(),
        doubted=np.unique(cell(grid.indexes(times) - history.first)).tolist(),
        doubts={Doubt(kind): int(count) for kind, count in zip(kinds, counts, strict=True)},
    )
