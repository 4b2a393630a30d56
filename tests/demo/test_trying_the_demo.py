import os
import re
import shutil
import signal
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx2
import pytest

from app.common.errors import Conflict
from app.demo import continuous, small, upset
from app.services.access import COMMAND_LINE
from app.services.advice import decisions, runs
from app.services.data import exports
from app.services.setup import demo, outages, plants

ROOT = Path(__file__).parents[2]
UV = shutil.which("uv", path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")


@pytest.fixture
def installed(tmp_path):
    """The command, from a wheel in a new environment with the pinned dependencies alone."""

    def uv(*words):
        subprocess.run([UV, "--quiet", *map(str, words)], cwd=ROOT, check=True)

    uv("build", "--out-dir", tmp_path / "dist")  # an sdist, and the wheel from that
    uv("venv", "--python", sys.executable, tmp_path / "env")
    wheel = next((tmp_path / "dist").glob("*.whl"))
    uv("pip", "install", "--python", tmp_path / "env", "-c", "constraints.txt", wheel)
    return tmp_path / "env" / "bin" / "flocwise"


def test_the_demo_runs_from_an_installed_wheel(installed, tmp_path):
    home = tmp_path / "home"
    env = {"PATH": os.defpath, "HOME": str(tmp_path), "FLOCWISE_HOME": str(home)}
    command = [installed, "demo", "--port", "0"]
    with subprocess.Popen(command, cwd=tmp_path, env=env, stdout=subprocess.PIPE, text=True) as run:
        try:
            address = run.stdout.readline().split()[-1]
            name, password = re.search(r"as (\S+) .* (\S+)$", run.stdout.readline()).groups()
            with httpx2.Client(
                base_url=address, follow_redirects=True, trust_env=False, timeout=120
            ) as browser:
                csrf = re.search(r'name="csrf" content="(.*?)"', browser.get("/").text)[1]
                browser.post("/sign-in", data={"name": name, "password": password, "csrf": csrf})
                today = browser.get("/plants/demo").text
                assert "Simulated" in today and "Accept" in today
                for asset in set(re.findall(r'"(/static/[^"#]*)', today)):
                    assert browser.get(asset).status_code == 200, asset
        finally:
            run.send_signal(signal.SIGINT)
    assert not (home / "postgres" / "postmaster.pid").exists()


def test_the_demo_plant_goes_on_and_obeys_its_operator(db):
    plants.add(db, COMMAND_LINE, continuous.PLANT_FILE, simulated=True)
    start = datetime.now(UTC).replace(second=0, microsecond=0) - timedelta(days=1)
    demo.catch_up(db, start)
    advice = runs.make(db, COMMAND_LINE, "demo").recommendation
    assert advice.advice.values.keys() >= {"srt", "mlss", "fm", "waste_flow", "do", "return_ratio"}
    choice = decisions.Choice("override", "waste_flow", 333, "A trial", at=start)
    decisions.record(db, COMMAND_LINE, advice.id, choice)
    demo.catch_up(db, start + timedelta(hours=3))
    since = (start + timedelta(hours=1)).isoformat()
    found = exports.page(
        db, COMMAND_LINE, "demo", signal="waste_flow", start=since, end=None, cursor=None, limit=50
    ).readings
    assert found[-1].time == start + timedelta(hours=3)
    assert [reading.value for reading in found] == pytest.approx([333] * 9, rel=0.03)


def test_the_small_plant_keeps_a_weekday_sheet_and_follows_its_operator(db):
    plants.add(db, COMMAND_LINE, small.PLANT_FILE, simulated=True)
    thursday = datetime(2025, 5, 15, 8, tzinfo=UTC)
    demo.catch_up(db, thursday)
    made = runs.make(db, COMMAND_LINE, "demo-small").recommendation
    assert made.advice.values.keys() >= {"srt", "mlss", "fm", "waste_flow", "do", "return_ratio"}
    choice = decisions.Choice("override", "waste_flow", 80, "A trial", at=thursday)
    decisions.record(db, COMMAND_LINE, made.id, choice)
    outage = {"first": "2025-05-16", "last": "", "based_on": 1}
    outages.take_out(db, COMMAND_LINE, "demo-small", "tanks.west", **outage)
    demo.catch_up(db, thursday + timedelta(days=5))

    def column(signal):
        asked = {"start": "2025-05-15", "end": None, "cursor": None, "limit": 50}
        found = exports.page(db, COMMAND_LINE, "demo-small", signal=signal, **asked).readings
        return {f"{reading.time:%a}": reading.value for reading in found}

    assert column("waste_flow") == pytest.approx({"Thu": 80, "Fri": 80, "Mon": 80}, rel=0.001)
    assert [value > 0 for value in column("mlss.west").values()] == [True, False, False]


@pytest.mark.parametrize("month", [2, 8])
def test_the_demo_opens_on_a_finding_in_winter_and_summer(db, month):
    plants.add(db, COMMAND_LINE, upset.PLANT_FILE, simulated=True)
    demo.catch_up(db, datetime(2025, month, 10, 8, tzinfo=UTC))
    advice = runs.make(db, COMMAND_LINE, "demo-upset").recommendation.advice
    assert advice.findings[0].cause == "inhibition"


def test_the_demo_does_not_write_over_a_real_plant_of_its_name(db, add_plant):
    add_plant(continuous.PLANT_FILE)
    with pytest.raises(Conflict, match="already a plant"):
        demo.set_up(db, print)
