"""How long the workbench's pages take once warm, and how its clarifier meets measured blankets.

    python -m benchmarks.workbench_speed [FOLDER...] [--repeats 5] [--windows 12]

A folder holds a plant.toml and readings*.csv. Without one, a small daily plant is used. The
baseline is the workbench's empty form. Exits 1 if an answer takes over a second of processor time.
"""

import argparse
import sys
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from fastapi.testclient import TestClient

from app.common.errors import Refusal
from app.server import create_app
from app.services.access import COMMAND_LINE, Database
from app.services.accounts import people
from app.services.data import readings
from app.services.setup import plants
from app.services.workbench import clarifier
from app.web.security import SECRET_COOKIE, csrf_token
from app.workbench.clarifier_check import CALIBRATIONS
from benchmarks import scratch
from tests.support import biofilm_plant, lab, lab_sheet_plant

Request = Callable[[], Any]


def load(db: Database, folder: Path) -> str:
    plant = plants.add(db, COMMAND_LINE, (folder / "plant.toml").read_text()).stored.plant
    files = [(path, path.name) for path in sorted(folder.glob("readings*.csv"))]
    readings.import_files(db, COMMAND_LINE, plant.id, files)
    return plant.id


def requests(db: Database, plant_ids: list[str]) -> dict[str, Request]:
    people.add_user(db, COMMAND_LINE, "bench", "engineer", "a long password")
    secret = people.sign_in(db, "bench", "a long password", "benchmark")
    web = TestClient(
        create_app(db),
        cookies={SECRET_COOKIE: secret},
        headers={"X-CSRF-Token": csrf_token(secret)},
    )
    tests = {
        "culture": lab.culture(),
        "batch test": lab.batch(),
        "batch test that tells little": lab.batch(hours=range(0, 12), scatter=(0.05, 0.05)),
    }
    tank = lab.TRUTH | {"flow": 20_000, "volume": 5000, "influent": 250, "srt": 8}
    asked: dict[str, Request] = {"empty form": partial(web.get, "/workbench")}
    for name, test in tests.items():
        asked[name] = partial(web.post, "/workbench", data={"table": lab.as_csv(test)})
    addresses = {
        "sludge design": "/workbench/design?" + "&".join(f"{n}={v}" for n, v in tank.items()),
        "biofilm design": "/workbench/biofilm?influent=200&retention=1&k=0.00002&capacity=1200",
        "biofilm plant": "/plants/house/workbench/biofilm/fitted",
    }
    asked |= {name: partial(web.get, address) for name, address in addresses.items()}

    def afresh(address: str) -> Any:
        CALIBRATIONS.clear()
        return web.get(address)

    for plant in plant_ids:
        address = f"/plants/{plant}/workbench/clarifier"
        asked[f"clarifier of {plant}"] = partial(afresh, address)
        asked[f"then rain at {plant}"] = partial(web.get, f"{address}?rain=200&days=3")
    return asked


def speed(asked: dict[str, Request], repeats: int) -> bool:
    seconds = {}
    print(f"{'':36}processor   by the clock   times the empty form")
    for name, request in asked.items():
        drawn = "data-figure" in request().raise_for_status().text
        taken = []
        for _ in range(repeats):
            started = np.array([time.process_time(), time.perf_counter()])
            request()
            taken.append([time.process_time(), time.perf_counter()] - started)
        seconds[name], wall = np.median(taken, axis=0)
        ratio = seconds[name] / seconds["empty form"]
        print(
            f"{name:36}{seconds[name]:7.2f} s {wall:12.2f} s {ratio:12.0f}",
            "" if drawn else "no chart",
        )
    return max(seconds.values()) < 1


def blankets(db: Database, plant_id: str, windows: int) -> None:
    """The check that the page shows, every four weeks back from the newest reading."""
    newest, errors = max(readings.newest(db, COMMAND_LINE, plant_id).values()), []
    for window in range(windows):
        at = (newest - timedelta(weeks=4 * window)).isoformat()
        try:
            check = clarifier.view(db, COMMAND_LINE, plant_id, None, at)[1].check
        except Refusal:
            continue
        if check:
            errors.append((check.error, check.naive_error))
    if errors:
        model, naive = np.array(errors).T
        print(
            f"{plant_id}: the model misses blankets by {model.mean():.3f} m, the usual blanket by "
            f"{naive.mean():.3f} m; the model is nearer in {(model < naive).sum()} of {len(errors)}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--windows", type=int, default=12, help="of four weeks, for the blankets")
    options = parser.parse_args()
    with scratch.folder() as work, scratch.database() as db:
        lab_sheet_plant.load(db, work)
        biofilm_plant.load(db, biofilm_plant.bod(range(0, 730, 7)))
        ids = [load(db, folder) for folder in options.folders] or ["mill"]
        quick = speed(requests(db, ids), options.repeats)
        for plant_id in ids:
            blankets(db, plant_id, options.windows)
    sys.exit(not quick)
