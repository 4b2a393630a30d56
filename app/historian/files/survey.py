"""A look at every column of a file, with no plant to say which are wanted."""

import re
from collections import Counter
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from app.common.clock import MICROS_PER_DAY, Floats, Ints
from app.common.errors import Refusal
from app.historian.files.calendar import Calendar, OpenOrder
from app.historian.files.drafts import Seen, Survey
from app.historian.files.gathered import Column, Gathered
from app.historian.files.gathering import gather
from app.historian.files.labels import Label, telling_names
from app.historian.files.numbers import Habits, Mark
from app.historian.files.opening import sheets_of
from app.historian.files.reader import described, no_times
from app.historian.files.unit_names import unit_named, without_unit

_NUMBERS_KEPT = 500
_SELDOM, _USUALLY = 0.2, 0.6  # shares of the weeks


def survey(path: Path, name: str) -> Survey:
    calendar = Calendar(None, "UTC")
    file = Gathered(
        calendar, ZoneInfo("UTC"), lambda cell: False, lambda label, table: True, _NUMBERS_KEPT
    )
    with sheets_of(path, name) as sheets:
        gather(file, sheets)
        if not any(column.track.length for column in file.columns):
            raise no_times(file)
        orders: tuple[str, ...] = ()
        try:
            calendar.days(np.zeros(1, np.int32))
        except OpenOrder as open_order:
            orders, calendar.setting = open_order.orders, open_order.orders[0]
            calendar.days(np.zeros(1, np.int32))
            calendar.said.clear()
        alike: dict[Label, list[Column]] = {}
        for column in file.columns:
            if column.count and (label := column.label).name:
                alike.setdefault(Label(label.names, label.groups, twin=label.twin), []).append(
                    column
                )
        if not alike:
            raise Refusal("no named column holds a number. Check its header and its separators.")
    groups = [part for columns in alike.values() for part in _apart(columns)]
    labels = [c[0].label for c in groups]
    seen = [_seen(n, c, file) for n, c in zip(telling_names(labels), groups, strict=True)]
    return Survey(name, described(file), seen, orders)


def _apart(columns: list[Column]) -> list[list[Column]]:
    """Sheets that follow one another are one series; sheets that start together are not."""
    sections: dict[str, list[Column]] = {}
    for column in columns:
        sections.setdefault(column.label.section, []).append(column)
    firsts = [own[0].track.moments[0] for own in sections.values()]
    starts = {(*first.days[:1], *first.clocks[:1]) for first in firsts}
    return [columns] if len(starts) == len(sections) else list(sections.values())


def _seen(name: str, columns: list[Column], file: Gathered) -> Seen:
    column = max(columns, key=lambda one: one.count)
    values, track = _values(column, file), column.track
    days = file.calendar.days(np.concatenate([m.days for m in track.moments])).astype(np.int64)
    times = days * MICROS_PER_DAY + np.concatenate([m.clocks for m in track.moments])
    places = np.concatenate([piece.places for piece in column.pieces])
    values = values[places < len(times)] if (places < len(times)).any() else values
    times = times[places[places < len(times)]]
    gaps = np.diff(np.unique(times))
    in_order = values[np.argsort(times)] if len(times) == len(values) else values
    rises = np.diff(in_order[in_order > 0])
    fewest = 1 if re.search("(?i)total|zähler|積算", name) else 8
    units = [column.unit, *(unit for piece in column.pieces for unit in piece.numbers.units)]
    return Seen(
        name=name,
        described=" ".join((*column.label.groups, *column.label.names[:3], name)),
        samples=tuple(sample[:30] for sample in column.samples),
        count=sum(one.count for one in columns),
        unit=next(filter(None, map(unit_named, units)), without_unit(column.label.name)[1]),
        usual=float(np.median(values[values != 0])) if values.any() else 0.0,
        low=float(np.quantile(values[values != 0], 0.05)) if values.any() else 0.0,
        rising=bool((rises > 0).sum() > max(20 * (rises < 0).sum(), len(rises) / 3, fewest)),
        spacing=float(np.median(gaps)) / MICROS_PER_DAY if len(gaps) else 1.0,
        busy_days=_weekdays(times[values > 0], times) if len(times) == len(values) else (),
        logged_days=_weekdays(times, times),
    )


def _weekdays(times: Ints, every: Ints) -> tuple[int, ...]:
    """Those that have some of these times in most weeks. It takes three weeks to tell."""
    weeks = int(np.ptp(every)) / MICROS_PER_DAY / 7 if len(every) else 0
    if weeks < 3:
        return ()
    shares = np.bincount((np.unique(times // MICROS_PER_DAY) + 3) % 7, minlength=7) / weeks
    unclear = ((shares > _SELDOM) & (shares < _USUALLY)).any()
    return () if unclear else tuple(np.flatnonzero(shares >= _USUALLY).tolist())


def _values(column: Column, file: Gathered) -> Floats:
    values = np.concatenate([piece.numbers.values for piece in column.pieces])
    marks = np.concatenate([piece.numbers.marks for piece in column.pieces])
    habits = Habits(file.marks, column.table.sheet.separator)
    for mark in column.examples:
        if habits.groups_thousands(Mark(mark), Counter(marks.tolist()), lambda factor: True):
            values[marks == mark] *= 1000
    return values
