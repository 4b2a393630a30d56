"""The one way in for readings, whether from a file, a live source, a client or a person."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection

from app.common.clock import from_micros, to_micros
from app.historian import totals
from app.historian.checks import balance
from app.plant.readings import Quality, Series
from app.services.access import Actor, StoredPlant
from app.services.data.labelling import Labeller
from app.services.data.rolling_up import totals_around
from app.store import arrivals, plants, readings, schedules, series
from app.store.readings import PAGE, Rows


@dataclass
class Tally:
    """`kept` counts readings that differ from what a person has corrected, and were passed over."""

    new: int = 0
    unchanged: int = 0
    replaced: int = 0
    kept: int = 0


class Intake:
    """Takes the plant's lock. Call `put` for each signal, and then `finish`.

    A train's intake that is `part_of` its plant's has the same arrival.
    """

    def __init__(
        self,
        tx: Connection,
        stored: StoredPlant,
        actor: Actor,
        *,
        source: str,
        reason: str | None = None,
        part_of: "Intake | None" = None,
    ) -> None:
        self.tx, self.stored = tx, plants.lock(tx, stored)
        self.tally = Tally()
        self.advance: Callable[[int], None] = lambda count: None
        readings.prefer_indexes(tx)
        self._origin = {"source": source, "by": actor.name}
        self._reason, self._part_of = reason, part_of
        self._arrival: int | None = None
        self._labeller = Labeller(tx, self.stored, batch=True)
        self._before = series.summaries(tx, self.stored)
        self._newest = {signal: to_micros(held.last_time) for signal, held in self._before.items()}
        self._changed: dict[str, tuple[int, int]] = {}

    @property
    def arrival(self) -> int:
        """Made on first use, so that readings which are sent twice leave no trace."""
        if self._part_of:
            return self._part_of.arrival
        if self._arrival is None:
            self._arrival = arrivals.add(self.tx, self.stored, reason=self._reason, **self._origin)
        return self._arrival

    def put(self, signal: str, given: Series, *, total: bool, reviewed: bool = False) -> None:
        """Only what is `reviewed` replaces a reading that a person has reviewed."""
        held = None if total else self._before.get(signal)
        key = held.key if held else series.key_of(self.tx, self.stored, signal, total=total)
        for place in range(0, len(given), PAGE - 1):
            part = given[place : place + PAGE - 1]
            if total:
                self._put_totals(signal, key, part, reviewed)
            else:
                self._put_readings(signal, key, part, self.tally, reviewed)
            self.advance(len(part))

    def finish(self, *, urgent: bool = False) -> None:
        self._labeller.roll_up.finish()
        if not self._changed:
            return
        if spans := [span for s, span in self._changed.items() if s in balance.SIGNALS]:
            first, last = min(span[0] for span in spans), max(span[1] for span in spans)
            if not self._within_the_newest_day(first, last):
                self._labeller.balance(first, last)
                self._labeller.roll_up.finish()
        newest = from_micros(max(last for _, last in self._changed.values()))
        schedules.note_readings(self.tx, self.stored, self._changed, newest, urgent=urgent)

    def _within_the_newest_day(self, first: int, last: int) -> bool:
        """Such readings bear only on tomorrow's balance, which its first reading asks for."""
        times = [held.last_time for s, held in self._before.items() if s in balance.NEEDED]
        moments = (from_micros(first), from_micros(last), max(times, default=from_micros(0)))
        return len({self._labeller.days.index(moment) for moment in moments}) == 1

    def _put_readings(
        self, signal: str, key: int, given: Series, tally: Tally, reviewed: bool
    ) -> None:
        first, last = int(given.times[0]), int(given.times[-1])
        if first > self._newest.get(signal, first - 1):
            self._labeller.append(signal, key, Rows.of(given, reviewed=reviewed), self.arrival)
            tally.new += len(given)
        elif change := self._write(key, given, tally, reviewed):
            first, last, added = change
            last = self._labeller.refresh(signal, key, first, last, added=added)
        else:
            return
        self._newest[signal] = max(last, self._newest.get(signal, last))
        so_far = self._changed.get(signal, (first, last))
        self._changed[signal] = min(first, so_far[0]), max(last, so_far[1])

    def _put_totals(self, signal: str, key: int, given: Series, reviewed: bool) -> None:
        if not (change := self._write(key, given, self.tally, reviewed)):
            return
        first, last, added = change
        series.summarise(self.tx, key, first=from_micros(first), added=added)
        self.derive_rates(signal, key, first, last)

    def derive_rates(self, signal: str, key: int, first: int, last: int) -> None:
        """Follows up a change to a running total. One from the future gives no rate yet."""
        self._labeller.roll_up.changed(signal, key, first, last, total=True)
        held = series.summaries(self.tx, self.stored, total=True)[signal]
        stretch, start, end = totals_around(self.tx, held, first, last)
        dial = self.stored.plant.to_standard(signal, 1.0)
        rates = totals.rates(stretch[stretch.times <= readings.horizon()], volume_per_count=dial)
        rates = rates[(rates.times >= start) & (rates.times <= end)]
        key = series.key_of(self.tx, self.stored, signal)
        old = readings.between(self.tx, key, start, end + 1, limit=None)
        undone = old[np.isin(old.times, stretch.times) & ~np.isin(old.times, rates.times)]
        for part in (Series.of(undone.times, undone.values, Quality.BAD), rates):
            if len(part):
                self._put_readings(signal, key, part, Tally(), reviewed=False)

    def _write(
        self, key: int, given: Series, tally: Tally, reviewed: bool
    ) -> tuple[int, int, int] | None:
        """Stores what differs. Gives its first and last time, and how much of it is new."""
        old = stored_at(self.tx, key, given)
        is_new = ~np.isin(given.times, old.times, assume_unique=True)
        new, again = given[is_new], given[~is_new]
        differs = old.differ_from(again) | reviewed
        kept = differs & old.reviewed & (not reviewed)
        other = again[differs & ~kept]
        if len(new):
            readings.insert(self.tx, key, Rows.of(new, reviewed=reviewed), self.arrival)
        if len(other):
            readings.replace(self.tx, key, other, self.arrival, reviewed=reviewed)
        tally.new += len(new)
        tally.replaced += len(other)
        tally.kept += int(kept.sum())
        tally.unchanged += int((~differs).sum())
        times = np.concatenate([new.times, other.times])
        return (int(times.min()), int(times.max()), len(new)) if len(times) else None


def stored_at(tx: Connection, key: int, given: Series) -> Rows:
    """The stored readings that have the time of a given one."""
    found, place = None, 0
    while True:
        page = readings.between(tx, key, given.times[place], given.times[-1] + 1)
        matching = page[np.isin(page.times, given.times, assume_unique=True)]
        found = matching if found is None else found + matching
        if len(page) < PAGE or page.times[-1] == given.times[-1]:
            return found
        place = int(np.searchsorted(given.times, page.times[-1], side="right"))
