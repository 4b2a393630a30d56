"""Times a run and the pages with 50 million readings stored, against one year of one plant.

    python benchmarks/history.py [--readings 50000000]

Two servers hold the same last year of the demo plant. In the full one, a third of the readings are
that plant's earlier years, and the rest are other plants', every minute of the same year. The two
are asked in turn, so that whatever else the machine does falls on both.
"""

import argparse
import re
import statistics
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

import httpx2
import numpy as np
from stage import Fleet, Stage, free_port, report, staged

from app.common.clock import MICROS_PER_DAY, from_micros
from app.demo import continuous
from app.plant.readings import Readings
from app.services.access import COMMAND_LINE
from app.services.accounts import people
from app.services.data import readings
from app.services.setup import plants

STEP, MINUTE = continuous.STEP_MICROS, 60_000_000
YEAR = 364 * MICROS_PER_DAY  # whole weeks
START = 1_704_067_200_000_000  # 2024-01-01
PROBES = 18
REPEATS = 15
PAGES = {"Today page": "/plants/demo", "Data page": "/plants/demo/data"}


def add(stage: Stage, plant: str, found: Readings) -> int:
    plants.add(stage.db, COMMAND_LINE, Fleet.plant_file(plant), simulated=True)
    return readings.add(stage.db, COMMAND_LINE, plant, found, source="simulation").new


def more(true: dict[str, np.ndarray], wanted: int) -> Iterator[tuple[str, Readings]]:
    """Earlier years of the plant, every five minutes, and then other plants."""

    def year(spacing: int, most: float) -> Readings:
        times = np.arange(START, START + YEAR, spacing)[-int(most // PROBES + 1) :]
        return continuous.read(true, START // STEP, times)

    left, number = wanted, 0
    while left > 0:
        number += 1
        own = left > wanted * 2 / 3
        found = year(5 * MINUTE, left - wanted * 2 / 3) if own else year(MINUTE, left)
        left -= sum(map(len, found.values()))
        if own:
            yield "demo", {n: replace(s, times=s.times - number * YEAR) for n, s in found.items()}
        else:
            yield f"plant-{number}", found


def signed_in(stack: ExitStack, stage: Stage) -> httpx2.Client:
    people.add_user(stage.db, COMMAND_LINE, "benchmark", "operator", stage.token)
    stage.serve(port := free_port())
    web = stack.enter_context(stage.client(port))
    csrf = re.findall(r'name="csrf" content="(.*?)"', web.get("/sign-in").text)[0]
    web.post("/sign-in", data={"name": "benchmark", "password": stage.token, "csrf": csrf})
    return web


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--readings", type=int, default=50_000_000)
    wanted = parser.parse_args().readings
    true = continuous.truth(START // STEP, (START + YEAR) // STEP)
    year = continuous.read(true, START // STEP, np.arange(START, START + YEAR, STEP))
    taken: dict[tuple[str, int], list[float]] = defaultdict(list)
    with ExitStack() as stack:
        small, full = stack.enter_context(staged()), stack.enter_context(staged())
        few, many = add(small, "demo", year), add(full, "demo", year)
        servers = [signed_in(stack, small), signed_in(stack, full)]
        for web in servers:  # compiles the models
            web.post("/api/v1/plants/demo/runs", json={}, timeout=None).raise_for_status()
            for path in PAGES.values():
                web.get(path).raise_for_status()
        for plant, found in more(true, wanted - many):
            many += add(full, plant, found)
            print(f"{many:,} readings stored", flush=True)
        size = full.rows("SELECT pg_database_size(current_database())")[0][0]
        for repeat in range(REPEATS + 1):
            at = {"at": from_micros(START + YEAR - (REPEATS - repeat) * STEP).isoformat()}
            asked = {"run": ("POST", "/api/v1/plants/demo/runs", at)}
            asked |= {name: ("GET", path, None) for name, path in PAGES.items()}
            for name, (method, path, body) in asked.items():
                for which in (repeat % 2, 1 - repeat % 2):
                    started = time.perf_counter()
                    servers[which].request(method, path, json=body).raise_for_status()
                    taken[name, which].append(time.perf_counter() - started)
    print(f"The full database takes {size / 1e9:.1f} GB, or {size / many:.0f} bytes a reading.")
    print(f"{'readings':12}{few:12,}{many:12,}")
    marks = {}
    for name in asked:
        one, every = (statistics.median(taken[name, which][1:]) for which in (0, 1))
        print(f"{name:12}{one * 1000:9.0f} ms{every * 1000:9.0f} ms")
        marks[f"{name}: {every / one:.2f} times as long (1.5)"] = every <= 1.5 * one
    report(marks)


if __name__ == "__main__":
    main()
