"""The times of a run of rows in UTC, once the file's date order is settled."""

from datetime import date, tzinfo

import numpy as np

from app.common.clock import FIRST_YEAR, LAST_YEAR, MICROS_PER_DAY, Ints
from app.common.errors import Refusal
from app.common.text import Text, text
from app.historian.files import clock_habits
from app.historian.files.account import quoted
from app.historian.files.gathered import Gathered, Places, Track
from app.historian.files.moments import LOCAL, MAX_ZONES, Written
from app.historian.files.stamps import MINUTE
from app.historian.files.zone_names import zone_in, zone_named
from app.historian.files.zones import day_edges, placed

NO_TIME = np.iinfo(np.int64).min
_DAYS = [(date(year, 1, 1) - date(1970, 1, 1)).days for year in (FIRST_YEAR, LAST_YEAR + 1)]


def track_times(track: Track, file: Gathered, sheet: str, said: list[Text]) -> tuple[Ints, Places]:
    """Each row's time or NO_TIME, and its number. The track is emptied, to free its memory."""
    rows = np.concatenate(track.rows)
    days = np.concatenate([part.days for part in track.moments])
    offsets = np.concatenate([part.offsets for part in track.moments])
    times = np.concatenate([part.clocks for part in track.moments])
    written = np.concatenate([part.written for part in track.moments])
    track.moments.clear()
    track.rows.clear()
    if sheet:
        file.calendar.refuse_swapped(days, rows)
    days = file.calendar.days(days)
    real = (days >= _DAYS[0]) & (days < _DAYS[1])
    file.skipped.add(text("no such date"), rows[~real], sheet=sheet)
    if file.calendar.year_from_title and (leaps := np.abs(np.diff(days[real])) > 300).any():
        raise Refusal(
            "the dates pass from one year to another at row {rows}, and only the title has a "
            "year. Write the year in the dates.",
            rows=str(rows[real][leaps.argmax() + 1]),
        )
    local = real & (offsets <= LOCAL + MAX_ZONES)
    zones = _zones(track, file, np.unique(offsets[local]).tolist(), said)
    run = clock_habits.Run.of(days, times, rows, real & (written != Written.NOT_AT_ALL))
    clock_habits.refuse_half_days(run)
    late = written == Written.PAST_24
    for zone in zones.values() if len(zones) == 1 else ():
        counted = clock_habits.counted_hours(run, late, zone)
        counted = counted[local[counted]]
        offsets[counted] = [day_edges(day, zone)[0] // MINUTE for day in days[counted].tolist()]
        local[counted] = late[counted] = False
        reason = text("the day of a clock change, whose hours are counted from its midnight")
        file.doubted.add(reason, rows[counted], sheet=sheet)
    strays = clock_habits.stray_late_hours(run, late)
    real[strays] = local[strays] = False
    file.skipped.add(text("an hour past 24 that fits no day"), rows[strays], sheet=sheet)
    overnight, early = clock_habits.past_midnight(run)
    times[early] -= MICROS_PER_DAY
    times[overnight] += MICROS_PER_DAY
    reason = text("past midnight under the old date, so taken as the next day")
    file.doubted.add(reason, rows[overnight], sheet=sheet)
    del run

    times += np.where(real, days, 0).astype(np.int64) * MICROS_PER_DAY
    times[~local] -= offsets[~local].astype(np.int64) * MINUTE
    for code, zone in zones.items():
        own = local & (offsets == code)
        found = placed(times[own], zone)
        times[own] = np.where(found.missing, NO_TIME, found.times)
        gap = text(
            "a time that clocks in {zone} skip in spring; does this clock keep summer time?",
            zone=str(zone),
        )
        file.skipped.add(gap, rows[own][found.missing], sheet=sheet)
        twice = text("in the hour that comes twice in autumn, and taken as the first")
        file.doubted.add(twice, rows[own][found.unsure], sheet=sheet)
    times[~real] = NO_TIME
    return times, rows


def _zones(track: Track, file: Gathered, codes: list[int], said: list[Text]) -> dict[int, tzinfo]:
    """The zone for each code. The time's own heading counts first, then the row, then the title."""
    headed = next(filter(None, (zone_in(heading, file.zone) for heading in track.headings)), None)
    cells, zones = list(file.calendar.zones.items()), {}
    for code in codes:
        cell, row = cells[code - LOCAL - 1] if code != LOCAL else (track.title_zone, 0)
        stated = headed or (zone_named(cell, file.zone) if cell else None)
        if cell and not stated:
            raise Refusal(
                "{cell} {where} is no time zone that is known. Write it as UTC, as an offset such "
                "as UTC-07:00, or as a name such as America/Denver.",
                cell=quoted(cell),
                where=text("in row {row}", row=str(row)) if row else text("above the table"),
            )
        zones[code] = zone = stated or file.zone
        source = text("as the file says") if stated else text("the plant's zone")
        said.append(
            text("Times with no offset are in {zone}, {source}.", zone=str(zone), source=source)
        )
        for remark, row in () if stated else file.calendar.zone_remarks.items():
            if zone_named(remark, file.zone) != zone:
                raise Refusal(
                    "row {row} gives the time zone {cell} among or under the readings. Move that "
                    "line above the header, or remove it.",
                    row=str(row),
                    cell=quoted(remark),
                )
    return zones
