import json
import sys
from datetime import timedelta
from pathlib import Path

import pytest
from asyncua import ua

from app.common.errors import Refusal
from app.historian.sources import opcua, opcua_backfill, opcua_values
from app.plant.readings import Quality
from tests.support.live_readings import START, minute, oxygen

PLANT = """
id = "works"
name = "Works"
timezone = "UTC"
step = "15min"
[signals]
do = {{ column = "ns=2;s=DO" }}
mlss = {{ column = "nsu=urn:test:plant;s=MLSS", unit = "g/L" }}
waste_flow = {{ column = "ns=2;s=WAS" }}
blanket = {{ column = "ns=2;s=Misspelt" }}
svi = {{ column = "SVI (lab)" }}
[sources.scada]
kind = "opcua"
url = "opc.tcp://127.0.0.1:{port}"
"""


@pytest.fixture
def server(daemon, tmp_path):
    journal = tmp_path / "journal"
    journal.touch()
    script = Path(__file__).with_name("opcua_server.py")
    daemon.command = [sys.executable, script, str(daemon.port), journal]

    def write(tag, n, value, status=0):
        with journal.open("a") as file:
            file.write(json.dumps([tag, minute(n).isoformat(), value, status]) + "\n")

    daemon.write, daemon.habits = write, tmp_path / "habits"
    daemon.measure = lambda first, end: [write("DO", n, oxygen(n)) for n in range(first, end)]
    return daemon


def test_nothing_is_lost_or_doubled_when_server_database_and_worker_each_go_down(
    server, add_plant, start_worker, stored, state, until, database_down, caplog
):
    server.measure(0, 30)  # several pages of history before the first connection
    server.start()
    add_plant(PLANT.format(port=server.port))
    worker = start_worker()
    until(lambda: len(stored("do")) == 30)
    server.measure(30, 40)
    until(lambda: len(stored("do")) == 40)

    server.measure(40, 50)
    server.kill()
    server.measure(50, 80)
    until(lambda: "refused" in str(state().failure))
    assert state().status == "failing"
    server.start()
    until(lambda: len(stored("do")) == 80)
    assert state().status == "connected"

    with database_down():
        server.measure(80, 100)
        until(lambda: "database" in caplog.text)
    until(lambda: len(stored("do")) == 100)

    worker.stop()
    until(lambda: state().status == "no worker")
    server.measure(100, 130)
    start_worker()
    until(lambda: len(stored("do")) >= 130)
    assert stored("do") == [(minute(n), oxygen(n), "good") for n in range(130)]


def test_statuses_units_unknown_nodes_and_a_pump_that_stays_off(
    server, add_plant, start_worker, stored, state, until, monkeypatch
):
    monkeypatch.setattr(opcua, "SLOWEST_SAMPLING", timedelta(seconds=0.3))
    server.write("MLSS", 0, 3.0)
    server.write("MLSS", 1, 3.125, ua.StatusCodes.UncertainSensorNotAccurate)
    server.write("MLSS", 2, 3.25, ua.StatusCodes.BadSensorFailure)
    server.write("MLSS", 3, 3.0625, ua.StatusCodes.GoodLocalOverride)
    server.write("WAS", 0, 0)
    server.start()
    add_plant(PLANT.format(port=server.port))
    start_worker()
    until(lambda: len(stored("waste_flow")) >= 3)
    assert {value for _, value, _ in stored("waste_flow")} == {0}
    until(lambda: len(stored("mlss")) == 4)
    assert stored("mlss") == [
        (minute(0), 3000, "good"),
        (minute(1), 3125, "suspect"),
        (minute(2), 3250, "bad"),
        (minute(3), 3062.5, "good"),
    ]
    assert "BadNodeIdUnknown. Check the column of blanket" in str(state().notes["ns=2;s=Misspelt"])
    assert "BadWaitingForInitialData" in str(state().notes["ns=2;s=DO"])


def test_live_readings_are_stored_while_the_history_stalls_and_the_gap_is_filled_after(
    server, add_plant, start_worker, stored, state, until, monkeypatch
):
    monkeypatch.setattr(opcua_backfill, "SLOW_SECONDS", 0.1)
    server.habits.write_text(json.dumps({"stalled": True}))
    server.measure(0, 20)
    server.start()
    add_plant(PLANT.format(port=server.port))
    worker = start_worker()
    until(lambda: "still being filled" in str(state().notes.get("ns=2;s=DO (history)")))
    server.measure(20, 25)
    until(lambda: len(stored("do")) == 6)
    assert stored("do") == [(minute(n), oxygen(n), "good") for n in range(19, 25)]

    worker.stop()  # the live readings must not make the next worker pass over the gap
    start_worker()
    server.habits.unlink()
    until(lambda: len(stored("do")) == 25 and "ns=2;s=DO (history)" not in state().notes)


