"""Makes a signal's readings from its columns, once the whole file has shown its habits."""

from collections import Counter

import numpy as np

from app.common.clock import MICROS_PER_DAY, Floats, Ints
from app.common.errors import Refusal
from app.common.text import Text, text
from app.historian.files.account import quoted
from app.historian.files.gathered import Column, Flags, Gathered, Places, Track
from app.historian.files.numbers import Habits, Mark
from app.historian.files.quality import FlagColumn, meanings
from app.historian.files.repeats import Read, one_for_each_time
from app.historian.files.stated_units import scaling
from app.historian.files.track_times import NO_TIME, track_times
from app.historian.files.unit_names import without_unit
from app.historian.files.words import words
from app.plant.description import Plant
from app.plant.readings import Codes, Quality, Series

_UNKNOWN = -1
_FLAGGED = {
    Quality.SUSPECT: text("flagged as suspect in the file"),
    Quality.BAD: text("flagged as bad in the file"),
}


class SeriesMaker:
    def __init__(self, file: Gathered, plant: Plant) -> None:
        self.file, self.plant = file, plant
        self.said: list[Text] = []
        self._times: dict[Track, tuple[Ints, Places]] = {}
        self._meanings: dict[Flags, Codes] = {}

    def series(self, signal: str, columns: list[Column]) -> tuple[Series, Places]:
        parts = [self._column(signal, column, place) for place, column in enumerate(columns)]
        read = parts.pop() if len(parts) == 1 else Read.joined(parts)
        if (np.diff(read.times) <= 0).any():
            read = one_for_each_time(signal, read, columns, self.file, self.plant.files.repeats)
        return Series(read.times, read.values, read.quality), read.rows

    def _column(self, signal: str, column: Column, place: int) -> Read:
        sheet, spec = column.table.sheet.name, self.plant.spec(signal)
        self.file.skipped.adopt(column.words, signal)
        if words(column.label.name) != words(self.plant.column(signal)):
            name = " ".join((*column.label.groups, column.label.name))
            self.said.append(
                text("{signal} is read from {name}.", signal=signal, name=quoted(name))
            )
        if column.track not in self._times:
            self._times[column.track] = track_times(column.track, self.file, sheet, self.said)
        all_times, all_rows = self._times[column.track]
        places = np.concatenate([piece.places for piece in column.pieces])
        times, rows = all_times[places], all_rows[places]
        if column.table.across:
            rows[:] = column.table.across[column.channel.values[0]]
        quality = self._quality(signal, column, rows)
        read = Read(
            times,
            self._values(signal, column, times),
            quality,
            rows,
            np.full(len(rows), place, np.int32),
        )
        if spec.total and column.table.is_own_export(self.plant):
            self.file.skipped.add(text("a rate, where the plant keeps totals"), rows, signal, sheet)
            return read[:0]
        return read if (times != NO_TIME).all() else read[times != NO_TIME]

    def _values(self, signal: str, column: Column, times: Ints) -> Floats:
        values = np.concatenate([piece.numbers.values for piece in column.pieces])
        marks = np.concatenate([piece.numbers.marks for piece in column.pieces])
        as_stored = column.table.is_own_export(self.plant)
        daily = _are_daily(times[times != NO_TIME], values)
        factor, offset = (
            (1, 0) if as_stored else scaling(self.plant, signal, column, self.said, daily=daily)
        )
        habits = Habits(
            self.file.marks, column.table.sheet.separator, self.plant.files.decimal_mark
        )
        own, entry = Counter(dict(enumerate(np.bincount(marks).tolist()))), self.plant.entry(signal)
        for mark, (cell, row) in column.examples.items():
            usual = float(np.median(values[marks == mark]))

            def possible(times: float, usual: float = usual) -> bool:
                inside = entry.low <= usual * times * factor + offset <= entry.high
                return inside or self.plant.spec(signal).total

            thousands = habits.groups_thousands(Mark(mark), own, possible)
            if thousands is None:
                raise Refusal(
                    "{cell} in row {row} could have a decimal mark or a thousands mark, and no "
                    'number in the file tells which. Set decimal_mark = "." or "," under [files] '
                    "in the plant file.",
                    cell=quoted(cell),
                    row=str(row),
                )
            if thousands:
                values[marks == mark] = np.round(values[marks == mark] * 1000)
                self.said.append(
                    text(
                        "In {signal}, numbers such as {cell} are thousands.",
                        signal=signal,
                        cell=quoted(cell),
                    )
                )
        return values * factor + offset

    def _quality(self, signal: str, column: Column, rows: Places) -> Codes:
        quality = np.concatenate([piece.numbers.bounds for piece in column.pieces])
        sheet = column.table.sheet.name
        for place, flags in enumerate(column.flags):
            cells = np.concatenate([piece.flags[place] for piece in column.pieces])
            said = self._flags(flags)[cells]
            bounds = np.flatnonzero(np.isin(said, (Quality.BELOW, Quality.ABOVE)))
            if len(bounds) and column.channel.flags[place] in column.channel.shared:
                raise Refusal(
                    "{cell} in row {row} could be about any result in its row. Write it with the "
                    'number, as in "<2", or head its column with the name of the result, as in '
                    "{heading}.",
                    cell=quoted(list(flags.numbered)[cells[bounds[0]]]),
                    row=str(rows[bounds[0]]),
                    heading=quoted(f"{without_unit(column.label.name)[0]} flag"),
                )
            unknown = text(
                "an unknown flag in {header}, so stored as suspect", header=quoted(flags.header)
            )
            self.file.doubted.add(unknown, rows[said == _UNKNOWN], signal, sheet)
            for flag, reason in _FLAGGED.items():
                self.file.doubted.add(
                    reason, rows[(said == flag) & (quality != flag)], signal, sheet
                )
            said[said == _UNKNOWN] = Quality.SUSPECT
            worse = (said == Quality.BAD) | (quality == Quality.GOOD)
            quality = np.where(worse, said, quality)
        return quality

    def _flags(self, flags: Flags) -> Codes:
        if flags not in self._meanings:
            cells = list(flags.numbered)
            column = FlagColumn(
                flags.header,
                flags.neighbours,
                cells,
                {cells[i] for i in flags.measured},
                flags.marks,
            )
            read, sentence = meanings(column, list(map(str, self.plant.files.good_quality)))
            self.said += [sentence] if sentence else []
            self._meanings[flags] = np.array([_UNKNOWN if q is None else q for q in read], np.int8)
        return self._meanings[flags]


def _are_daily(times: Ints, values: Floats) -> bool:
    """Whether each value could be one day's: about one a day, and no running total."""
    gaps = np.diff(np.unique(times[:1000]))
    counts_up = len(values) > 8 and (np.diff(values) >= 0).all() and len(np.unique(values)) > 8
    return not counts_up and (not len(gaps) or bool(0.75 < np.median(gaps) / MICROS_PER_DAY < 4))
