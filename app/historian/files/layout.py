"""Finds a table's header among the first rows of a sheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from app.historian.files import words
from app.historian.files.channels import Channel, channels_of
from app.historian.files.headings import Heading, headings_of
from app.historian.files.numbers import number
from app.historian.files.roles import roles_of
from app.historian.files.sheet import Row
from app.historian.files.stamps import stamp
from app.historian.files.time_columns import TimeColumns, order_stated, time_columns
from app.historian.files.titles import Title, gives_the_zone, title_of
from app.historian.files.unit_names import looks_like_a_unit

Known = Callable[[str], bool]
"""Whether a cell is the name of one of the plant's columns."""

SAMPLE_ROWS = 60
_HEADER_ROWS = 15


@dataclass(frozen=True)
class Layout:
    """`header_at` and `body_at` are places among the rows searched; `sample` starts the body."""

    header: Row
    header_at: int
    body_at: int
    headings: tuple[Heading, ...]
    channels: tuple[Channel, ...]
    title: Title
    date_order: str | None
    sample: Sequence[Row]
    times: list[TimeColumns]
    timed: set[int]

    def judged_by(self, rows: Sequence[Row], sheet: str, known: Known) -> "Layout":
        """With the roles that its columns show in these rows; itself, if they are the same."""
        columns, first = list(zip(*rows, strict=True)), self.times[0]
        timing = [*first.columns, *(c for c in (first.half, first.zone) if c is not None)]
        stamps = list(zip(*(columns[c] for c in timing), strict=True))
        roles = roles_of(self.headings, columns, self.timed, stamps, known)
        titles = list(filter(None, (sheet, *reversed(self.title.cells[-12:]))))
        channels = channels_of(self.headings, columns, self.times, roles, titles)
        return self if channels in ((), self.channels) else replace(self, channels=channels)


def find_layout(
    rows: Sequence[Row], above: Sequence[Row], sheet: str, known: Known
) -> Layout | None:
    """The first table. Of the rows that could be its header, the one with most names is."""
    best: tuple[tuple[int, bool, int], Layout] | None = None
    failures = 0
    for place, row in enumerate(rows):
        if (best and place >= best[1].body_at) or failures > 40:
            break
        if not _could_be_header(row):
            continue
        body_at = _body_start(rows, place)
        if body_at is None or (best and body_at != best[1].body_at):
            continue
        used = [any(below[c] for below in rows[body_at : body_at + 20]) for c in range(len(row))]
        last = max(c for c, filled in enumerate(used) if filled)  # a logger's own line is longer
        names = {cell for cell in row[: last + 1] if cell and not looks_like_a_unit(cell)}
        score = len(names), any(cell in words.TIME for cell in names), sum(map(known, names))
        if best is None or score > best[0]:
            title = title_of([*above, *rows[:place]][-30:], sheet)
            layout = _layout(rows, place, body_at, title, sheet, known)
            best = (score, layout) if layout else best
            failures += layout is None
    return best[1] if best else None


def starts_a_table(row: Row, header: Row, known: Known) -> bool:
    """Whether a row in the body of a table is the header of another, and no remark."""
    filled = [cell for cell in row if cell]
    if row[: len(header)] == header:
        return True
    if is_data(row):
        return False
    old = set(map(words.folded, header))
    again = [cell for cell in filled if words.folded(cell) in old or known(cell)]
    times = [cell for cell in filled if cell in words.TIME]
    if times:
        return len(filled) > 1 and bool(again)
    return len(again) > 1 or (bool(again) and not row[0])


def is_data(row: Row) -> bool:
    return any(cell and (number(cell) or stamp(cell)) for cell in row)


def _could_be_header(row: Row) -> bool:
    filled = [cell for cell in row if cell]
    figures = [cell for cell in filled if number(cell)]
    if gives_the_zone(row) or any(stamp(cell) for cell in filled if not number(cell)):
        return False
    return 2 * len(figures) < len(filled) or any(c in words.TIME for c in filled[:3])


def _body_start(rows: Sequence[Row], header_at: int) -> int | None:
    """The first row with a time, or with a number where the header promises a time."""
    named = [
        c for c, cell in enumerate(rows[header_at]) if cell in words.TIME or cell in words.HOUR
    ]
    for place in range(header_at + 1, min(header_at + _HEADER_ROWS, len(rows))):
        row = rows[place]
        if any(cell and stamp(cell) for cell in row):
            return place
        if any(row[c][:1].isdigit() for c in (0, *named)) and not _could_be_header(row):
            return place
        if any(number(row[c]) for c in named):
            return place
    return None


def _layout(
    rows: Sequence[Row], header_at: int, body_at: int, title: Title, sheet: str, known: Known
) -> Layout | None:
    header, sample = rows[header_at], []
    for row in rows[body_at : body_at + SAMPLE_ROWS]:
        if starts_a_table(row, header, known):
            break
        sample.append(row)
    if not sample or (not is_data(sample[0])):
        return None
    columns = list(zip(*sample, strict=True))
    headings = headings_of(rows[max(header_at - 2, 0) : header_at], rows[header_at:body_at])
    headers = [heading.own for heading in headings]
    times, timed = time_columns(headers, columns, title)
    if not times:
        return None
    date = times[0].date
    order = None if date is None else order_stated(headers, columns, date)
    layout = Layout(header, header_at, body_at, headings, (), title, order, sample, times, timed)
    layout = layout.judged_by(sample, sheet, known)
    return layout if any(_holds_values(c, sample, known) for c in layout.channels) else None


def _holds_values(channel: Channel, sample: Sequence[Row], known: Known) -> bool:
    timed = (row for row in sample if any(row[c] for c in channel.times.columns))
    return bool(channel.keys) or any(
        known(channel.name) or number(row[channel.values[0]]) for row in timed
    )
