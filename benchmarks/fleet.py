"""Many simulated plants at a 15-minute step, served by one worker and by two.

    python benchmarks/fleet.py [--plants 100] [--compared 16] [--days 120]

Each worker is held to one thread and, on Linux, to one core. Every round starts new workers and
gives the plants one more step, so no fit is in memory: that is the worst case. One further plant
has a damaged fit in its last run, so that its run fails in each round.
"""

import argparse
import os

import psutil
from stage import ONE_THREAD, Fleet, Stage, report, staged, until

from app.plant.readings import Quality
from app.services.access import COMMAND_LINE
from app.services.advice import runs
from app.services.data import readings

STEP = 900
_UNSERVED = "SELECT count(*) FROM schedules WHERE served_change < changes"


def feed(stage: Stage, fleet: Fleet, count: int) -> None:
    for plant in list(fleet.next)[: count + 1]:
        listed = [(r["time"], r["signal"], r["value"], Quality.GOOD) for r in fleet.step(plant)]
        readings.add_listed(stage.db, COMMAND_LINE, plant, listed, source="simulation")


def serve_all(stage: Stage, plants: int) -> float:
    """Seconds until every plant is served, all but the broken one with a run."""
    before = stage.rows("SELECT count(*) FROM runs")[0][0]
    seconds = until(lambda: stage.rows(_UNSERVED) == [(0,)], patience=4 * STEP)
    made = stage.rows("SELECT count(*) FROM runs")[0][0] - before
    failing = stage.rows("SELECT count(*) FROM schedules WHERE failure IS NOT NULL")[0][0]
    if (made, failing) != (plants, 1):
        raise SystemExit(f"{made} runs were made for {plants} plants, and {failing} failed.")
    return seconds


def start_workers(stage: Stage, count: int) -> list[psutil.Process]:
    workers = [psutil.Process(stage.flocwise("worker", **ONE_THREAD).pid) for _ in range(count)]
    if hasattr(os, "sched_getaffinity"):
        for worker, core in zip(workers, sorted(os.sched_getaffinity(0)), strict=False):
            worker.cpu_affinity([core])
    return workers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=100)
    parser.add_argument(
        "--compared", type=int, default=16, help="plants, for one worker against two"
    )
    parser.add_argument("--days", type=int, default=120, help="of history at each plant")
    options = parser.parse_args()
    with staged() as stage:
        fleet = Fleet(stage.db, options.plants + 1, options.days)
        runs.make(stage.db, COMMAND_LINE, "plant-0")  # also compiles the models
        stage.rows("""UPDATE runs SET fit = '{"parameters": 0}' RETURNING id""")
        taken = []
        for plants, count in ((options.plants, 2), (options.compared, 1), (options.compared, 2)):
            stage.stop()
            feed(stage, fleet, plants)
            workers = start_workers(stage, count)
            taken.append(serve_all(stage, plants))
            memory = max(worker.memory_info().rss for worker in workers) / 1e6
            print(
                f"{plants} plants, {count} worker(s) of {memory:.0f} MB: {taken[-1]:.0f} s",
                flush=True,
            )
        size = "SELECT sum(pg_total_relation_size(t)) FROM unnest('{runs,forecasts}'::text[]) t"
        kilobytes = stage.rows(size)[0][0] / stage.rows("SELECT count(*) FROM runs")[0][0] / 1000
        print(f"A stored run takes {kilobytes:.0f} kB. The broken plant held up no other.")
    whole, speed_up = taken[0], taken[1] / taken[2]
    report(
        {
            f"{options.plants} plants in {whole / STEP:.2f} of a step": whole < STEP,
            f"two workers are {speed_up:.2f} times as fast as one (1.6)": speed_up >= 1.6,
        }
    )


if __name__ == "__main__":
    main()
