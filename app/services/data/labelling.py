"""Keeps labels and the roll-up true to the stored readings. The caller holds the plant's lock."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from sqlalchemy import Connection

from app.balance.trains import flow_shares
from app.common.clock import DAY, Floats, Grid, from_micros, to_micros
from app.historian import checks
from app.historian.checks import balance
from app.historian.checks.resting import Rests
from app.plant.doubts import Doubt
from app.plant.readings import Codes, Quality
from app.services.data.rolling_up import RollUp
from app.store import heard, imbalances, plants, readings, schedules, series, steps
from app.store.database import Database
from app.store.plants import StoredPlant
from app.store.readings import COMPARABLE, PAGE, Rows


def labels(stored: StoredPlant, signal: str, context: Rows, rows: Rows) -> tuple[Codes, Codes]:
    """The quality and doubt of readings by their signal's own past."""
    both = context + rows
    known = np.where(context.doubts == Doubt.BALANCE, Doubt.NONE, context.doubts).astype(np.int8)
    quality, doubts = both.as_stated.quality.copy(), np.zeros(len(both), np.int8)
    for part in Rests.of(stored.timeline, signal).stretches(both.times, both.values):
        past, own = known[part[part < len(context)]], both[part]
        quality[part], doubts[part] = checks.check(
            stored.plant, signal, own.as_stated, trusted=own.reviewed, known=past
        )
    return quality[len(context) :], doubts[len(context) :]


@dataclass
class Labeller:
    """In a `batch` the steps wait for `roll_up.finish`; otherwise they follow each change."""

    tx: Connection
    stored: StoredPlant
    batch: bool = False
    roll_up: RollUp = field(init=False)
    blamed: Mapping[int, str] = field(init=False)

    def __post_init__(self) -> None:
        self.blamed = imbalances.load(self.tx, self.stored)
        self.roll_up = RollUp(self.tx, self.stored)

    @property
    def days(self) -> Grid:
        return Grid(self.stored.plant.zone, DAY)

    def append(self, signal: str, key: int, new: Rows, arrival: int) -> None:
        """Stores readings that are later than all others, which need never be read back."""
        first = int(new.times[0])
        new = self._labelled(signal, key, first, new)
        readings.insert(self.tx, key, new, arrival)
        series.summarise(self.tx, key, first=from_micros(first), added=len(new))
        self.roll_up.appended(signal, key, new.as_checked)
        if not self.batch:
            self.roll_up.finish()

    def refresh(self, signal: str, key: int, first: int, last: int, *, added: int = 0) -> int:
        """Follows up a change to the readings from one time to another.

        Returns the time of the last reading that was changed or relabelled.
        """
        last = self._relabel(signal, key, first, last)
        series.summarise(self.tx, key, first=from_micros(first), added=added)
        self.roll_up.changed(signal, key, first, last)
        if not self.batch:
            self.roll_up.finish()
        return last

    def _labelled(self, signal: str, key: int, start: int, rows: Rows) -> Rows:
        context = readings.before(self.tx, key, start, checks.CONTEXT, COMPARABLE)
        quality, doubts = labels(self.stored, signal, context, rows)
        if len(context) == checks.CONTEXT and Doubt.UNIT in (
            context.doubts[-1],
            *np.unique(doubts),
        ):
            context = readings.before(self.tx, key, start, checks.MEMORY, COMPARABLE)
            quality, doubts = labels(self.stored, signal, context, rows)
        if days := [day for day, culprit in self.blamed.items() if culprit == signal]:
            open_days = np.isin(self.days.indexes(rows.times), days)
            unbalanced = open_days & (quality == Quality.GOOD) & ~rows.reviewed
            quality[unbalanced], doubts[unbalanced] = Quality.SUSPECT, Doubt.BALANCE
        return replace(rows, quality=quality, doubts=doubts)

    def _relabel(self, signal: str, key: int, start: int, last: int) -> int:
        """Goes on past `last` until the readings that can remember it have kept their labels."""
        while True:
            rows = readings.between(self.tx, key, start, last + 1)
            if reached := len(rows) < PAGE:
                rows += readings.after(self.tx, key, last, checks.MEMORY, COMPARABLE)
            if not len(rows):
                return last
            now = self._labelled(signal, key, start, rows)
            changed = now[(now.quality != rows.quality) | (now.doubts != rows.doubts)]
            if len(times := changed.times):
                readings.relabel(self.tx, key, times, changed.quality, changed.doubts)
            if len(times) and times[-1] > last:
                last = int(times[-1])
            elif reached:
                return last
            start = min(int(rows.times[-1]), last) + 1

    def _daily_means(self, held: series.Summary, first: int, end: int) -> Floats:
        """Over time for a flow, but for the days on which the balance keeps it out of the steps."""
        means = imbalances.daily_means(self.tx, held.key, self.days, first, end)
        if self.stored.plant.entry(held.signal).kind == "flow":
            bounds = self.stored.plant.grid.indexes(self.days.starts(first, end + 1))
            history = steps.load(self.tx, self.stored, bounds[0], bounds[-1], [held.signal])
            flows, places = history.get(held.signal), bounds[:-1] - bounds[0]
            counts = np.add.reduceat(np.isfinite(flows), places)
            sound = [self.blamed.get(day) != held.signal for day in range(first, end)]
            sums = np.add.reduceat(np.nan_to_num(flows), places)
            np.divide(sums, counts, out=means, where=(counts > 0) & np.array(sound))
            if held.signal == "influent_flow":
                means *= flow_shares(self.stored.timeline, bounds[0], bounds[-1])[places]
        return means

    def balance(self, first: int, last: int) -> None:
        """Judges the clarifier's balance again for the days that a change can have reached."""
        self.roll_up.finish()
        plant, days = self.stored.plant, self.days
        held = series.summaries(self.tx, self.stored)
        blamed = {}
        if balance.applies(plant) and held.keys() >= set(balance.NEEDED):
            newest = days.index(max(held[s].last_time for s in balance.NEEDED))
            complete = days.index(min(held[s].last_time for s in balance.NEEDED))
            begun = days.index(max(held[s].first_time for s in balance.NEEDED))
            since = max(days.index(from_micros(first)), begun)
            until = days.index(from_micros(last)) + balance.LOOK_BACK
            end = min(until, newest, complete + balance.RECENT) + 1
            if since >= end:
                return
            start = since - balance.LOOK_BACK
            means = {
                signal: self._daily_means(held[signal], start, end)
                for signal in held.keys() & set(balance.SIGNALS)
            }
            judged = {start + day: s for day, s in balance.blamed(plant, means).items()}
            blamed = {day: s for day, s in self.blamed.items() if not since <= day < end}
            blamed |= {day: s for day, s in judged.items() if day >= since}
        changes = blamed.items() ^ self.blamed.items()
        if changes:
            self.blamed = blamed
            imbalances.replace(self.tx, self.stored, blamed)
        for signal in held.keys() & {culprit for _, culprit in changes}:
            touched = [day for day, culprit in changes if culprit == signal]
            key, start = held[signal].key, to_micros(days.start(min(touched)))
            start = min(start, to_micros(held[signal].last_time))
            self.refresh(signal, key, start, to_micros(days.start(max(touched) + 1)) - 1)


