"""Scores and times `flocwise backtest` on a plant, and times a run as its history grows.

    OPENBLAS_NUM_THREADS=1 python -m benchmarks.backtest FOLDER --from T --to T
        [--every 5h] [--leads 1h,6h,24h,7d] [--against "COMMAND"]

The folder has `plant.toml` and `readings*`. Errors are shares of the best naive forecast's. The
baseline for time is `--against`, a command that makes other forecasts of the same period. Exits 1
if the back-test takes longer than that, or more than 1 GB.
"""

import argparse
import csv
import os
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np
import psutil

from app.common.clock import parse_time
from app.forecasting import forecaster, refits, scores
from app.forecasting.results import Scenario
from app.plant.situation import Situation
from app.services import situations
from app.services.access import COMMAND_LINE, Database, StoredPlant
from app.services.forecasts import backtests
from app.store import readings as stored_readings
from benchmarks import scratch

MOST_BYTES = 1e9


def timed(command: Sequence[object], out: IO[str] | int, **variables: str) -> tuple[float, float]:
    """The processor seconds and the most bytes of a command."""
    env = {name: value for name, value in os.environ.items() if "FLOCWISE" not in name}
    process = subprocess.Popen(list(map(str, command)), stdout=out, env=env | variables)
    # Memory is sampled, since the system's own peak starts from this larger process's.
    watched, most = psutil.Process(process.pid), 0
    while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
        time.sleep(0.01)
        with suppress(psutil.Error):
            most = max(most, watched.memory_info().rss)
    _, status, usage = ended
    if status:
        sys.exit(f"{command[0]} failed.")
    return usage.ru_utime + usage.ru_stime, most


def print_scores(test: backtests.Backtest, table: Path, whole: Situation, leads: str) -> None:
    grid, issues, steps = whole.history.grid, np.array(test.issues), list(test.leads)
    bands: dict[str, np.ndarray] = {}
    with table.open() as lines:
        for row in csv.DictReader(lines):
            at, target = (grid.index(parse_time(row[k], grid.zone)) for k in ("issued_at", "time"))
            if row["signal"] not in bands:
                bands[row["signal"]] = np.full((len(issues), len(steps), 3), np.nan)
            place = np.searchsorted(issues, at), steps.index(target + 1 - at)
            bands[row["signal"]][place] = row["p10"], row["p50"], row["p90"]
    print(f"Error over the best naive forecast's (and the share in the band) at {leads}")
    for signal, found in bands.items():
        issued = scores.Issued(issues, issues - whole.plant.delays[signal], steps, found)
        cells = (scores.score(issued, lead, whole.history, signal, issues[0]) for lead in steps)
        shown = (
            f"{1 - cell.skill:.2f} ({cell.coverage:.0%})"
            if cell and cell.skill is not None
            else "-"
            for cell in cells
        )
        print(f"  {signal:14}", *shown, sep="  ")


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def print_runs(db: Database, stored: StoredPlant, whole: Situation) -> None:
    """The forecaster's part of a run, with loading. The simulator is refitted beforehand."""
    grid, history = whole.history.grid, whole.history

    def run(at: int, scenario: Scenario) -> float:
        def work() -> None:
            _, situation, fit = situations.fitted(db, COMMAND_LINE, stored.id, grid.start(at))
            forecaster.forecast(situation, fit, scenario)

        return seconds(work)

    wasting = Scenario(held={"waste_flow": 100})
    print("Days of history   run with a refit   next run   what-if (processor seconds)")
    for quarter in (1, 2, 3, 4):
        at = history.first + len(history) * quarter // 4 - 2
        run(at - 1, wasting)
        run(at + 1, wasting)
        refits.forget()
        times = run(at, Scenario()), run(at + 1, Scenario()), run(at + 1, wasting)
        print(f"{(at - history.first) // grid.per_day:15}", *(f"{t:12.2f}" for t in times))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--from", dest="start", required=True)
    parser.add_argument("--to", dest="end", required=True)
    parser.add_argument("--every", default="5h")
    parser.add_argument("--leads", default="1h,6h,24h,7d")
    parser.add_argument("--against", type=shlex.split)
    options = parser.parse_args()
    asked = {name: getattr(options, name) for name in ("start", "end", "every", "leads")}

    with scratch.folder() as home, scratch.database(home) as db:
        stored = scratch.add_plant(db, options.folder)
        with db.snapshot() as tx:
            first, last = map(stored.plant.grid.index, stored_readings.span(tx, stored))
            whole = situations.covering(tx, stored, first, last + 1)
        print_runs(db, stored, whole)

        command = [Path(sys.executable).with_name("flocwise"), "backtest", stored.id]
        command += ["--from", options.start, "--to", options.end]
        command += ["--every", options.every, "--leads", options.leads]
        with (table := home / "backtest.csv").open("w") as out:
            taken, memory = timed(command, out, FLOCWISE_HOME=str(home))
        test = backtests.prepare(db, COMMAND_LINE, stored.id, **asked)
        print_scores(test, table, whole, options.leads)
    print(f"Back-test: {len(test.issues)} runs, {taken:.1f} processor s, {memory / 1e6:.0f} MB")
    baseline = timed(options.against, subprocess.DEVNULL)[0] if options.against else np.inf
    if options.against:
        print(f"Baseline: {baseline:.1f} processor s. Ratio {taken / baseline:.2f}")
    sys.exit(int(taken > baseline or memory > MOST_BYTES))


if __name__ == "__main__":
    main()
