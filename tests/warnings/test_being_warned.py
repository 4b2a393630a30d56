import asyncio
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from app.common.errors import Conflict, Refusal
from app.common.text import Style, text
from app.jobs import warnings as duties
from app.plant.readings import Quality
from app.services.access import COMMAND_LINE, Actor
from app.services.advice import decisions, runs, schedule
from app.services.alerting import warnings, watching
from app.services.data import readings
from app.store import sources
from app.warnings import process
from app.warnings.verdicts import Level
from tests.support import lab_sheet_plant, troubled_plant
from tests.support.troubled_plant import clear_blanket, find_blanket

KIM, LEE = Actor("kim", "operator"), Actor("lee", "operator")
PROBES = """
id = "mill"
name = "Mill Lane"
timezone = "UTC"
step = "15min"
[signals]
mlss = {}
do = {}
"""


def later(hours):
    return datetime.now(UTC) + timedelta(hours=hours)


def titles(db, hours=None):
    """Of the open warnings, after the worker has looked so many hours from now."""
    if hours is not None:
        asyncio.run(duties.watch(db, later(hours + 0.01)))
    return [Style().show(one.wording.title) for one in warnings.standing(db, KIM, "mill")]


def execute(db, statement):
    with db.connect() as connection:
        connection.execute(statement)


@pytest.fixture
def troubled(db, tmp_path):
    troubled_plant.load(db, tmp_path)


@pytest.fixture
def blanket(db, add_plant):
    add_plant(lab_sheet_plant.plant_file())
    find_blanket(db)
    return warnings.standing(db, KIM, "mill")[0].id


def test_live_runs_raise_a_warning_once_and_a_look_back_raises_none(db, troubled):
    runs.make(db, KIM, "mill", later(0))
    assert titles(db) == []
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda _: runs.make(db, KIM, "mill"), range(3)))
    assert titles(db) == ["Effluent solids: the permit is exceeded"]


def test_old_history_raises_nothing_but_that_it_has_stopped(db, mill, add_plant):
    add_plant(troubled_plant.PLANT_FILE.replace("effluent_ss = 10", "effluent_ss = 5"))
    runs.make(db, KIM, "mill")
    assert titles(db, 0) == ["Readings have stopped coming in"]


def test_a_failure_in_the_rules_or_their_tables_does_not_lose_the_run(
    db, troubled, monkeypatch, caplog
):
    execute(db, "ALTER TABLE warning_events ADD CHECK (false)")
    assert runs.make(db, KIM, "mill").id == 1
    monkeypatch.setattr(process, "assess", lambda *_: 1 / 0)
    runs.make(db, KIM, "mill")
    assert (runs.newest(db, KIM, "mill").id, titles(db)) == (2, [])
    assert caplog.messages.count("The warnings of mill failed") == 2


def test_runs_that_keep_failing_warn_until_one_succeeds(db, troubled):
    execute(db, "ALTER TABLE runs ADD CONSTRAINT broken CHECK (false)")
    schedule.run_if_due(db, "mill")
    assert (titles(db, 0), titles(db, 0.6)) == ([], ["Runs are failing"])
    execute(db, "ALTER TABLE runs DROP CONSTRAINT broken")
    runs.make(db, KIM, "mill")
    assert "Runs are failing" not in titles(db, 0.7)


def test_advice_left_for_a_day_warns_until_it_is_decided(db, troubled):
    advice, waiting = runs.make(db, KIM, "mill").recommendation, "Advice is waiting for a decision"
    assert waiting not in titles(db, 0)
    execute(db, "UPDATE recommendations SET made_at = made_at - interval '25 hours'")
    execute(db, "UPDATE recommendations SET valid_until = now() + interval '2 hours'")
    assert waiting in titles(db, 0.1)
    decisions.record(db, KIM, advice.id, decisions.Choice("accept"))
    assert waiting not in titles(db, 0.2)


