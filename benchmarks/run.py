"""Times a run (fit, forecast, advice) and the Today page on a plant's whole history.

    python benchmarks/run.py FOLDER

The folder has `plant.toml` and `readings*`. Everything goes over HTTP to `flocwise serve`. The
baseline is a request for `/healthz`, which asks the database one question.
"""

import argparse
import re
import statistics
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path

import httpx2
import psutil
from stage import free_port, report, staged

from app.services.access import COMMAND_LINE
from app.services.accounts import people
from app.services.setup import plants

REPEATS = 9


def seconds(ask: Callable[[], httpx2.Response]) -> float:
    started = time.perf_counter()
    ask().raise_for_status()
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    with staged() as stage, stage.client(port := free_port()) as web:
        plant = plants.add(stage.db, COMMAND_LINE, (folder / "plant.toml").read_text()).stored.plant
        stage.flocwise("import", plant.id, *folder.glob("readings*")).wait()
        stage.flocwise("advise", plant.id).wait()  # compiles the models
        people.add_user(stage.db, COMMAND_LINE, "benchmark", "operator", stage.token)
        server = psutil.Process(stage.serve(port).pid)
        csrf = re.findall(r'name="csrf" content="(.*?)"', web.get("/sign-in").text)[0]
        web.post("/sign-in", data={"name": "benchmark", "password": stage.token, "csrf": csrf})
        last = stage.rows("SELECT at FROM runs")[0][0]

        def post(route: str, before: timedelta, **body: object) -> float:
            body["at"] = (last - before).isoformat()
            return seconds(lambda: web.post(f"/api/v1/plants/{plant.id}/{route}", json=body))

        first = post("runs", timedelta(days=REPEATS + 1) + REPEATS * plant.step)
        back = range(REPEATS - 1, -1, -1)
        times = {
            "run a day later": [post("runs", timedelta(n) + REPEATS * plant.step) for n in back],
            "run a step later": [post("runs", n * plant.step) for n in back],
            "what-if": [post("what-if", timedelta(), changes={"do": 1 + n / 10}) for n in back],
            "Today page": [seconds(lambda: web.get(f"/plants/{plant.id}")) for _ in back],
            "/healthz": [seconds(lambda: web.get("/healthz")) for _ in back],
        }
        memory = server.memory_info().rss / 1e6
    median = {name: statistics.median(taken) for name, taken in times.items()}
    print(f"{'first run of a new process':28}{first * 1000:7.0f} ms")
    for name, taken in times.items():
        ratio = median[name] / median["/healthz"]
        slowest = max(taken) * 1000
        print(
            f"{name:28}{median[name] * 1000:7.0f} ms, at most {slowest:.0f}; {ratio:.0f} × /healthz"
        )
    aims = {"run a step later": 2, "run a day later": 5, "what-if": 0.3, "Today page": 0.2}
    checks = {f"{name} in under {aim} s": median[name] < aim for name, aim in aims.items()}
    report(checks | {f"the server holds {memory:.0f} MB (500)": memory < 500})


if __name__ == "__main__":
    main()
