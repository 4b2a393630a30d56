"""How many faulty readings the quality checks label, and how many sound ones.

    python benchmarks/checks.py FOLDER...

A folder has `plant.toml`, `readings*` and, where its faults are known, `faults.csv` with the
columns signal, kind, first and last. Each is imported into an empty database and read back.
Exits 1 if a plant with known faults has under 90% of them labelled, or 0.5% of the rest.
"""

import csv
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from scratch import add_plant, database

from app.common.clock import parse_time, to_micros
from app.plant.doubts import REASONS
from app.services.access import Database
from app.store import readings as stored_readings
from app.store import series

LEAST_FOUND, MOST_MISTAKEN = 0.9, 0.005


def judge(db: Database, folder: Path) -> bool:
    stored = add_plant(db, folder)
    listed = folder / "faults.csv"
    faults = list(csv.DictReader(listed.read_text().splitlines())) if listed.exists() else []

    faulty, found, others, sound = Counter(), Counter(), Counter(), 0
    with db.snapshot() as tx:
        for signal, held in series.summaries(tx, stored).items():
            period = to_micros(held.first_time), to_micros(held.last_time) + 1
            rows = stored_readings.between(tx, held.key, *period, limit=None)
            unlisted = np.ones(len(rows), bool)
            for fault in (fault for fault in faults if fault["signal"] == signal):
                first, last = (
                    to_micros(parse_time(fault[end], stored.plant.zone))
                    for end in ("first", "last")
                )
                inside = (rows.times >= first) & (rows.times <= last)
                faulty[fault["kind"]] += int(inside.sum())
                found[fault["kind"]] += np.count_nonzero(rows.doubts[inside])
                unlisted &= ~inside
            sound += int(unlisted.sum())
            others.update((signal, doubt) for doubt in rows.doubts[unlisted].tolist() if doubt)

    print(stored.id)
    if faults:
        print(f"  faulty readings labelled: {share(found.total(), faulty.total())}")
        for kind in sorted(+faulty):
            print(f"    {kind}: {share(found[kind], faulty[kind])}")
    print(f"  {'sound' if faults else 'all'} readings labelled: {share(others.total(), sound)}")
    for (signal, doubt), count in others.items():
        print(f"    {signal}, {REASONS[doubt]}: {count:,}")
    return not faults or (
        found.total() >= LEAST_FOUND * faulty.total() and others.total() < MOST_MISTAKEN * sound
    )


def share(part: int, whole: int) -> str:
    return f"{part:,} of {whole:,} ({part / whole:.3%})"


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with database() as scratch:
        verdicts = [judge(scratch, Path(folder)) for folder in sys.argv[1:]]
    sys.exit(0 if all(verdicts) else 1)
