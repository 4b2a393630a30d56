"""No Docker engine is needed: the files are read, and their commands run as plain processes."""

import json
import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import httpx2
import yaml
from prometheus_client.parser import text_string_to_metric_families

from app.services.access import COMMAND_LINE
from app.services.accounts import people
from tests.support import lab_sheet_plant
from tests.support.waiting import until

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_the_image_has_all_that_the_wheel_needs_and_does_not_run_as_root():
    dockerfile = (ROOT / "Dockerfile").read_text()
    copied = {
        p for line in re.findall(r"^COPY (\w.*) \S+$", dockerfile, re.M) for p in line.split()
    }
    assert copied >= {"pyproject.toml", "app", "migrations", "static", "templates"}
    assert all((ROOT / path).exists() for path in copied)
    assert {f"!{path}" for path in copied} <= set((ROOT / ".dockerignore").read_text().split())
    assert re.findall(r"^USER (.*)", dockerfile, re.M) == ["flocwise"]


def test_services_wait_for_migrations_and_only_the_web_has_a_port():
    for name in ("web", "worker"):
        assert SERVICES[name]["depends_on"]["migrate"]["condition"].endswith("successfully")
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["web"]
    assert [name for name, s in SERVICES.items() if "healthcheck" not in s] == ["migrate"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return str(probe.getsockname()[1])


def test_the_compose_commands_serve_a_plant(new_database, url_of, spawn, tmp_path, monkeypatch):
    db, port = new_database("template0"), free_port()
    monkeypatch.chdir(tmp_path)

    def here(words):
        return [word.replace("8000", port).replace("0.0.0.0", "127.0.0.1") for word in words]

    def start(name):
        words = here(SERVICES[name]["command"])[1:]
        return spawn(*words, FLOCWISE_DATABASE_URL=url_of(db), FLOCWISE_LOG="info")

    def is_healthy(name):
        kind, *words = here(SERVICES[name]["healthcheck"]["test"])
        path = f"{Path(sys.executable).parent}:{os.defpath}"
        shell = kind == "CMD-SHELL"
        check = subprocess.run(words, shell=shell, env={"PATH": path}, capture_output=True)
        return check.returncode == 0

    assert not is_healthy("web") and not is_healthy("worker")
    assert start("migrate").wait(timeout=120) == 0
    start("web")
    workers = [start("worker"), start("worker")]
    until(lambda: is_healthy("web") and is_healthy("worker"))
    lab_sheet_plant.load(db, tmp_path)
    token = people.add_token(db, COMMAND_LINE, "scada", "viewer")
    headers = {"Authorization": f"Bearer {token}"}
    with httpx2.Client(
        base_url=f"http://127.0.0.1:{port}", headers=headers, trust_env=False
    ) as web:

        def metric(name):
            families = text_string_to_metric_families(web.get("/metrics").text)
            return [s for family in families for s in family.samples if s.name == name]

        until(lambda: web.get("/api/v1/plants/mill/recommendation").status_code == 200)
        until(lambda: metric("flocwise_workers")[0].value == 2)
        assert metric("flocwise_last_run_seconds")[0].labels == {"plant": "mill"}
        routes = {sample.labels["route"] for sample in metric("flocwise_request_seconds_count")}
        assert any(route.endswith("/plants/{plant_id}/recommendation") for route in routes)
        assert web.get("/metrics", headers={"Authorization": ""}).status_code == 401
    for worker in workers:
        worker.terminate()
    lines = [line for worker in workers for line in worker.communicate(timeout=120)[1].splitlines()]
    events = [json.loads(line) for line in lines if line.startswith("{")]
    assert "mill" in [event.get("plant") for event in events if event["level"] == "info"]
    assert [event for event in events if event["level"] == "error"] == []
    db.close()
