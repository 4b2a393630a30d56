"""Rows that give one signal for one time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from app.common.clock import MICROS_PER_DAY, Ints, utc_offsets
from app.common.errors import Refusal
from app.common.text import text
from app.historian.files.account import listed
from app.historian.files.gathered import Column, Gathered, Places
from app.historian.files.labels import as_setting, telling_names
from app.historian.files.stamps import HOUR
from app.plant.readings import Codes, Quality, Series

_STRETCH = 10  # times in a row


@dataclass(frozen=True)
class Read(Series):
    """Readings in the file's order, each with its row and the number of its column."""

    rows: Places
    columns: NDArray[np.int32]

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def one_for_each_time(
    signal: str, read: Read, columns: list[Column], file: Gathered, repeats: str | None
) -> Read:
    """In time order. The last row counts, or the mean; flagged rows only if there is no other."""
    read = read[np.lexsort((-_flagged(read), read.times))]
    last = np.append(read.times[1:] != read.times[:-1], True)
    if last.all():
        return read
    kept, dropped = read[last], read[~last]
    rivals = kept[np.searchsorted(kept.times, dropped.times)]
    differs = (rivals.values != dropped.values) & (dropped.quality != Quality.BAD)
    for place in np.unique(dropped.columns):
        own, sheet = dropped.columns == place, columns[place].table.sheet.name
        clashes = np.flatnonzero(own & differs & (rivals.columns != place))
        if len(clashes) > max(columns[place].count / 2, 1) and not repeats:
            labels = [columns[c].label for c in (place, rivals.columns[clashes[0]])]
            names = telling_names(labels, file.labels)
            if names[0] == names[1]:
                raise _repeating(signal, dropped[clashes], rivals[clashes])
            raise Refusal(
                "{names} give {signal} different values for the same times. Keep one, or say "
                "which in the plant file, as in signals.{signal}.column = {other_names}.",
                names=listed(names),
                signal=signal,
                other_names=as_setting(names[0]),
            )
        file.skipped.add(text("repeats another row"), dropped.rows[own & ~differs], signal, sheet)
        reason = text("a later row has another value for the same time, and that one counts")
        if repeats == "mean":
            reason = text("another row has another value for the same time, and their mean counts")
        file.doubted.add(reason, dropped.rows[own & differs], signal, sheet)
    if differs.sum() > max(len(kept) / 3, 5):
        hours = np.unique(
            (kept.times + utc_offsets(kept.times, file.zone)) % MICROS_PER_DAY // HOUR
        )
        if differs.sum() > 2 * len(kept) and hours.tolist() == [0] and not repeats:
            raise Refusal(
                "many rows share each date, as row {rows} does, and no time of day could be read. "
                'Head its column "Time", and write it like 13:00. If they are samples of one day, '
                'set repeats = "mean" or "last" under [files] in the plant file.',
                rows=str(dropped.rows[0]),
            )
        if hours[0] >= 1 and hours[-1] == 12 and len(hours) > 5:
            raise Refusal(
                "times come twice a day and never pass 12:59, as in row {rows}. Export the file "
                "with AM and PM, or with a 24-hour clock.",
                rows=str(dropped.rows[0]),
            )
    clashing = differs & (_flagged(dropped) == _flagged(rivals))
    if not repeats and _is_a_pattern(np.isin(kept.times, dropped.times[clashing]), kept.times):
        raise _repeating(signal, dropped[clashing], rivals[clashing])
    return _means(read, kept) if repeats == "mean" else kept


def _flagged(read: Read) -> Codes:
    return np.where(np.isin(read.quality, (Quality.SUSPECT, Quality.BAD)), read.quality, 0)


def _is_a_pattern(clashes: NDArray[np.bool_], times: Ints) -> bool:
    """Much of the file, or a stretch of it that is longer than a clock's change."""
    edges = np.diff(clashes.astype(np.int8), prepend=0, append=0)
    starts, ends = np.flatnonzero(edges == 1), np.flatnonzero(edges == -1)
    stretches = (ends - starts >= _STRETCH) & (times[ends - 1] - times[starts] > 2 * HOUR)
    many = clashes.sum() > max(len(times) / 4, 2) or (len(times) > 1 and clashes.all())
    return bool(many or stretches.any())


def _repeating(signal: str, earlier: Read, later: Read) -> Refusal:
    return Refusal(
        "it keeps giving {signal} two values for one time, as rows {row} and {other_row} do. If "
        'they are of different places or tags, head the column that says which "Location" or '
        '"Tag". If they are of one, set repeats = "last" or "mean" under [files] in the plant '
        "file.",
        signal=signal,
        row=str(earlier.rows[0]),
        other_row=str(later.rows[0]),
    )


def _means(read: Read, kept: Read) -> Read:
    """A mean is below or above a limit only if all that goes into it is."""
    places = np.searchsorted(kept.times, read.times)
    counted = _flagged(read) == _flagged(kept)[places]
    places, read = places[counted], read[counted]
    values = np.bincount(places, read.values) / np.bincount(places)
    mixed = np.bincount(places, read.quality != kept.quality[places]) > 0
    return replace(kept, values=values, quality=np.where(mixed, np.int8(0), kept.quality))
