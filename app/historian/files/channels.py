"""Joins each column of values to the times, tags, units and flags that go with it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from app.historian.files import words
from app.historian.files.headings import VALUE_ENDING, Heading, stem
from app.historian.files.labels import Label
from app.historian.files.marks import only_signs
from app.historian.files.roles import Roles
from app.historian.files.time_columns import TimeColumns
from app.historian.files.unit_names import without_unit

_TIME_ENDING = re.compile(r"(?i)(.{1,200}?)[ ._:/-]+(time ?(stamp)?|date ?(time)?|zeit|ts)$")


@dataclass(frozen=True)
class Channel:
    """A column of values. With `keys`, each row's cells in those columns say what it measures.

    Those of the keys that are `places` say where, as a merged cell over a header does.
    Of several `values` columns, each row uses the first that is filled.
    Those of its `flags` that are `marks` hold other words too, and the `shared` ones stand for
    other columns as well. `headings` are all the header's cells above it.
    """

    values: tuple[int, ...]
    times: TimeColumns
    names: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    headings: tuple[str, ...] = ()
    unit: str = ""
    keys: tuple[int, ...] = ()
    places: tuple[int, ...] = ()
    fill_keys: bool = False
    unit_columns: tuple[int, ...] = ()
    limit_column: int | None = None
    flags: tuple[int, ...] = ()
    marks: tuple[int, ...] = ()
    shared: tuple[int, ...] = ()
    twin: int = 0

    @property
    def name(self) -> str:
        return self.names[0] if self.names else ""

    def label(self, key_cells: Sequence[str], section: str) -> Label:
        cells = [(c in self.places, text) for c, text in zip(self.keys, key_cells, strict=False)]
        places = tuple(text for is_place, text in cells if is_place and text)
        names = (*(text for is_place, text in cells if text and not is_place), *self.names)
        under = self.headings[0] if self.headings and self.keys and not self.names else ""
        return Label(names or places, (*self.groups, *places), section, self.twin, under)


def channels_of(
    headings: Sequence[Heading],
    columns: Sequence[Sequence[str]],
    times: list[TimeColumns],
    roles: Roles,
    titles: Sequence[str],
) -> tuple[Channel, ...]:
    """`titles` name a table's only column of values if its header does not."""
    channels = []
    for column in roles.values:
        heading, own_times = headings[column], _times_of(column, times, roles.values)
        if not heading.names and column and only_signs(columns[column - 1]):
            heading = headings[column - 1]  # one heading over the sign and the number
        names = _names(heading, None if roles.tags else headings[own_times.main])
        if not names and not roles.tags:
            lone = titles if len(roles.values) == 1 else ()
            names = (*heading.groups, *lone) or heading.names
        keys = sorted({*roles.places, *roles.tags})
        if len(roles.tags) == len(times) > 1:  # long tables side by side
            keys = [*roles.places, sorted(roles.tags)[times.index(own_times)]]
        units = _beside(column, roles.units, roles), roles.basis if roles.tags else None
        long = bool(roles.tags) and 1 in (len(times), len(roles.values))
        marks = tuple(c for c, owners in roles.marks.items() if column in owners)
        channels.append(
            Channel(
                values=(column,),
                times=own_times,
                names=names,
                groups=heading.groups,
                headings=heading.names,
                unit=heading.unit or (not names and heading.known_unit) or "",
                keys=tuple(keys),
                places=tuple(roles.places),
                fill_keys=any(3 * columns[c].count("") >= len(columns[c]) for c in keys),
                unit_columns=tuple(c for c in units if c is not None),
                limit_column=_beside(column, roles.limits, roles),
                flags=(*_flags_of(column, heading, roles, long=long), *marks),
                marks=marks,
            )
        )
    if roles.tags and len(times) == 1 and channels and not any(c.names for c in channels):
        values = sorted(roles.values, key=lambda c: _preference(words.folded(headings[c].own)))
        return (replace(channels[0], values=tuple(values)),)
    uses = Counter(c for one in channels if one.values[0] in roles.figures for c in one.flags)
    if not roles.tags:
        channels = [replace(c, shared=tuple(f for f in c.flags if uses[f] > 1)) for c in channels]
    return tuple(_with_twins_numbered(channels))


def _preference(header: str) -> tuple[bool, bool]:
    """Ignition and Wonderware have a column for each type of value."""
    return header != "value", header.startswith(("int", "v", "raw"))


def _times_of(column: int, times: list[TimeColumns], values: list[int]) -> TimeColumns:
    """The nearest on the left, unless the table has each time after its value."""
    if values[0] < times[0].main and values[-1] < times[-1].main:
        return next(own for own in times if own.main > column)
    return next((own for own in reversed(times) if own.main < column), times[0])


def _beside(column: int, others: list[int], roles: Roles) -> int | None:
    if column + 1 in others:
        return column + 1
    return others[0] if others and (roles.tags or len(roles.figures) == 1) else None


def _names(heading: Heading, time: Heading | None) -> tuple[str, ...]:
    """A column that is headed "Value", or not at all, takes the name over its times."""
    names = [name for name in heading.names if without_unit(name)[0] not in words.VALUE]
    names += [found[1] for name in names if (found := VALUE_ENDING.fullmatch(name))]
    if not names and time and not heading.groups:
        stems = [found[1] for name in time.names if (found := _TIME_ENDING.fullmatch(name))]
        names = [name for name in (*stems, *time.names, *time.groups) if name not in words.TIME]
    return tuple(names)


def _flags_of(column: int, heading: Heading, roles: Roles, *, long: bool) -> tuple[int, ...]:
    """One unnamed flag column at the end is the whole row's; several are each their neighbour's."""
    values, own = roles.values, stem(heading.own)
    named = [c for c, owner in roles.flags.items() if owner and owner == own]
    bare = [c for c, owner in roles.flags.items() if not owner]
    if long or not bare or (len(bare) == 1 and not values[0] < bare[0] < values[-1]):
        return (*named, *bare)
    if bare[0] < values[0]:  # a sign is written before its number
        return (*named, *(c for c in bare if c == column - 1))
    following = next((c for c in values if c > column), bare[-1] + 1)
    return (*named, *(c for c in bare if column < c < following))


def _with_twins_numbered(channels: list[Channel]) -> list[Channel]:
    names = [(channel.names, channel.groups, channel.keys) for channel in channels]
    alike, seen = Counter(names), Counter[object]()
    for place, name in enumerate(names):
        seen[name] += 1
        if alike[name] > 1:
            channels[place] = replace(channels[place], twin=seen[name])
    return channels
