"""Keeps the stored steps true to the readings. The caller holds the plant's lock.

A reading stands into later steps, and no further than the plant's next outage. So a change to one
signal can reach the steps of all.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from app.common.clock import MICROS_PER_DAY, Ints, from_micros, to_micros
from app.historian import outages, standing, totals
from app.historian.outages import Outages
from app.plant.readings import Series
from app.plant.steps import Spans, roll_up
from app.store import heard, readings, series, steps
from app.store.plants import StoredPlant
from app.store.readings import COUNTING, PAGE

_STEPS_AT_ONCE = 100_000


def _joined(*parts: Series) -> Series:
    return Series(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def totals_around(
    tx: Connection, held: series.Summary, first: int, last: int
) -> tuple[Series, int, int]:
    """The totals around a period, and the times between which they are all that a rate needs."""
    reach = totals.REACH
    behind = readings.before(tx, held.key, first, 2 * reach, COUNTING).times
    ahead = readings.after(tx, held.key, last, 2 * reach, COUNTING).times
    start, since = (
        behind[[0, reach]] if len(behind) == 2 * reach else [to_micros(held.first_time)] * 2
    )
    end, until = (
        ahead[[-1, reach - 1]] if len(ahead) == 2 * reach else [to_micros(held.last_time)] * 2
    )
    return readings.between(tx, held.key, start, end + 1, limit=None).as_stated, since, until


class Hearing:
    """A plant's series, and its outages as far back as they are asked for."""

    def __init__(self, tx: Connection, stored: StoredPlant) -> None:
        self.tx, self.plant, self.timeline = tx, stored.plant, stored.timeline
        self.held, counters = (series.summaries(tx, stored, total=t) for t in (False, True))
        self.totals = {s: one for s, one in counters.items() if self.plant.spec(s).total}
        self.keys = {one.key for one in (*self.held.values(), *counters.values())}
        self._known: tuple[int, Outages] | None = None

    def outages(self, since: int) -> Outages:
        if self._known is None or since < self._known[0]:
            since -= MICROS_PER_DAY
            self._known = (
                since,
                Outages.of(heard.since(self.tx, self.keys, since - outages.LOOK_BACK)),
            )
        return self._known[1]

    def until(self, signal: str, rows: Series, start: int, *, total: bool = False) -> Ints:
        """When each reading stops standing. It is exact for those that stand after `start`."""
        until = standing.reach(self.plant, signal, rows, total=total)
        if len(matter := np.flatnonzero((until > start) & (until > rows.times))):
            times = rows.times[matter]
            until[matter] = np.minimum(until[matter], self.outages(int(times[0])).next_after(times))
        return until

    def stands(self, signal: str, time: datetime) -> bool:
        """Whether the signal's last reading before a time still stands at that time."""
        total, at = signal in self.totals, to_micros(time)
        key = (self.totals if total else self.held)[signal].key
        rows = readings.before(self.tx, key, at + 1, standing.CONTEXT).as_checked
        return bool(len(rows) and self.until(signal, rows, at, total=total)[-1] > at)


@dataclass
class _Change:
    """`added` are a series' last readings, where nothing else about it has changed."""

    signal: str
    first: int
    last: int
    total: bool = False
    added: list[Series] = field(default_factory=list)


