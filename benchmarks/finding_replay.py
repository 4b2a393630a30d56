"""Replays a plant's history through the search for causes, with one run a day.

    python benchmarks/finding_replay.py FOLDER [--list]

The folder has `plant.toml` and `readings*`. Each run sees only what had arrived by then, and the
findings of the runs before it. It has no stored forecasts, and no samples entered by hand.
"""

import argparse
from collections import Counter
from dataclasses import replace
from pathlib import Path

import scratch

from app.common.text import Moment
from app.plant.findings import Finding, Upset
from app.services import situations
from app.store import readings as stored_readings
from app.warnings import folding, persistence
from app.warnings.causes import diagnosis
from app.warnings.verdicts import Key


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--list", action="store_true", help="print each finding as it is raised")
    asked = parser.parse_args()
    with scratch.database() as db:
        stored = scratch.add_plant(db, asked.folder)
        plant, grid = stored.plant, stored.plant.grid
        with db.snapshot() as tx:
            first, last = map(grid.index, stored_readings.span(tx, stored))
            runs = range(first + grid.per_day, last + 2, grid.per_day)
            whole = situations.covering(tx, stored, runs[0], runs[-1])
    memory, standing, show = persistence.Memory(), set[Key](), plant.style.show
    upsets: tuple[Upset, ...] = ()
    days, raised = Counter[str](), list[Finding]()
    for at in runs:
        then = diagnosis.diagnosed(replace(whole, upsets=upsets).earlier(at))
        upsets, leads = then.upsets, [found for found in then.findings if not found.instead_of]
        days.update([found.cause for found in leads] + ["any"] * bool(leads))
        changes = persistence.look(memory, standing, map(folding.verdict, leads), then.time)
        memory = changes.memory
        standing = standing - {*changes.cleared} | {verdict.key for verdict in changes.raised}
        for found in (verdict.wording.finding for verdict in changes.raised):
            raised.append(found)
            rivals = [
                f" (or {one.cause})" for one in then.findings if one.instead_of == found.cause
            ]
            if asked.list:
                day = show(Moment(at=then.time))
                print(f"{day}  {found.cause}{''.join(rivals)}: {show(found.evidence)}")
    print(
        f"{plant.name}: {len(raised)} raised in {len(runs):,} days, "
        f"with a finding on {days['any']} of them ({days['any'] / len(runs):.0%})"
    )
    for cause, count in Counter(found.cause for found in raised).most_common():
        print(f"  {cause:14}{count:4} raised{days[cause]:5} days")


if __name__ == "__main__":
    main()
