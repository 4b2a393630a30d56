"""Seeded: a table is written in random dialects and read back, and files are damaged at random."""

import csv
import io
import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from app.common.errors import Refusal

DATES = (
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S%z",
    "%d.%m.%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d/%m/%Y %H:%M",
    "%d-%b-%y %H:%M:%S.000",
    "%Y/%m/%d %H:%M",
    "%B %d, %Y %H:%M",
)
# Each start is a few hours before a clock change, on a day that tells day from month.
STARTS = {
    "Europe/London": datetime(2023, 10, 28, 22, tzinfo=UTC),
    "America/Chicago": datetime(2021, 3, 14, 6, tzinfo=UTC),
    "Pacific/Auckland": datetime(2023, 9, 23, 12, tzinfo=UTC),
    "Asia/Kolkata": datetime(2023, 12, 31, 16, tzinfo=UTC),
}


def written_table(seed):
    """The content of a file, the plant's zone, and the readings that were written."""
    pick = random.Random(seed)
    zone, spelling = pick.choice(sorted(STARTS)), pick.choice(DATES)
    point, group = pick.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\xa0")])
    times = [STARTS[zone] + timedelta(minutes=30 * i) for i in range(12)]
    values = {
        "MLSS": [round(pick.uniform(900, 6000), pick.choice([0, 1])) for _ in times],
        "DO": [round(pick.uniform(0.1, 5), 2) for _ in times],
    }
    for column in values.values():
        column[pick.randrange(len(times))] = None

    def cell(value):
        if value is None:
            return pick.choice(["", "n/a", "---", "Bad"])
        return f"{value:,g}".translate({ord(","): group, ord("."): point})

    order = list(range(len(times)))[:: pick.choice([1, -1])]
    stamps = [f"{times[i].astimezone(ZoneInfo(zone)):{spelling}}" for i in order]
    names = {pick.choice([n, n.lower(), f" {n} ", f"{n} (mg/l)"]): n for n in values}
    cells = {name: [cell(values[n][i]) for i in order] for name, n in names.items()}
    match pick.choice(["wide", "long", "across", "pairs"]):
        case "wide":
            rows = [("Time", *cells), *zip(stamps, *cells.values(), strict=True)]
        case "long":
            rows = [("Tag", "Time", "Value")]
            rows += [(n, t, cells[n][i]) for i, t in enumerate(stamps) for n in cells]
        case "across":
            rows = [("", *stamps), *((name, *cells[name]) for name in cells)]
        case _:
            rows = [[part for name in cells for part in ("Time", name)]]
            rows += [[p for n in cells for p in (t, cells[n][i])] for i, t in enumerate(stamps)]
    rows.insert(pick.randrange(1, len(rows)), ())
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick.choice(",;\t|"),
        quoting=pick.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=pick.choice(["\n", "\r\n", "\r"]),
    ).writerows([*pick.choice([[], [["Usine d'épuration"], []]]), *rows])
    readings = {
        name.lower(): [f"{t:%Y-%m-%d %H:%M} {v:g}" for t, v in zip(times, own, strict=True) if v]
        for name, own in values.items()
    }
    encoding = pick.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    return text.getvalue().encode(encoding), zone, readings


@pytest.mark.parametrize("seed", range(60))
def test_a_table_in_any_dialect_is_read_back(read, seed):
    content, zone, readings = written_table(seed)
    assert read(content, zone=zone).readings == readings


def damaged(content, seed):
    pick, broken = random.Random(seed), bytearray(content)
    for _ in range(pick.choice([1, 3, 20])):
        at, size = pick.randrange(len(broken) + 1), pick.choice([1, 5, 40])
        filling = [b"", pick.randbytes(size), bytes(size), b'"', b"\n", b",;", content[:size]]
        broken[at : at + pick.choice([0, size])] = pick.choice(filling)
    return bytes(broken[: pick.choice([None, None, pick.randrange(len(broken) + 1)])])


@pytest.mark.parametrize("seed", range(60))
def test_a_damaged_file_is_read_or_refused_by_name(read, workbook, seed):
    content, zone, _ = written_table(seed)
    if seed % 4 == 0:
        content = workbook({"A": [["Time", "DO"], [datetime(2023, 8, 17), 2]]})
    try:
        said = read(damaged(content, seed), zone=zone).account
    except Refusal as refusal:
        said = str(refusal)
    assert said.startswith("export.csv: ")


@pytest.mark.parametrize("seed", range(20))
def test_bytes_that_a_disk_has_lost_never_become_another_reading(read, seed):
    pick = random.Random(seed)
    rows = [(f"2023-08-{day} 06:00", 2000 + day * 37, day / 8) for day in range(10, 30)]
    content = bytearray(b"Time,MLSS,DO\n" + "".join(f"{t},{a},{b}\n" for t, a, b in rows).encode())
    at, size = pick.randrange(13, len(content) - 30), pick.randint(1, 30)
    content[at : at + size] = bytes(size)
    found = read(bytes(content)).readings
    assert len(found["mlss"]) >= 17
    assert set(found["mlss"]) <= {f"{time} {mlss}" for time, mlss, _ in rows}
    assert set(found["do"]) <= {f"{time} {do:g}" for time, _, do in rows}
