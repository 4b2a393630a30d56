"""Adding readings to a plant. Each call stores all or nothing, and is safe to repeat."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from app.common.clock import FIRST_YEAR, LAST_YEAR, parse_time, to_micros
from app.common.errors import Refusal
from app.common.text import Style, Text, either, text
from app.historian.files import read_file
from app.historian.files.account import Account as FileAccount
from app.historian.files.account import FileReadings, Note
from app.plant.catalogue import suggestion
from app.plant.description import Plant
from app.plant.doubts import REASONS
from app.plant.readings import Quality, Readings, Series
from app.plant.whole_sheet import sheet_of
from app.services.access import Actor, Database, StoredPlant, open_plant, require_use
from app.services.data import pump_rates, replacing
from app.services.data.delivery import Delivery, held_on_sheet
from app.services.data.intake import Tally
from app.services.data.replacing import Replacement
from app.services.setup import plants
from app.store import arrivals, browsing, partitions, taking_back
from app.store.readings import horizon, so_far

__all__ = ["Account", "add", "add_listed", "import_files", "newest"]

Progress = Callable[[str, float], None]
"""Told what is being done, and the share of the whole import that is behind."""

_READING_SHARE = 0.25  # of an import's time
_EARLIEST = to_micros(datetime(FIRST_YEAR - 1, 12, 31, tzinfo=UTC))
_LATEST = to_micros(datetime(LAST_YEAR + 1, 1, 2, tzinfo=UTC))


@dataclass
class Account(Tally):
    """What became of the readings, and for an import what was read, skipped and doubted."""

    files: list[FileAccount] = field(default_factory=list)
    number: int | None = None  # of an import; None if it was not stored
    future: int = 0
    replacements: list[Replacement] = field(default_factory=list)
    digest: str | None = None  # of the readings
    same_as: int | None = None  # the import that this one only repeated

    @property
    def agreement(self) -> str:
        """Stands for these readings replacing this many, which is what a person agrees to."""
        return f"{self.digest}-{self.replaced}"

    @property
    def of_the_future(self) -> Text:
        return text(
            "Dated in the future, and not used before then: {count}. Check the dates.",
            count=self.future,
        )

    def summary(self) -> str:
        stored = "Stored" if self.number else "Would store"
        parts = [f"{stored} {self.new:,} new reading{'s' * (self.new != 1)}."]
        if self.unchanged:
            parts.append(f"Already stored: {self.unchanged:,}.")
        if self.replaced:
            parts.append(f"Given a new value, with the old one kept: {self.replaced:,}.")
        if self.kept:
            parts.append(f"Left as a person corrected them: {self.kept:,}.")
        if self.future:
            parts.append(str(self.of_the_future))
        return " ".join(parts)

    def lines(self, style: Style) -> list[str]:
        replaced = "Replaced" if self.number else "Would replace"
        shown = [
            (r.signal, style.show(r.sentence).replace("\n", "\n  ")) for r in self.replacements
        ]
        return [
            *(line for file in self.files for line in file.lines()),
            *(f"{replaced} {signal}: {what}" for signal, what in shown),
            self.summary(),
        ]


_STORED = TypeAdapter(Account)


def add(
    db: Database,
    actor: Actor,
    plant_id: str,
    readings: Readings,
    *,
    source: str,
    totals: bool = True,
) -> Account:
    """Stores readings in standard units.

    A signal with a running total gives totals in m3, or with `totals=False` the rates themselves.
    """
    stored = _open_for_writing(db, actor, plant_id)
    sheet = sheet_of(stored.plant).plant
    prepare(db, sheet, readings.items())
    with db.transaction() as tx:
        delivery = Delivery(tx, stored, actor, source=source)
        for signal in sorted(readings, key=len):  # a train's own comes last, and holds
            delivery.put(signal, readings[signal], total=totals and sheet.spec(signal).total)
        delivery.finish()
    return Account(**asdict(delivery.tally), future=_count_future(readings))


def add_listed(
    db: Database,
    actor: Actor,
    plant_id: str,
    listed: Iterable[tuple[str, str, float, Quality]],
    *,
    source: str,
) -> Account:
    """Stores readings given one by one as time, signal, value and quality, in any order."""
    zone = _open_for_writing(db, actor, plant_id).plant.zone
    by_signal: dict[str, dict[int, tuple[float, Quality]]] = {}
    for written, signal, value, quality in listed:
        time = to_micros(parse_time(written, zone))
        if by_signal.setdefault(signal, {}).setdefault(time, (value, quality)) != (value, quality):
            raise Refusal(
                "{signal} has two different readings at {written}. Send one of them.",
                signal=signal,
                written=written,
            )
    readings = {}
    for signal, by_time in by_signal.items():
        times = sorted(by_time)
        readings[signal] = Series.of(times, *zip(*map(by_time.get, times), strict=True))
    return add(db, actor, plant_id, readings, source=source, totals=False)


def import_files(
    db: Database,
    actor: Actor,
    plant_id: str,
    files: Sequence[tuple[Path, str]],
    progress: Progress | None = None,
    *,
    keep: Callable[[Account], bool] = lambda account: True,
) -> Account:
    """Stores the readings of files, each a path and its name. Of two values, the later counts.

    `keep` sees what the import comes to. If it says no, nothing is stored and there is no number.
    """
    tell = progress or (lambda doing, share: None)
    stored = _open_for_writing(db, actor, plant_id)
    sheet = sheet_of(stored.plant).plant
    read: list[FileReadings] = []
    for path, name in files:

        def reading(share: float, name: str = name) -> None:
            tell(f"Reading {name}", _READING_SHARE * (len(read) + share) / len(files))

        read.append(read_file(path, sheet, name=name, progress=reading))
    prepare(db, sheet, (pair for file in read for pair in file.readings.items()))
    count, done = sum(len(s) for file in read for s in file.readings.values()), 0

    def storing(more: int) -> None:
        nonlocal done
        done += more
        tell("Checking and storing", _READING_SHARE + (1 - _READING_SHARE) * done / count)

    with db.transaction() as tx:
        delivery = Delivery(tx, stored, actor, source=", ".join(name for _, name in files))
        delivery.advance = storing
        read = [pump_rates.by_date(delivery, file) for file in read]
        given = {
            signal: _merged(signal, parts)
            for signal in sheet.stored
            if (parts := [file for file in read if signal in file.readings])
        }
        overlap = replacing.overlap(delivery, given)
        for signal, new in given.items():
            delivery.put(signal, new, total=sheet.spec(signal).total)
        delivery.finish(urgent=True)
        account = Account(
            **asdict(delivery.tally),
            files=[_doubted(delivery, file) for file in read],
            future=_count_future(given),
            replacements=overlap.replacements,
            digest=replacing.digest(given),
        )
        if keep(account):
            _record(delivery, account, overlap)
        else:
            tx.rollback()
    return account


def _record(delivery: Delivery, account: Account, overlap: replacing.Overlap) -> None:
    """A file that comes twice changes nothing, not even what taking its import back does."""
    tx, account.number = delivery.tx, delivery.arrival
    if account.digest and not account.new and not account.replaced:
        account.same_as = arrivals.last_with(tx, delivery.stored, account.digest)
    if not account.same_as:
        for key, times in overlap.repeats.items():
            taking_back.note_repeats(tx, key, delivery.arrival, times)
    arrivals.keep_account(tx, delivery.arrival, _STORED.dump_python(account, mode="json"))


def account_from(kept: dict[str, Any]) -> Account:
    """An import's account as it was stored."""
    return _STORED.validate_python(kept)