def rebuild(tx: Connection, stored: StoredPlant) -> None:
    """Labels and rolls up every reading again, after a change to the plant's description."""
    readings.prefer_indexes(tx)
    imbalances.replace(tx, stored, {})
    labeller = Labeller(tx, stored, batch=True)
    for total in (False, True):
        for signal, held in series.summaries(tx, stored, total=total).items():
            steps.clear(tx, held.key)
            period = to_micros(held.first_time), to_micros(held.last_time)
            if total:
                labeller.roll_up.changed(signal, held.key, *period, total=True)
            else:
                labeller.refresh(signal, held.key, *period)
    if span := readings.span(tx, stored):
        labeller.balance(to_micros(span[0]), to_micros(span[1]))
    labeller.roll_up.finish()


def follow_outages(tx: Connection, before: StoredPlant, stored: StoredPlant) -> None:
    """Labels again the readings of the basins whose days out of service have changed."""
    readings.prefer_indexes(tx)
    labeller, periods = Labeller(tx, stored, batch=True), []
    for signal, held in series.summaries(tx, stored).items():
        was, now = (Rests.of(one.timeline, signal).edges for one in (before, stored))
        moved = np.setxor1d(was, now)
        if len(moved) and moved[0] <= (last := to_micros(held.last_time)):
            periods.append((max(int(moved[0]), to_micros(held.first_time)), last))
            labeller.refresh(signal, held.key, *periods[-1])
    if periods:
        labeller.balance(min(first for first, _ in periods), max(last for _, last in periods))
        labeller.roll_up.finish()


def catch_up(db: Database, behind: list[str]) -> None:
    """Rebuilds the plants whose steps an earlier version made."""
    for plant_id in behind:
        with db.transaction() as tx:
            for stored in plants.every(tx, [plant_id], removed=True):
                locked = plants.lock(tx, stored)
                if plant_id in heard.plants_without(tx):
                    rebuild(tx, locked)
                    schedules.ask_for_run(tx, locked)