def test_a_history_that_is_too_slow_for_a_month_at_once_is_read_in_parts(
    server, add_plant, start_worker, stored, state, until, monkeypatch
):
    monkeypatch.setattr(opcua_backfill, "TIMEOUT", 2)
    server.habits.write_text(json.dumps({"most_days": 5}))
    server.measure(0, 20)
    server.start()
    add_plant(PLANT.format(port=server.port) + 'signals = ["do"]')
    start_worker()
    until(lambda: len(stored("do")) == 20 and not state().notes)


@pytest.mark.parametrize(
    "habits",
    [
        {"stamps": "Source", "refusal": "BadTimestampsToReturnInvalid"},
        {"stamps": "Source", "refusal": "BadTimestampNotSupported", "sessions": 1},
    ],
)
def test_a_server_with_only_source_timestamps_or_only_one_session_gives_its_history(
    habits, server, add_plant, start_worker, stored, until
):
    server.habits.write_text(json.dumps(habits))
    server.measure(0, 20)
    server.start()
    add_plant(PLANT.format(port=server.port))
    start_worker()
    until(lambda: len(stored("do")) == 20)
    assert stored("do") == [(minute(n), oxygen(n), "good") for n in range(20)]


def test_a_fault_with_no_value_ends_the_reading_before_it_in_history_and_live(
    server, add_plant, start_worker, stored, until
):
    for n, value in enumerate((3.0, None, 3.25)):
        server.write("MLSS", n, value, 0 if value else ua.StatusCodes.BadNoCommunication)
    server.start()
    add_plant(PLANT.format(port=server.port))
    start_worker()
    until(lambda: len(stored("mlss")) == 3)
    server.write("MLSS", 3, 3.5)
    server.write("MLSS", 4, None, ua.StatusCodes.BadNoCommunication)
    until(lambda: len(stored("mlss")) == 5)
    assert [(time, quality) for time, _, quality in stored("mlss")] == [
        (minute(n), quality) for n, quality in enumerate(("good", "bad", "good", "good", "bad"))
    ]


def test_a_secure_server_takes_the_right_certificates_and_password_only(
    server, keys, add_plant, start_worker, stored, state, until, monkeypatch
):
    server.command.append(keys)
    server.measure(0, 3)
    server.start()
    plain = PLANT.format(port=server.port)
    secure = f"""{plain}
        username = "reader"
        password_env = "FLOCWISE_SOURCE_SCADA"
        certificate = '{keys}/client.pem'
        private_key = '{keys}/client.key.pem'
        trust = '{keys}/server.pem'
    """
    add_plant(plain)
    start_worker()
    until(lambda: "only secure connections" in str(state().failure))
    add_plant(secure.replace("server.pem", "client.pem"))
    until(lambda: "FLOCWISE_SOURCE_SCADA is not set" in str(state().failure))
    monkeypatch.setenv("FLOCWISE_SOURCE_SCADA", "wrong")
    until(lambda: "certificate is not the one in" in str(state().failure))
    add_plant(secure)
    until(lambda: "Check username" in str(state().failure))
    assert stored("do") == []
    monkeypatch.setenv("FLOCWISE_SOURCE_SCADA", "sesame")
    until(lambda: len(stored("do")) == 3)


def test_the_servers_time_stands_in_only_where_the_device_gives_none():
    both = ua.DataValue(ua.Variant(2.0), SourceTimestamp=minute(0), ServerTimestamp=minute(5))
    one = ua.DataValue(ua.Variant(2.0), None, ua.get_win_epoch(), minute(5))
    assert opcua_values.sample_of("do", both).time == minute(0)
    assert opcua_values.sample_of("do", one).time == minute(5)


def test_a_value_at_its_sensors_limit_is_a_bound_and_a_single_float_keeps_its_digits():
    high = ua.DataValue(ua.Variant(2.0999999046, ua.VariantType.Float), ua.StatusCode(0x600))
    sample = opcua_values.sample_of("do", high)
    assert (sample.value, sample.quality) == (2.1, Quality.ABOVE)


@pytest.mark.parametrize(
    ("content", "time", "problem"),
    [
        ("off", START, "not a number"),
        ([1.0, 2.0], START, "not a number"),
        (float("nan"), START, "not a number"),
        (2.0, START + timedelta(days=3), "Check the clock"),
    ],
)
def test_a_value_that_is_no_reading_says_why(content, time, problem):
    with pytest.raises(Refusal, match=problem):
        opcua_values.sample_of("do", ua.DataValue(ua.Variant(content), SourceTimestamp=time))
