"""Kills a worker, the web process and PostgreSQL in mid-work, and checks what was acknowledged.

    python benchmarks/faults.py [--kills 20]

Clients post readings and decisions all the while, and send again what got no answer. A killed web
process or worker is started again, as a container's restart policy would. Nothing else is done:
Flocwise itself starts its embedded PostgreSQL again, and takes over a dead worker's jobs.
"""

import argparse
import random
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime
from typing import Any

import httpx2
import psutil
from stage import ONE_THREAD, Fleet, Stage, free_port, report, staged, until

from app.common.errors import Unavailable

PLANTS = 8
DECIDED = "plant-0"  # gets no new readings; a decision brings a second run at the same time

_BUSY = """SELECT FROM procrastinate_jobs WHERE status = 'doing'
           AND worker_id = (SELECT max(id) FROM procrastinate_workers) AND worker_id > %s"""
_TWICE = """SELECT FROM runs JOIN plants ON key = plant_key WHERE plants.id <> %s
            GROUP BY plant_key, at HAVING count(*) > 1"""
_UNSERVED = "SELECT FROM schedules WHERE served_change < changes OR failure IS NOT NULL"


class Clients:
    """Keeps what the server acknowledged, and every status that it gave."""

    def __init__(self, web: httpx2.Client, fleet: Fleet) -> None:
        self.web, self.fleet, self.done = web, fleet, threading.Event()
        self.readings: set[tuple[str, str, datetime, float]] = set()
        self.decisions: set[tuple[int, str]] = set()
        self.statuses: set[int] = set()

    def _ask(self, path: str, body: object = None) -> httpx2.Response:
        def answered() -> bool:
            with suppress(httpx2.TransportError):
                method = "GET" if body is None else "POST"
                answers.append(self.web.request(method, f"/api/v1{path}", json=body))
                self.statuses.add(answers[-1].status_code)
                return answers[-1].status_code < 500
            return False

        answers: list[httpx2.Response] = []
        until(answered)
        return answers[-1]

    def feed(self) -> None:
        while not self.done.wait(0.1):
            plant = random.choice([plant for plant in self.fleet.next if plant != DECIDED])
            sent = self.fleet.step(plant)
            self._ask(f"/plants/{plant}/readings", {"readings": sent}).raise_for_status()
            self.readings |= {_reading(plant, reading) for reading in sent}

    def decide(self) -> None:
        while not self.done.wait(0.2):
            advice = self._ask(f"/plants/{DECIDED}/recommendation").json()
            body = {"action": "accept", "reason": f"at {time.time()}"}
            answer = self._ask(f"/recommendations/{advice['id']}/decisions", body)
            if answer.status_code != 409:
                self.decisions.add((answer.raise_for_status().json()["id"], body["reason"]))

    def stored_readings(self) -> set[tuple[str, str, datetime, float]]:
        since, found = min(time for _, _, time, _ in self.readings), set()
        for plant in self.fleet.next:
            path = f"/plants/{plant}/readings?limit=10000&from={since:%FT%TZ}"
            while path:
                page = self._ask(path.removeprefix("/api/v1")).json()
                found |= {_reading(plant, reading) for reading in page["readings"]}
                path = page["next"]
        return found


def _reading(plant: str, reading: dict[str, Any]) -> tuple[str, str, datetime, float]:
    return plant, reading["signal"], datetime.fromisoformat(reading["time"]), reading["value"]


def kill_postgres(stage: Stage) -> None:
    server = psutil.Process(int((stage.home / "postgres/postmaster.pid").read_text().split()[0]))
    for process in (server, *server.children()):
        with suppress(psutil.NoSuchProcess):
            process.kill()


def kill_in_turn(stage: Stage, clients: Clients, port: int, kills: int) -> dict[str, float]:
    """The longest wait after each kind of kill, until readings, decisions and runs all go on."""
    worker, web, last_dead = stage.started[0], stage.started[1], 0

    def progress() -> tuple[int, int, int]:
        runs = stage.rows("SELECT count(*) FROM runs")[0][0]
        return len(clients.readings), len(clients.decisions), runs

    def kill_worker() -> None:
        nonlocal worker, last_dead
        last_dead = stage.rows("SELECT max(id) FROM procrastinate_workers")[0][0]
        worker.kill()
        worker = stage.flocwise("worker", **ONE_THREAD)

    def kill_web() -> None:
        nonlocal web
        web.kill()
        web.wait()
        web = stage.serve(port)

    faults: dict[str, Callable[[], None]] = {
        "worker": kill_worker,
        "web process": kill_web,
        "PostgreSQL": lambda: (kill_postgres(stage), stage.wait_for(port)),
    }
    longest = dict.fromkeys(faults, 0.0)
    for _ in range(kills):
        for name, fault in faults.items():
            time.sleep(random.random())
            until(lambda: stage.rows(_BUSY, last_dead))
            started = time.perf_counter()
            fault()
            then = progress()
            until(lambda then=then: all(a > b for a, b in zip(progress(), then, strict=True)))
            longest[name] = max(longest[name], time.perf_counter() - started)
    return longest


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=20, help="of each of the three")
    kills = parser.parse_args().kills
    random.seed(0)
    with staged() as stage, stage.client(port := free_port()) as web, ThreadPoolExecutor() as pool:
        clients = Clients(web, Fleet(stage.db, PLANTS, days=7))
        stage.flocwise("worker", **ONE_THREAD)
        stage.serve(port)
        until(lambda: not stage.rows(_UNSERVED))
        working = [pool.submit(clients.feed), pool.submit(clients.decide)]
        try:
            longest = kill_in_turn(stage, clients, port, kills)
        except (TimeoutError, Unavailable):
            print((stage.home / "processes.log").read_text()[-5000:])
            raise
        finally:
            clients.done.set()
        for work in working:
            work.result()
        settled = until(lambda: not stage.rows(_UNSERVED))
        readings = clients.readings - clients.stored_readings()
        decisions = clients.decisions - set(stage.rows("SELECT id, reason FROM decisions"))
        runs, twice = stage.rows("SELECT count(*) FROM runs")[0][0], stage.rows(_TWICE, DECIDED)
    for name, seconds in longest.items():
        print(f"{name}: killed {kills} times; work went on within {seconds:.0f} s")
    print(f"Every plant was served {settled:.0f} s after the last reading.")
    report(
        {
            f"{len(readings)} of {len(clients.readings):,} readings lost": not readings,
            f"{len(decisions)} of {len(clients.decisions):,} decisions lost": not decisions,
            f"{len(twice)} of {runs:,} runs stored twice": not twice,
            f"statuses {sorted(clients.statuses)}": 500 not in clients.statuses,
        }
    )


if __name__ == "__main__":
    main()
