"""Fifty clients poll recommendations while runs and an import go on.

    python benchmarks/polling.py [--seconds 10] [--rounds 3]

The baseline is a bare FastAPI route that reads one row through the same pool of connections, in a
process of its own. The two take turns under the same background work. The clients send no ETag.
"""

import argparse
import asyncio
import itertools
import re
import statistics
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from datetime import date, timedelta

import numpy as np
import uvicorn
from fastapi import FastAPI
from sqlalchemy import text
from stage import Fleet, Stage, free_port, report, staged, until

from app.services.access import COMMAND_LINE, open_database
from app.services.setup import plants
from app.settings import Settings

CLIENTS, PLANTS = 50, 5


def serve_bare(port: int) -> None:
    app, query = FastAPI(), text("SELECT id, simulated FROM plants WHERE id = :id")
    with open_database(Settings()) as db:

        @app.get("/api/v1/plants/{plant_id}/recommendation")
        def one_row(plant_id: str) -> dict[str, object]:
            with db.engine.connect() as connection:
                return connection.execute(query, {"id": plant_id}).one()._asdict()

        app.get("/healthz")(lambda: None)
        uvicorn.run(app, port=port, access_log=False, log_level="warning")


async def poll(port: int, token: str, seconds: float, statuses: Counter[str]) -> float:
    """Answers a second. Plain sockets, so that the clients take little of the machine."""
    started, before = time.perf_counter(), statuses.total()

    async def client(plant: str) -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        request = (
            f"GET /api/v1/plants/{plant}/recommendation HTTP/1.1\r\n"
            f"Host: localhost\r\nAuthorization: Bearer {token}\r\n\r\n"
        ).encode()
        while time.perf_counter() - started < seconds:
            writer.write(request)
            head = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
            statuses[head.split()[1].decode()] += 1
        writer.close()

    await asyncio.gather(*(client(f"plant-{number % PLANTS}") for number in range(CLIENTS)))
    return (statuses.total() - before) / (time.perf_counter() - started)


def importer(stage: Stage) -> Callable[[], None]:
    """Each call imports another month of one-minute readings, by command."""
    plants.add(stage.db, COMMAND_LINE, Fleet.plant_file("importing"), simulated=True)
    path, months, rng = stage.home / "month.csv", itertools.count(), np.random.default_rng(0)

    def once() -> None:
        first = np.datetime64(date(2010, 1, 1) + timedelta(days=30 * next(months)), "m")
        rows = rng.normal([3000, 2, 8000], [30, 0.1, 80], (30 * 1440, 3)).round(2)
        lines = (f"{first + n},{a},{b},{c}\n" for n, (a, b, c) in enumerate(rows.tolist()))
        path.write_text("time,mlss,do,return_ss\n" + "".join(lines))
        if stage.flocwise("import", "importing", path).wait():
            raise RuntimeError("The import failed.")

    return once


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--bare", type=int, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.bare:
        return serve_bare(options.bare)
    with staged() as stage, stage.client(ours := free_port()) as web:
        fleet, bare, done = Fleet(stage.db, PLANTS, days=60), free_port(), threading.Event()
        stage.run([sys.executable, __file__, "--bare", bare])
        stage.flocwise("worker")
        stage.serve(ours)
        stage.wait_for(bare)
        until(lambda: stage.rows("SELECT count(DISTINCT plant_key) FROM runs") == [(PLANTS,)])

        def feed() -> None:
            for plant in fleet.next:
                body = {"readings": fleet.step(plant)}
                web.post(f"/api/v1/plants/{plant}/readings", json=body).raise_for_status()
            done.wait(2)

        def keep_doing(name: str, work: Callable[[], None]) -> None:
            try:
                while not done.is_set():
                    work()
                    behind[name] += 1
            except Exception as error:
                statuses[repr(error)] += 1

        statuses, behind, rates = Counter[str](), Counter[str](), {ours: [], bare: []}
        works = {"feeds": feed, "imports": importer(stage)}
        threads = [threading.Thread(target=keep_doing, args=work) for work in works.items()]
        for thread in threads:
            thread.start()
        try:
            for port in [ours, bare] * options.rounds:
                rates[port].append(asyncio.run(poll(port, stage.token, options.seconds, statuses)))
        finally:
            done.set()
            for thread in threads:
                thread.join()
        runs = stage.rows("SELECT count(*) FROM runs")[0][0] - PLANTS
    flocwise, baseline = (statistics.mean(rates[port]) for port in (ours, bare))
    print(f"Flocwise {flocwise:.0f} answers a second, the bare route {baseline:.0f}")
    ratio = flocwise / baseline
    return report(
        {
            f"meanwhile {runs} runs and {behind['imports']} imports": runs > 0 < behind["imports"],
            f"answers: {dict(statuses)}": set(statuses) == {"200"},
            f"{ratio:.2f} of the bare route's throughput (0.33)": ratio >= 1 / 3,
        }
    )


if __name__ == "__main__":
    main()