@dataclass
class RollUp:
    """Tell it of each change once that is stored, and then `finish`."""

    tx: Connection
    stored: StoredPlant
    _changes: dict[int, _Change] = field(default_factory=dict)

    def appended(self, signal: str, key: int, new: Series) -> None:
        """Readings that are later than all others need not be read back."""
        so_far = self._changes.get(key)
        added = [*so_far.added, new] if so_far and so_far.added else [] if so_far else [new]
        self.changed(signal, key, int(new.times[0]), int(new.times[-1]))
        self._changes[key].added = added

    def changed(self, signal: str, key: int, first: int, last: int, *, total: bool = False) -> None:
        if so_far := self._changes.get(key):
            first, last = min(first, so_far.first), max(last, so_far.last)
        self._changes[key] = _Change(signal, int(first), int(last), total)

    def finish(self) -> None:
        if not self._changes:
            return
        after = Hearing(self.tx, self.stored)
        after.keys |= self._changes.keys()
        since = min(change.first for change in self._changes.values())
        old = copy(after).outages(since)
        for key, change in self._changes.items():
            self._note_minutes(key, change)
        new = after.outages(since)
        moved = old.differences(new)

        keys = {signal: one.key for signal, one in after.held.items()}
        keys |= {c.signal: key for key, c in self._changes.items() if not c.total}
        for signal, key in keys.items():
            times = [time for change in self._own(signal) for time in self._reached(*change)]
            if len(moved) and self.stored.plant.entry(signal).kind != "sample":
                times += [int(moved.min()), int(moved.max())]
            if times:
                last = np.array([max(times)])
                end = int(max(old.next_after(last)[0], new.next_after(last)[0]))
                if signal in after.held and to_micros(after.held[signal].last_time) > last[0]:
                    end = min([end, *readings.after(self.tx, key, max(times), 1).times.tolist()])
                self._roll_up(after, signal, key, min(times), end)
        self._changes = {}

    def _own(self, signal: str) -> list[tuple[int, _Change]]:
        return [(key, c) for key, c in self._changes.items() if c.signal == signal]

    def _reached(self, key: int, change: _Change) -> list[int]:
        """The times of the readings that a change bears on."""
        times = [change.first, change.last]
        if change.total:
            times += readings.before(self.tx, key, change.first, 1, COUNTING).times.tolist()
        if not change.added:
            times += readings.after(self.tx, key, change.last, standing.CONTEXT).times[-1:].tolist()
        return times

    def _note_minutes(self, key: int, change: _Change) -> None:
        for part in change.added or self._whole_days(key, change):
            heard.add(self.tx, key, part.times)

    def _whole_days(self, key: int, change: _Change) -> Iterator[Series]:
        first, last = change.first // MICROS_PER_DAY, change.last // MICROS_PER_DAY
        heard.forget(self.tx, key, first, last)
        start = first * MICROS_PER_DAY
        while len(rows := readings.between(self.tx, key, start, (last + 1) * MICROS_PER_DAY)):
            yield rows.as_checked
            start = int(rows.times[-1]) + 1

    def _roll_up(self, hearing: Hearing, signal: str, key: int, since: int, until: int) -> None:
        grid, change = self.stored.plant.grid, self._changes.get(key)
        first, last = (grid.index(from_micros(time)) for time in (since, until))
        added = _joined(*change.added) if change and change.added else None

        def between(start: int, end: int, limit: int | None) -> Series:
            if added is None:
                return readings.between(self.tx, key, start, end, limit).as_checked
            low, high = np.searchsorted(added.times, [start, end])
            stop = min(end, int(added.times[0]))
            if start >= stop:
                return added[low:high][:limit]
            older = readings.between(self.tx, key, start, stop, limit).as_checked
            return _joined(older, added[low:high])[:limit]

        while first <= last:
            edges = grid.starts(first, min(first + _STEPS_AT_ONCE, last + 1) + 1)
            rows = between(edges[0], edges[-1], PAGE)
            if len(rows) == PAGE:
                edges = edges[: np.searchsorted(edges, rows.times[-1], side="right") + 1]
                rows = _joined(rows, between(rows.times[-1] + 1, edges[-1], None))
            context = readings.before(self.tx, key, edges[0], standing.CONTEXT).as_checked
            rows = _joined(context, rows)
            if signal in hearing.totals:
                self._of_totals(hearing, signal, key, rows, first, edges)
            else:
                spans = Spans.of(rows, hearing.until(signal, rows, edges[0]))
                silent = hearing.outages(int(edges[0])).silent(edges)
                signed = hearing.plant.entry(signal).habits.signed
                steps.write(self.tx, key, first, *roll_up(spans, edges, silent, signed=signed))
            first += len(edges) - 1

    def _of_totals(
        self, hearing: Hearing, signal: str, key: int, rates: Series, first: int, edges: Ints
    ) -> None:
        """Also stores each step as it looked at its end, before the next total had come."""
        plant, total = self.stored.plant, hearing.totals[signal].key
        stated = totals_around(self.tx, hearing.totals[signal], edges[0], edges[-1])[0]
        stated = stated[stated.times <= readings.horizon()]
        counted = totals.counted(stated, volume_per_count=plant.to_standard(signal, 1.0))
        rests = hearing.until(signal, counted, edges[0], total=True)
        # A total that cannot be used is no sign that the meter is at rest.
        rests = np.minimum(
            rests,
            np.append(stated.times, rests[-1:])[
                np.searchsorted(stated.times, counted.times, side="right")
            ],
        )
        rates = rates[
            ~np.isin(rates.times, stated.times) | np.isin(rates.times, counted.times[:-1])
        ]
        final, early = totals.spans(rates, counted.times, rests, edges)
        closed = np.diff(np.searchsorted(counted.times, edges, side="right")) > 0
        steps.write(self.tx, key, first, *roll_up(final, edges))
        steps.write(self.tx, total, first, roll_up(early, edges)[0], closed.astype(np.int8))
