"""Simulated plants and real `flocwise` processes on loopback, for the load and fault benchmarks."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import httpx2
import numpy as np
import scratch

from app.common.clock import from_micros, to_micros
from app.demo import continuous
from app.services.access import COMMAND_LINE, Database
from app.services.accounts import people
from app.services.data import readings
from app.services.setup import plants

ONE_THREAD = dict.fromkeys(
    ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS"), "1"
)
_DAYS_TO_COME = 30


def until(happened: Callable[[], Any], patience: float = 300) -> float:
    """The seconds that it took."""
    started = time.perf_counter()
    while not happened():
        if time.perf_counter() - started > patience:
            raise TimeoutError(f"Nothing happened in {patience:g} s.")
        time.sleep(0.05)
    return time.perf_counter() - started


class Fleet:
    """Copies of the demo plant, each with its own scatter, whose history ends a month ago."""

    def __init__(self, db: Database, count: int, days: int) -> None:
        end = to_micros(datetime.now(UTC)) // continuous.STEP_MICROS
        self._first = end - (days + _DAYS_TO_COME) * continuous.STEPS_A_DAY - count
        self._true = continuous.truth(self._first, end)
        self.next = dict.fromkeys(
            (f"plant-{number}" for number in range(count)),
            end - _DAYS_TO_COME * continuous.STEPS_A_DAY,
        )
        for number, (plant, until_step) in enumerate(self.next.items()):
            plants.add(db, COMMAND_LINE, self.plant_file(plant), simulated=True)
            past = self._read(np.arange(self._first + number, until_step))
            readings.add(db, COMMAND_LINE, plant, past, source="simulation")

    @staticmethod
    def plant_file(plant: str) -> str:
        return continuous.PLANT_FILE.replace('id = "demo"', f'id = "{plant}"')

    def _read(self, steps: np.ndarray) -> Any:
        return continuous.read(self._true, self._first, steps * continuous.STEP_MICROS)

    def step(self, plant: str) -> list[dict[str, Any]]:
        """The plant's next step, as the readings route takes it."""
        found, self.next[plant] = self._read(np.array([self.next[plant]])), self.next[plant] + 1
        return [
            {"time": from_micros(s.times[0]).isoformat(), "signal": signal, "value": s.values[0]}
            for signal, s in found.items()
        ]


@dataclass
class Stage:
    home: Path
    db: Database
    token: str
    started: list[subprocess.Popen[bytes]] = field(default_factory=list)

    def run(self, command: Sequence[object], **variables: str) -> subprocess.Popen[bytes]:
        env = {name: value for name, value in os.environ.items() if "FLOCWISE" not in name}
        env |= {"FLOCWISE_HOME": str(self.home), **variables}
        with (self.home / "processes.log").open("ab") as log:
            words = list(map(str, command))
            self.started.append(subprocess.Popen(words, env=env, stdout=log, stderr=log))
        return self.started[-1]

    def flocwise(self, *words: object, **variables: str) -> subprocess.Popen[bytes]:
        return self.run([Path(sys.executable).with_name("flocwise"), *words], **variables)

    def serve(self, port: int) -> subprocess.Popen[bytes]:
        web = self.flocwise("serve", "--no-worker", "--port", port)
        self.wait_for(port)
        return web

    def client(self, port: int) -> httpx2.Client:
        return httpx2.Client(
            base_url=f"http://127.0.0.1:{port}",
            headers={"Authorization": f"Bearer {self.token}"},
            trust_env=False,
            timeout=300,
        )

    def wait_for(self, port: int) -> float:
        def healthy() -> bool:
            with suppress(httpx2.TransportError):
                return client.get("/healthz").status_code == 200
            return False

        with self.client(port) as client:
            return until(healthy)

    def rows(self, query: str, *values: object) -> list[tuple[Any, ...]]:
        with self.db.transaction() as tx:
            return [tuple(row) for row in tx.exec_driver_sql(query, values)]

    def stop(self) -> None:
        for process in self.started:
            process.terminate()
        for process in self.started:
            process.wait()
        self.started.clear()


@contextmanager
def staged() -> Iterator[Stage]:
    with scratch.folder() as home, scratch.database(home) as db:
        stage = Stage(home, db, people.add_token(db, COMMAND_LINE, "benchmark", "engineer"))
        try:
            yield stage
        finally:
            stage.stop()


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def report(checks: dict[str, bool]) -> None:
    """Prints each mark, and exits 1 if one is missed."""
    for what, met in checks.items():
        print("ok    " if met else "MISSED", what)
    sys.exit(not all(checks.values()))