def send(db, signal, first, last, quality=Quality.GOOD):
    """A reading every 15 minutes, between so many hours from now."""
    hours, level = np.arange(first, last + 0.01, 0.25), {"mlss": 3000, "do": 2}[signal]
    values = np.random.default_rng(len(hours)).normal(level, level / 100, len(hours))
    listed = [
        (later(h).isoformat(), signal, v, quality) for h, v in zip(hours, values, strict=True)
    ]
    readings.add_listed(db, COMMAND_LINE, "mill", listed, source="test")


def arrived_every(db, interval):
    execute(
        db,
        "INSERT INTO arrivals (plant_key, source, made_by, made_at) SELECT 1, 'test', 'test',"
        f" now() - n * interval '{interval}' FROM generate_series(100, 0, -1) n",
    )


def test_a_quiet_probe_warns_once_however_many_workers_look_and_clears_when_back(db, add_plant):
    add_plant(PROBES)
    send(db, "mlss", -30, -5)
    send(db, "do", -30, 0)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: watching.look_if_due(db, "mill", later(0.01)), range(4)))
    assert (titles(db), watching.due(db)) == (["MLSS has gone quiet"], [])
    send(db, "mlss", -4, -1, Quality.BAD)
    assert titles(db, 0.1) == ["MLSS gives only doubtful readings"]
    send(db, "mlss", -0.5, 0)
    assert len(titles(db, 0.2)) == 1
    assert titles(db, 0.8) == []
    (cleared,) = warnings.board(db, KIM, "mill").cleared
    assert [event.action for event in cleared.events] == ["raised", "cleared"]


@pytest.mark.parametrize(("interval", "on_time", "late"), [("15 min", 3, 5), ("1 day", 40, 50)])
def test_readings_are_late_only_by_the_rhythm_that_they_arrive_at(
    db, add_plant, interval, on_time, late
):
    add_plant(PROBES)
    for signal in ("mlss", "do"):
        send(db, signal, -30, 0)
    arrived_every(db, interval)
    assert titles(db, on_time) == []
    assert titles(db, late) == ["Readings have stopped coming in"]


def test_a_source_warns_after_half_an_hour_of_failing(db, add_plant, tmp_path):
    stored = add_plant(PROBES + f'[sources.drop]\nkind = "folder"\npath = "{tmp_path}"\n')

    def state(failure):
        with db.transaction() as tx:
            kept = {"since": later(0), "failure": failure, "notes": {}, "memory": "{}"}
            sources.save(tx, stored.key, "drop", connected=not failure, **kept)

    state(text("The folder is gone."))
    assert (titles(db, 0.2), titles(db, 0.6)) == ([], ["The source drop is failing"])
    state(None)
    assert (len(titles(db, 0.7)), titles(db, 1.3)) == (1, [])


def test_the_first_to_acknowledge_is_kept_in_the_history(db, blanket):
    for actor in (KIM, LEE):
        warnings.acknowledge(db, actor, "mill", blanket)
    clear_blanket(db)
    (cleared,) = warnings.board(db, KIM, "mill").cleared
    told = [(event.action, event.by) for event in cleared.events]
    assert told == [("raised", None), ("acknowledged", "kim"), ("cleared", None)]
    with pytest.raises(Conflict, match="has cleared"):
        warnings.acknowledge(db, LEE, "mill", blanket)


def test_what_comes_again_while_shelved_stays_shelved_and_then_returns(db, blanket):
    warnings.shelve(db, KIM, "mill", blanket, hours=72, reason="Scraper under repair")
    clear_blanket(db)
    find_blanket(db, Level.HOLDS, 30)
    (again,) = warnings.standing(db, KIM, "mill")
    assert (again.state, again.events[-1].reason) == ("shelved", "Scraper under repair")
    titles(db, 73)
    (back,) = warnings.standing(db, KIM, "mill")
    assert (back.id, back.state, back.events[-1].action) == (again.id, "new", "returned")


@pytest.mark.parametrize(
    ("hours", "reason"), [(0, "Why"), (10**12, "Why"), (8, " "), (8, "x" * 501), (8, "a\0b")]
)
def test_shelving_needs_an_end_and_a_reason(db, blanket, hours, reason):
    with pytest.raises(Refusal):
        warnings.shelve(db, KIM, "mill", blanket, hours=hours, reason=reason)
    assert warnings.standing(db, KIM, "mill")[0].state == "new"
