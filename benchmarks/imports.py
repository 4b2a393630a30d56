"""Times the import of a CSV file against a bare binary COPY of the same readings.

    python benchmarks/imports.py [--readings 5000000]

The file is the demo plant's probes, every minute. An import reads it, checks, stores and rolls up.
Each COPY starts from readings in memory and fills a new table of series, time, value and quality.
Last, `flocwise import` runs on a terminal, for its peak memory and its progress bar.
"""

import argparse
import os
import pty
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import repeat
from pathlib import Path
from subprocess import DEVNULL, Popen

import numpy as np
import polars as pl
import psutil
import scratch
from stage import report

from app.common.clock import from_micros
from app.demo import continuous
from app.plant.readings import Readings
from app.services.access import COMMAND_LINE, Database
from app.services.data import readings
from app.services.setup import plants
from app.store import packed

MINUTE = 60_000_000
START = 1_704_067_200_000_000  # 2024-01-01
PROBES = 18
TABLE = "CREATE TABLE bare (series int, time timestamptz, value float8, quality smallint{key})"
KEY = ", PRIMARY KEY (series, time)"


def simulated(count: int) -> Readings:
    times = START + np.arange(-(-count // PROBES)) * MINUTE
    first, last = (int(time // continuous.STEP_MICROS) for time in times[[0, -1]])
    return continuous.read(continuous.truth(first, last + 1), first, times)


def write(found: Readings, path: Path) -> Path:
    columns = [pl.DataFrame({"time": s.times, name: s.values}) for name, s in found.items()]
    table = pl.concat(columns, how="align").with_columns(pl.col("time").cast(pl.Datetime("us")))
    table.write_csv(path, datetime_format="%Y-%m-%d %H:%M:%S")
    return path


def timed(work: Callable[[], object]) -> tuple[float, float]:
    """Seconds by the clock, and of CPU in this process and the database that it started."""

    def cpu() -> float:
        total = time.process_time()
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                total += sum(child.cpu_times()[:4])
        return total

    used, started = cpu(), time.perf_counter()
    work()
    return time.perf_counter() - started, cpu() - used


def importing(path: Path) -> tuple[float, float]:
    with scratch.database() as db:
        plants.add(db, COMMAND_LINE, continuous.PLANT_FILE)
        return timed(lambda: readings.import_files(db, COMMAND_LINE, "demo", [(path, path.name)]))


def copy_rows(db: Database, found: Readings) -> None:
    moments = {time: from_micros(time) for time in found["do"].times.tolist()}
    with db.transaction() as tx, packed.cursor(tx).copy("COPY bare FROM STDIN BINARY") as copy:
        copy.set_types(["int4", "timestamptz", "float8", "int2"])
        for key, series in enumerate(found.values()):
            times = map(moments.get, series.times.tolist())
            for row in zip(repeat(key), times, series.values.tolist(), repeat(0)):
                copy.write_row(row)


def copy_packed(db: Database, found: Readings) -> None:
    with db.transaction() as tx:
        for key, series in enumerate(found.values()):
            columns = {
                "time": (">i8", series.times - packed.EPOCH),
                "value": (">f8", series.values),
            }
            packed.copy_in(
                tx, "bare", len(series), series=(">i4", key), quality=(">i2", 0), **columns
            )


def copying(
    copy: Callable[[Database, Readings], None], key: str, found: Readings
) -> tuple[float, float]:
    with scratch.database() as db:
        with db.transaction() as tx:
            tx.exec_driver_sql(TABLE.format(key=key))
        return timed(lambda: copy(db, found))


def on_a_terminal(path: Path) -> tuple[float, int]:
    """The peak MB of the command and its database, and how many percentages its bar showed."""
    with scratch.folder() as home:
        with scratch.database(home) as db:
            plants.add(db, COMMAND_LINE, continuous.PLANT_FILE)
        env = {name: value for name, value in os.environ.items() if "FLOCWISE" not in name}
        env |= {"FLOCWISE_HOME": str(home), "TERM": "xterm"}
        screen, terminal = pty.openpty()
        os.set_blocking(screen, False)
        command = [Path(sys.executable).with_name("flocwise"), "import", "demo", path]
        process, shown, peak = Popen(command, env=env, stdout=DEVNULL, stderr=terminal), b"", 0
        while process.poll() is None:
            with suppress(BlockingIOError):
                shown += os.read(screen, 1 << 16)
            with suppress(psutil.Error):
                own = psutil.Process(process.pid)
                sizes = (p.memory_full_info() for p in (own, *own.children(recursive=True)))
                peak = max(peak, sum(getattr(size, "pss", size.rss) for size in sizes))
            time.sleep(0.05)
        if process.returncode:
            sys.exit(shown.decode(errors="replace")[-500:])
        return peak / 1e6, len(set(re.findall(rb"(\d+)%", shown)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--readings", type=int, default=5_000_000)
    wanted = parser.parse_args().readings
    found = simulated(wanted)
    count = sum(map(len, found.values()))
    with scratch.folder() as folder:
        path, tenth = (
            write(found, folder / "all.csv"),
            write(simulated(wanted // 10), folder / "t.csv"),
        )
        importing(tenth)  # loads the libraries
        small = sorted(importing(tenth) for _ in range(3))[1]
        times = {
            "import": importing(path),
            "COPY by psycopg's write_row, no index": copying(copy_rows, "", found),
            "COPY of packed arrays, primary key": copying(copy_packed, KEY, found),
            "COPY of packed arrays, no index": copying(copy_packed, "", found),
        }
        memory, percentages = on_a_terminal(path)
    clock, cpu = times["import"]
    print(f"{count:,} readings{'seconds':>30} readings/s  import's pace   CPU s  by CPU")
    for name, (seconds, used) in times.items():
        pace = f"{count / seconds:11,.0f}{seconds / clock:15.2f}"
        print(f"{name:40}{seconds:8.2f}{pace}{used:8.2f}{used / cpu:8.2f}")
    pace = min(times[name][0] for name in list(times)[1:3]) / clock
    growth = f"{clock / small[0]:.1f} times as long, {cpu / small[1]:.1f} by CPU"
    report(
        {
            f"{pace:.2f} of the pace of the faster of the first two COPYs (0.2)": pace >= 0.2,
            f"ten times the readings take {growth} (11)": clock <= 11 * small[0],
            f"the command and its database peak at {memory:.0f} MB (1,000)": memory < 1000,
            f"the progress bar showed {percentages} different percentages": percentages >= 5,
        }
    )


if __name__ == "__main__":
    main()
