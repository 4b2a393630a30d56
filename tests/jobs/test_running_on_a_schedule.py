from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from app.jobs import worker
from app.plant.readings import Quality
from app.services.access import COMMAND_LINE
from app.services.advice import runs, schedule
from app.services.data import readings
from app.services.operations import monitoring
from tests.support import lab_sheet_plant
from tests.support.waiting import until


def count_runs(db):
    with db.connect() as connection:
        return connection.execute("SELECT count(*) FROM runs").fetchone()[0]


def sample(db, time, value=3000):
    listed = [(time.isoformat(), "mlss", value, Quality.GOOD)]
    readings.add_listed(db, COMMAND_LINE, "mill", listed, source="lab")


def test_the_worker_makes_a_run_after_an_import_and_again_after_a_sample(db, mill):
    with worker.in_background(db):
        until(lambda: count_runs(db) == 1)
        sample(db, datetime(2024, 7, 1, 9))
        until(lambda: count_runs(db) == 2)
    assert runs.newest(db, COMMAND_LINE, "mill").at == datetime(2024, 7, 1, 15, tzinfo=UTC)
    assert schedule.due(db) == []


def test_this_mornings_sample_counts_in_this_mornings_advice(db, tmp_path):
    now = datetime.now(UTC)
    today = (now + timedelta(hours=9)).date()
    lab_sheet_plant.load(db, tmp_path, last_day=today - timedelta(days=1))
    sample(db, now, 3111)
    run = runs.make(db, COMMAND_LINE, "mill")
    assert run.grid.iso(run.at) == f"{today}T00:00:00+09:00"
    assert run.inputs.signals["mlss"].value == pytest.approx(3111)
    assert not run.recommendation.out_of_date


def test_workers_that_race_store_one_run(db, mill):
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: schedule.run_if_due(db, "mill"), range(3)))
    assert count_runs(db) == 1


def test_a_plant_whose_run_fails_does_not_hold_up_the_others(db, mill, tmp_path):
    lab_sheet_plant.load(db, tmp_path, "broken")
    with db.connect() as connection:
        connection.execute(
            "ALTER TABLE runs ADD CHECK (plant_key <> 2)"  # the second plant that was added
        )

    def states():
        found = monitoring.read(db, COMMAND_LINE).plants
        return {plant.id: (plant.failing, plant.last_run is not None) for plant in found}

    with worker.in_background(db):
        until(lambda: states() == {"broken": (True, False), "mill": (False, True)})
    assert schedule.due(db) == []