def newest(db: Database, actor: Actor, plant_id: str) -> dict[str, datetime]:
    """The time of each signal's newest reading, or of its newest total."""
    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id)
        held = so_far(tx, stored) | so_far(tx, stored, total=True)
    return {signal: summary.last_time for signal, summary in held.items()}


def _open_for_writing(db: Database, actor: Actor, plant_id: str) -> StoredPlant:
    stored = plants.get(db, actor, plant_id)
    require_use(actor, stored, "operator")
    return stored


def require_signal(plant: Plant, signal: str) -> None:
    if signal not in plant.stored:
        parts = [name for name in plant.stored if name.startswith(f"{signal}.")]
        hint = (
            text("Name one: {names}.", names=either(*parts))
            if parts
            else suggestion(signal, plant.stored)
        )
        raise Refusal(
            'The plant "{id}" has no signal "{signal}". {hint}',
            id=plant.id,
            signal=signal[:80],
            hint=hint,
        )


def prepare(db: Database, plant: Plant, readings: Iterable[tuple[str, Series]]) -> None:
    """Refuses what cannot be stored, and makes room for the rest."""
    times = []
    for signal, given in readings:
        require_signal(plant, signal)
        if not np.isfinite(given.values).all():
            raise Refusal("A reading of {signal} is not a finite number.", signal=signal)
        if (np.diff(given.times) <= 0).any():
            raise Refusal(
                "The readings of {signal} are not in time order, one for each time.", signal=signal
            )
        if len(given) and not _EARLIEST <= given.times[0] <= given.times[-1] <= _LATEST:
            raise Refusal(
                "A reading of {signal} is not in the years {first_year} to {last_year}.",
                signal=signal,
                first_year=str(FIRST_YEAR),
                last_year=str(LAST_YEAR),
            )
        times.append(given.times)
    partitions.prepare(db, times)


def _count_future(readings: Readings) -> int:
    return sum(int((given.times > horizon()).sum()) for given in readings.values())


def _merged(signal: str, files: list[FileReadings]) -> Series:
    """One reading for each time. A file that a later one contradicts says so in its account."""
    if len(files) == 1:
        return files[0].readings[signal]
    parts = [file.readings[signal] for file in reversed(files)]
    every = Series(*(np.concatenate([vars(p)[name] for p in parts]) for name in vars(parts[0])))
    merged = every[np.unique(every.times, return_index=True)[1]]
    for file in files:
        own = file.readings[signal]
        overruled = merged.values[np.searchsorted(merged.times, own.times)] != own.values
        if overruled.any():
            reason = text("a later file has another value for the same time")
            file.account.skipped.append(Note.of(reason, file.rows[signal][overruled], signal))
    return merged


def _doubted(delivery: Delivery, file: FileReadings) -> FileAccount:
    """The file's account, with the rows that the checks doubt."""
    tx, notes = delivery.tx, []
    stored = held_on_sheet(tx, delivery.stored)
    for signal, given in file.readings.items():
        if not len(given) or not (held := stored.get(signal)):
            continue
        times, doubts = browsing.doubted(tx, held.key, given.times[0], given.times[-1])
        places = np.searchsorted(given.times, times)
        for doubt, reason in REASONS.items():
            own = places[(doubts == doubt) & (given.times[places] == times)]
            if len(own):
                notes.append(Note.of(text(reason), file.rows[signal][own], signal))
    for signal, given in file.readings.items():
        if (ahead := given.times > horizon()).any():
            notes.append(Note.of(text("timed in the future"), file.rows[signal][ahead], signal))
    return replace(file.account, doubted=[*file.account.doubted, *notes])
