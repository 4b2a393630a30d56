"""From a file to the plant's readings, with an account of the rest."""

from collections.abc import Callable
from difflib import get_close_matches
from itertools import combinations, islice
from pathlib import Path

from app.common.errors import Refusal
from app.common.text import Text, joined, text
from app.historian.files.account import Account, FileReadings, listed, quoted
from app.historian.files.calendar import Calendar
from app.historian.files.gathered import Column, Gathered
from app.historian.files.gathering import gather
from app.historian.files.labels import Label, Matcher, as_setting, telling_names
from app.historian.files.opening import sheets_of
from app.historian.files.series import SeriesMaker
from app.historian.files.tables import Table
from app.historian.files.unit_names import fits, without_unit
from app.historian.files.words import folded, words
from app.plant.description import Plant

_TABLES_DESCRIBED = 4
_UNUSED_KEPT = 500


def read(path: Path, plant: Plant, name: str, progress: Callable[[float], None]) -> FileReadings:
    matcher = Matcher(plant)

    def ranks(label: Label, table: Table) -> dict[str, int]:
        if table.is_own_export(plant):
            return {label.name: 0} if label.name in plant.stored else {}
        return matcher.ranks(label)

    calendar = Calendar(plant.files.date_order, plant.timezone)
    file = Gathered(calendar, plant.zone, matcher.known, ranks)
    with sheets_of(path, name, matcher.exact, progress) as sheets:
        gather(file, sheets)
        candidates: dict[str, list[tuple[int, Column]]] = {}
        for column in file.columns:
            for signal, rank in ranks(column.label, column.table).items():
                candidates.setdefault(signal, []).append((rank, column))
        if not file.labels:
            raise no_times(file)
        if not candidates:
            raise _none_known(file, plant)
        if not any(column.track.length for column in file.columns):
            raise no_times(file)
        chosen = {
            s: _closest(s, candidates[s], file, plant) for s in plant.stored if s in candidates
        }
        maker = SeriesMaker(file, plant)
        made = {signal: maker.series(signal, columns) for signal, columns in chosen.items()}
    made = {signal: pair for signal, pair in made.items() if len(pair[0])}
    used = {column.label for columns in chosen.values() for column in columns}
    unused = dict.fromkeys(label.name for label in file.labels if label not in used and label.name)
    account = Account(
        name,
        layout=[*described(file), *dict.fromkeys(maker.said)],
        read={signal: len(series) for signal, (series, _) in made.items()},
        skipped=file.skipped.notes(),
        doubted=file.doubted.notes(),
        unused=[name[:200] for name in list(unused)[:_UNUSED_KEPT]],
    )
    progress(1.0)
    readings = {signal: series for signal, (series, _) in made.items()}
    own = any(c.table.is_own_export(plant) for columns in chosen.values() for c in columns)
    return FileReadings(readings, {name: rows for name, (_, rows) in made.items()}, account, own)


def described(file: Gathered) -> list[Text]:
    """How the file was understood."""
    said = [_table_described(table) for table in file.tables[:_TABLES_DESCRIBED]]
    if (more := len(file.tables) - _TABLES_DESCRIBED) > 1:
        said.append(text("{more} more tables were read.", more=more))
    elif more == 1:
        said.append(text("1 more table was read."))
    if names := [sheet.name for sheet in file.passed_over if not sheet.hidden]:
        said.append(
            text("Sheets with no table of readings were left out: {names}.", names=listed(names))
        )
    if names := [sheet.name for sheet in file.passed_over if sheet.hidden]:
        said.append(text("Sheets that are hidden were left out: {names}.", names=listed(names)))
    return said + file.calendar.said


