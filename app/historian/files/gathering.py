"""One pass over the tables of a file."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from app.common.errors import Refusal, TooLarge
from app.common.text import joined, text
from app.historian.files.account import listed
from app.historian.files.calendar import NO_DAY
from app.historian.files.channels import Channel
from app.historian.files.gathered import Column, Flags, Gathered, Piece, Places, Track
from app.historian.files.labels import Label
from app.historian.files.limits import MAX_TAGS
from app.historian.files.marks import BELOW, mark
from app.historian.files.moments import MomentReader, Moments
from app.historian.files.numbers import Mark, number, numbers
from app.historian.files.sheet import Sheet, cell, distinct_cells
from app.historian.files.tables import Table, parts_of
from app.historian.files.time_columns import TimeColumns
from app.historian.files.words import SUMMARY, SUMMARY_WORDS

_JOINT = "\x1f"
_NOT_DETECTED = r"(?i)^(n\.?d\.?|bdl|<\s*[a-z]*|not detected|不検出)$"


def gather(file: Gathered, sheets: Iterable[Sheet]) -> None:
    for sheet in sheets:
        reader, loose = None, []
        for table, block in () if sheet.hidden else parts_of(sheet, file.known):
            if table is None:
                loose.append(block["row"].to_numpy())
                cells = [] if file.first_cells else block.head(20).drop("row").rows()
                file.first_cells += [text for row in cells for text in row if text]
            elif block.height:
                if reader is None or reader.table is not table:
                    file.begin(table)
                    reader = _TableReader(file, table)
                reader.read(block)
        if reader is None:
            file.passed_over.append(sheet)
        else:
            file.skipped.add(
                text("not under a header"), np.concatenate([[], *loose]), sheet=sheet.name
            )
    if not file.tables:
        none = text(
            "no table of readings was found. It needs a row of column names, and under it rows "
            'with a date and a number, such as "2024-03-14 13:00,3120".'
        )
        start = text("It starts {cells}.", cells=listed(file.first_cells, 6))
        raise Refusal(joined(none, start) if file.first_cells else none)


class _TableReader:
    def __init__(self, file: Gathered, table: Table) -> None:
        self.file, self.table, self.layout = file, table, table.layout
        self.sheet = table.sheet.name
        self._readers: dict[TimeColumns, MomentReader] = {}
        self._tracks: dict[tuple[TimeColumns, str], Track] = {}
        self._columns: dict[tuple[Channel, str, str], Column] = {}
        self._flags: dict[int, Flags] = {}
        self._last_keys: dict[int, str | None] = {}

    def read(self, block: pl.DataFrame) -> None:
        block = self._without_summaries(self._without_spilled_rows(block)).rechunk()
        moments: dict[TimeColumns, Moments] = {}
        added: dict[Track, int] = {}
        splits: dict[tuple[int, ...], list[tuple[str, Places]]] = {}
        for channel in self.layout.channels if block.height else ():
            if channel.keys not in splits:
                splits[channel.keys] = list(self._split(block, channel))
            groups = [
                g for g in splits[channel.keys] if self.file.wants(self._label(channel, g[0]))
            ]
            flags = [self._flag_cells(block, channel, column) for column in channel.flags if groups]
            cells = self._value_cells(block, channel, flags) if groups else pl.Series()
            for key, members in groups:
                if channel.times not in moments:
                    moments[channel.times] = self._moments(block, channel.times)
                timed = members[moments[channel.times].days[members] != NO_DAY]
                track = self._track(channel.times, key)
                if track not in added:
                    added[track] = track.length
                    self._extend(track, block, moments[channel.times], timed)
                self._take(block, channel, key, timed, added[track], cells, flags)

    def _without_spilled_rows(self, block: pl.DataFrame) -> pl.DataFrame:
        """A number past the header's end shows that a separator in a cell has moved the rest."""
        width = self.table.width
        if width is None or block.width - 1 <= width:
            return block
        spilled = cell(width).str.contains(r'^[-+]?[0-9][0-9.,]*"?$').fill_null(False)
        self.file.skipped.add(text("more cells than the header has"), block.filter(spilled)["row"])
        return block.filter(~spilled)

    def _without_summaries(self, block: pl.DataFrame) -> pl.DataFrame:
        """A summary row can have a date, and say what it is in a column of words beside it."""
        channels = self.layout.channels
        leading = [] if channels[0].keys else [channel.values[0] for channel in channels[:2]]
        for column in leading:
            cells = [row[column] for row in self.layout.sample]
            if any(map(number, cells)) or all(text in SUMMARY for text in cells):
                break
            summary = cell(column).str.contains(f"(?i)^({SUMMARY_WORDS}):?$").fill_null(False)
            self.file.skipped.add(text("a summary"), block.filter(summary)["row"], sheet=self.sheet)
            block = block.filter(~summary)
        return block

    def _split(self, block: pl.DataFrame, channel: Channel) -> Iterator[tuple[str, Places]]:
        if not channel.keys:
            yield "", np.arange(block.height, dtype=np.int32)
            return
        parts = [block[str(column)] for column in channel.keys]
        for place, column in enumerate(channel.keys if channel.fill_keys else ()):
            parts[place] = parts[place].forward_fill().fill_null(self._last_keys.get(column) or "")
            self._last_keys[column] = parts[place][-1]
        joined = pl.select(
            pl.concat_str([pl.lit(p.fill_null("")) for p in parts], separator=_JOINT)
        )
        keys, which = distinct_cells(joined.to_series())
        order = np.argsort(which, kind="stable").astype(np.int32)
        members = np.split(order, np.cumsum(np.bincount(which))[:-1])
        yield from zip(keys.to_list(), members, strict=True)

    def _label(self, channel: Channel, key: str) -> Label:
        return channel.label(key.split(_JOINT), self.sheet or self.layout.title.last_line)

    def _moments(self, block: pl.DataFrame, times: TimeColumns) -> Moments:
        if times not in self._readers:
            self._readers[times] = MomentReader(
                times,
                self.layout.title,
                self.file.calendar,
                self.file.zone,
                workbook=bool(self.sheet),
            )
        reader = self._readers[times]
        found = reader.read(block)
        if not reader.untimed and (found.days != NO_DAY).all():
            return found
        values = [cell(c) for ch in self.layout.channels if ch.times == times for c in ch.values]
        filled = block.select(pl.any_horizontal(v.is_not_null() for v in values)).to_series()
        unread = block.filter(filled & pl.Series(found.days == NO_DAY))
        what = (
            text("a column with no time") if self.table.across else text("no time that can be read")
        )
        examples = unread[str(times.columns[0])].drop_nulls().head(4)
        self.file.skipped.add(what, unread["row"], sheet=self.sheet, cells=examples)
        untimed = np.intersect1d(reader.untimed, block["row"].filter(filled).to_numpy())
        self.file.doubted.add(
            text("no time of day, so taken as midnight"), untimed, sheet=self.sheet
        )
        reader.untimed.clear()
        return found

    def _track(self, times: TimeColumns, key: str) -> Track:
        if (times, key) not in self._tracks:
            headings = [self.layout.headings[column] for column in times.columns]
            said = [text for h in headings for text in (*h.names, h.unit) if text]
            self._tracks[times, key] = Track(said, self.layout.title.zone)
        return self._tracks[times, key]

    def _extend(self, track: Track, block: pl.DataFrame, found: Moments, timed: Places) -> None:
        if self.file.most is None or track.length < self.file.most:
            track.moments.append(found[timed])
            track.rows.append(block["row"].to_numpy()[timed])
        track.length += len(timed)

    def _flag_cells(self, block: pl.DataFrame, channel: Channel, column: int) -> Places:
        headers = [heading.own for heading in self.layout.headings]
        flags = self._flags.setdefault(
            column, Flags(headers[column], headers, column in channel.marks)
        )
        texts, which = distinct_cells(block[str(column)].str.head(80))
        cells = [text if not flags.marks or mark(flags.header, text) else "" for text in texts]
        if len(flags.numbered) + len(set(cells)) > MAX_TAGS:
            raise TooLarge(
                '"{header}" has over {max_tags} different quality flags.',
                header=flags.header[:80],
                max_tags=MAX_TAGS,
            )
        ids = [flags.numbered.setdefault(text, len(flags.numbered)) for text in cells]
        return np.array(ids, np.int32)[which]

    def _value_cells(self, block: pl.DataFrame, channel: Channel, flags: list[Places]) -> pl.Series:
        """A result that was not detected, and is 0 or empty, is below the limit beside it."""
        first, *others = map(cell, channel.values)
        value = pl.coalesce(first, *others) if others else first
        marked = np.zeros(block.height, bool)
        for column, ids in zip(channel.flags, flags, strict=True):
            own = self._flags[column]
            below = [i for text, i in own.numbered.items() if mark(own.header, text) == BELOW]
            marked |= np.isin(ids, below) & (column not in channel.shared)
        undetected = pl.lit(pl.Series(marked))
        if channel.limit_column is not None:
            undetected &= value.str.contains("^[0.,-]+$").fill_null(True)
            below_limit = ("<" + cell(channel.limit_column)).fill_null(value.fill_null("ND"))
            undetected |= value.str.contains(_NOT_DETECTED)
            value = pl.when(undetected).then(below_limit).otherwise(value)
        elif marked.any():  # so that the account names it
            value = value.fill_null(pl.when(undetected).then(pl.lit("ND")))
        return block.select(value).to_series()

    def _take(
        self,
        block: pl.DataFrame,
        channel: Channel,
        key: str,
        timed: Places,
        start: int,
        cells: pl.Series,
        flags: list[Places],
    ) -> None:
        filled = np.flatnonzero(cells.is_not_null().to_numpy()[timed]).astype(np.int32)
        by_unit = [(channel.unit, filled)]
        if channel.unit_columns and len(filled):
            parts = [cell(column).gather(timed[filled]) for column in channel.unit_columns]
            said = block.select(pl.concat_str(parts, separator=" ", ignore_nulls=True))
            units, which = distinct_cells(said.to_series())
            if len(units) > 100:
                raise TooLarge("one tag has over 100 different units. Check the column of units.")
            by_unit = [(u or channel.unit, filled[which == i]) for i, u in enumerate(units)]
        for unit, places in by_unit:
            if (channel, key, unit) not in self._columns:
                own = [self._flags[c] for c in channel.flags]
                track = self._track(channel.times, key)
                made = Column(self._label(channel, key), unit, self.table, channel, track, own)
                self.file.columns.append(self._columns.setdefault((channel, key, unit), made))
            at = timed[places]
            rows = block["row"].to_numpy()[at]
            if self.table.across:
                rows = np.full(len(at), self.table.across[channel.values[0]], np.int32)
            column = self._columns[channel, key, unit]
            self._add(column, cells.gather(at), start + places, rows, [f[at] for f in flags])

    def _add(
        self, column: Column, cells: pl.Series, places: Places, rows: Places, flags: list[Places]
    ) -> None:
        read = numbers(cells)
        sound = ~np.isnan(read.values)
        column.samples += cells.head(max(4 - len(column.samples), 0)).to_list()
        if not sound.all():
            texts = cells.filter(~sound).unique(maintain_order=True).head(4)
            column.words.add(text("no number"), rows[~sound], sheet=self.sheet, cells=texts)
        for kind in (Mark.OPEN_POINT, Mark.OPEN_COMMA):
            if kind not in column.examples and len(at := np.flatnonzero(read.marks == kind)):
                column.examples[kind] = cells[int(at[0])], int(rows[at[0]])
        self.file.marks.update(dict(enumerate(np.bincount(read.marks).tolist())))
        for seen, ids in zip(column.flags, flags, strict=True):
            seen.measured.update(np.unique(ids[sound & (read.values != 0)]).tolist())
        if self.file.most is None or column.count < self.file.most:
            kept = replace(
                read, values=read.values[sound], marks=read.marks[sound], bounds=read.bounds[sound]
            )
            column.pieces.append(Piece(places[sound], kept, [ids[sound] for ids in flags]))
        column.count += int(sound.sum())