def _table_described(table: Table) -> Text:
    channel, headings = table.layout.channels[0], table.layout.headings
    sheet, row = table.sheet.described, str(table.header_row)
    if table.across:
        return text(
            "{sheet}, with times across row {row} and names down the side.", sheet=sheet, row=row
        )
    header = text("the header in row {row}", row=row) if table.header_row else text("no header")
    names = [headings[column].own for column in channel.times.columns]
    if len({c.times for c in table.layout.channels}) > 1:
        times = text("a time column for each tag")
    elif all(names):
        times = text("times in {names}", names=listed(names))
    else:
        times = text("times in a column with no name")
    if channel.times.date is None:
        times = text("{times} on {day}", times=times, day=quoted(table.layout.title.days[0][1]))
    parts = {"sheet": sheet, "header": header, "times": times}
    if keys := [headings[column].own for column in channel.keys]:
        return text(
            "{sheet}, with {header} and {times}; tags are in {keys}.", keys=listed(keys), **parts
        )
    return text("{sheet}, with {header} and {times}.", **parts)


def _closest(
    signal: str, candidates: list[tuple[int, Column]], file: Gathered, plant: Plant
) -> list[Column]:
    """A table gives a signal one column or tag. Several tables may each give theirs."""
    best = min(rank for rank, _ in candidates)
    by_table: dict[Table, list[tuple[int, Column]]] = {}
    for rank, column in candidates:
        by_table.setdefault(column.table, []).append((rank, column))
    chosen = []
    for ranked in by_table.values():
        closest = min(rank for rank, _ in ranked)
        columns = [column for rank, column in ranked if rank == closest and rank <= max(best, 2)]
        # "TSS" is the concentration, where a load stands beside it.
        standard = plant.standard_unit(signal)
        units = [without_unit(column.label.name)[1] for column in columns]
        if all(units):
            columns = [
                c for c, u in zip(columns, units, strict=True) if u and fits(u, standard)
            ] or columns
        _refuse_rivals(signal, columns, file)
        chosen += columns
    asked = words(plant.column(signal))
    _refuse_rivals(signal, [c for c in chosen if words(c.label.under) == asked], file)
    return chosen


def _refuse_rivals(signal: str, columns: list[Column], file: Gathered) -> None:
    rivals = [column for column in columns if column.count]
    if any(_differ(one, other) for one, other in combinations(rivals[:50], 2)):
        labels = list(dict.fromkeys(column.label for column in rivals))
        names = telling_names(labels, file.labels, with_group=True)
        # Rows that leave their place empty have no name of their own to offer.
        offered = max(zip(labels, names, strict=True), key=lambda pair: bool(pair[0].groups))[1]
        raise Refusal(
            "{names} could each be {signal}. Say which in the plant file, as in "
            "signals.{signal}.column = {other_names}.",
            names=listed(names, 6),
            signal=signal,
            other_names=as_setting(offered),
        )


def _differ(one: Column, other: Column) -> bool:
    """Columns of one name that each have their own times can be two halves of a month."""
    names = [[*map(folded, (*c.label.names, *c.label.groups))] for c in (one, other)]
    twins = one.label.twin != other.label.twin and one.channel.times == other.channel.times
    return names[0] != names[1] or twins


def _none_known(file: Gathered, plant: Plant) -> Refusal:
    has = list(dict.fromkeys(label.name for label in file.labels if label.name))
    wants = [plant.column(signal) for signal in plant.stored]
    near = ((w, get_close_matches(w, has[:2000], n=1, cutoff=0.75)) for w in wants)
    hints = (
        text("Is {found} meant for {wanted}?", found=quoted(found[0]), wanted=quoted(wanted))
        for wanted, found in near
        if found
    )
    none = text(
        "it has none of the plant's columns. The file has {has}; the plant file asks for {wants}.",
        has=listed(has) or text("no names"),
        wants=listed(wants, 30),
    )
    return Refusal(
        joined(none, *islice(hints, 1), text("Set each signal's column in the plant file."))
    )


def no_times(file: Gathered) -> Refusal:
    if file.calendar.yearless:
        cell, row = file.calendar.yearless
        return Refusal(
            "the date {cell} in row {row} has no year. Write the year in the dates, or in a title "
            "above the table.",
            cell=quoted(cell),
            row=str(row),
        )
    notes = [note.sentence for note in file.skipped.notes()[:2]]
    return Refusal(
        "no row could be read: {notes} Check the separators and the dates.",
        notes=joined(*notes) if notes else "",
    )
