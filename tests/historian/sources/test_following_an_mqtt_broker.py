import getpass
import json
import os
import select
import shutil
import socket
import socketserver
import subprocess
import threading
from datetime import UTC, datetime, timedelta

import pytest
from paho.mqtt.publish import multiple

from app.historian.sources import mqtt, mqtt_topics
from tests.support.live_readings import START, minute, oxygen

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin:/usr/local/sbin")
pytestmark = pytest.mark.skipif(not MOSQUITTO, reason="Mosquitto is not installed")

PLANT = """
id = "works"
name = "Works"
timezone = "UTC"
step = "15min"
[signals]
do = {{}}
mlss = {{ column = "tank/solids", unit = "g/L" }}
[sources.broker]
kind = "mqtt"
url = "mqtt://127.0.0.1:{port}"
prefix = "works"
"""


@pytest.fixture
def broker(daemon, tmp_path):
    settings = tmp_path / "mosquitto.conf"
    daemon.command = [MOSQUITTO, "-c", settings]
    saved = tmp_path / "mosquitto.db"

    def configure(more="allow_anonymous true"):
        settings.write_text(
            f"user {getpass.getuser()}\nlistener {daemon.port} 127.0.0.1\npersistence true\n"
            f"persistence_location {tmp_path}/\nautosave_interval 1\n"
            f"{more}\n"
        )

    def send(topic, *payloads, retain=False, **options):
        messages = [(f"works/{topic}", payload, 1, retain) for payload in payloads]
        multiple(messages, hostname="127.0.0.1", port=daemon.port, **options)

    def measure(first, end):
        bodies = [{"time": minute(n).isoformat(), "value": oxygen(n)} for n in range(first, end)]
        send("do", *map(json.dumps, bodies))

    configure()
    daemon.configure, daemon.send, daemon.measure = configure, send, measure
    daemon.has_saved = lambda n: (
        saved.exists() and minute(n).isoformat().encode() in saved.read_bytes()
    )
    return daemon


@pytest.fixture
def worker(broker, add_plant, start_worker, state, until):
    broker.start()
    add_plant(PLANT.format(port=broker.port))
    started = start_worker()
    until(lambda: state().status == "connected")
    return started


def test_nothing_is_lost_or_doubled_when_broker_database_and_worker_each_go_down(
    broker, worker, start_worker, stored, state, until, database_down, caplog
):
    broker.measure(0, 30)
    until(lambda: len(stored("do")) == 30)

    with database_down():  # so these are delivered but not stored when the broker dies
        broker.measure(30, 80)
        until(lambda: broker.has_saved(79))
        broker.kill()
    until(lambda: state().status == "failing")
    broker.start()
    broker.measure(80, 90)
    until(lambda: len(stored("do")) == 90)

    with database_down():  # and these when the worker stops
        caplog.clear()
        broker.measure(90, 120)
        until(lambda: "database" in caplog.text)
        worker.stop()
    broker.measure(120, 150)
    start_worker()
    until(lambda: len(stored("do")) >= 150)
    assert stored("do") == [(minute(n), oxygen(n), "good") for n in range(150)]


def test_a_message_with_no_time_is_stored_once_though_retained_and_never_acknowledged(
    broker, worker, start_worker, stored, until, monkeypatch
):
    with monkeypatch.context() as lossy:
        lossy.setattr(mqtt._Client, "acknowledge", lambda *_: None)
        before = datetime.now(UTC)
        broker.send("do", "2.25", "2.25", "2.5", retain=True)
        until(lambda: len(stored("do")) == 3)
        worker.stop()
    first = stored("do")
    assert before - timedelta(seconds=1) <= first[0][0] <= datetime.now(UTC)
    start_worker()
    for last in ("2.125", "2.375"):  # the second is sure to come after the retained message
        broker.send("do", last)
        until(lambda last=last: stored("do")[-1][1] == float(last))
    assert stored("do")[:3] == first
    assert [value for _, value, _ in stored("do")] == [2.25, 2.25, 2.5, 2.125, 2.375]


def test_a_message_with_no_time_that_waited_long_at_the_broker_is_kept_as_suspect(
    broker, worker, start_worker, stored, state, until, monkeypatch
):
    worker.stop()
    broker.send("do", "2.25")
    monkeypatch.setattr(mqtt, "MOST_LATE", timedelta())
    monkeypatch.setattr(mqtt, "QUIET_SECONDS", 3)
    start_worker()
    assert until(lambda: stored("do"))[0][1:] == (2.25, "suspect")
    assert "Send the time" in str(state().notes["works/do"])


def test_a_bad_message_is_reported_and_holds_up_no_other(broker, worker, stored, state, until):
    broker.send("do", b"\xff\x00offline")
    broker.send("other", "1")
    broker.send("tank", json.dumps({"ts": START.timestamp() * 1000, "solids": 3.25, "pH": 7}))
    assert until(lambda: stored("mlss")) == [(START, 3250, "good")]
    assert "not a number" in str(state().notes["works/do"])
    broker.send("do", "2.25")
    until(lambda: stored("do") and not state().notes)


def test_a_broker_with_tls_needs_trust_a_certificate_and_the_password(
    broker, keys, tmp_path, add_plant, start_worker, state, until, monkeypatch
):
    passwords = tmp_path / "passwords"
    subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, "reader", "sesame"], check=True)
    broker.configure(
        f"password_file {passwords}\ncertfile {keys}/server.pem\nkeyfile {keys}/server.key.pem\n"
        f"cafile {keys}/client.pem\nrequire_certificate true"
    )
    broker.start()
    monkeypatch.setenv("FLOCWISE_SOURCE_BROKER", "wrong")
    plant = f"""{PLANT.format(port=broker.port).replace("mqtt://", "mqtts://")}
        username = "reader"
        password_env = "FLOCWISE_SOURCE_BROKER"
        certificate = '{keys}/client.pem'
        private_key = '{keys}/client.key.pem'
    """
    add_plant(plant)
    start_worker()
    until(lambda: "certificate is not trusted" in str(state().failure))
    add_plant(f"{plant}trust = '{keys}/server.pem'")
    until(lambda: "Check username" in str(state().failure))
    monkeypatch.setenv("FLOCWISE_SOURCE_BROKER", "sesame")
    until(lambda: state().status == "connected")


def test_of_two_workers_one_runs_the_source_and_the_other_takes_over(
    broker, worker, start_worker, stored, until, caplog
):
    caplog.set_level("INFO", "app.services.live.source_feed")
    start_worker()
    for count, value in enumerate(("2.25", "2.5", "2.125"), start=1):
        broker.send("do", value)
        until(lambda count=count: len(stored("do")) == count)
    assert "broker: connected" not in caplog.text
    worker.stop()
    broker.send("do", "2.375")
    until(lambda: len(stored("do")) == 4)
    assert caplog.text.count("broker: connected") == 1


def test_each_gateways_way_of_saying_quality_is_stored_as_it_means(broker, worker, stored, until):
    said = [
        ({"value": 2.0, "Status": "BadSensorFailure"}, "bad"),
        ({"val": 2.1, "qc": 0}, "bad"),
        ({"val": 2.2, "qc": 3}, "good"),
        ({"value": 2.3, "qualityCode": -2147483132}, "bad"),
        ({"value": 2.4, "q": False}, "bad"),
        ({"Value": 2.5, "StatusCode": {"Code": 0, "Symbol": "Good"}}, "good"),
        ({"value": 2.6, "status": "E17"}, "suspect"),
        ({"value": {"dataType": "Double", "value": 2.7}, "statusCode": {"value": 0}}, "good"),
        ({"Status": {"Code": 0x808C0000}}, "bad"),  # with no value, it still ends the one before
    ]
    bodies = [body | {"time": minute(n).isoformat()} for n, (body, _) in enumerate(said)]
    broker.send("do", *map(json.dumps, bodies))
    until(lambda: len(stored("do")) == len(said))
    assert [quality for *_, quality in stored("do")] == [quality for _, quality in said]


def test_other_topics_under_the_prefix_crowd_no_reading_out_of_the_brokers_queue(
    broker, add_plant, start_worker, stored, state, until, monkeypatch
):
    async def to_everything(self, client):
        await client.subscribe("works/#", 1)

    broker.configure("allow_anonymous true\nmax_queued_messages 20")
    broker.start()
    add_plant(PLANT.format(port=broker.port))
    for n in range(2):
        with monkeypatch.context() as earlier:
            if n == 0:  # a session that the first release left at the broker
                earlier.setattr(mqtt.Topics, "subscribe", to_everything)
            worker = start_worker()
            until(lambda: state().status == "connected")
            until(lambda n=n: broker.measure(n, n + 1) or len(stored("do")) > n)
            worker.stop()
    broker.send("blower/vibration", *map(str, range(100)))
    broker.measure(2, 10)
    start_worker()
    until(lambda: len(stored("do")) == 10)


def test_a_message_that_gives_no_reading_leaves_a_note_with_the_cause(
    broker, worker, stored, state, until, monkeypatch
):
    def note(tag):
        return str(state().notes.get(f"works/{tag}"))

    monkeypatch.setattr(mqtt_topics, "LONGEST_WAIT", timedelta())
    broker.send("tank", json.dumps({"Solids": 3.25}))
    until(lambda: "works/tank/Solids" in note("tank/solids"))
    assert "Nothing has arrived" in note("do")
    # Sparkplug B: a timestamp, and the metric "solids" as the double 2.0
    sparkplug = bytes.fromhex("0880d4f2e5e331 1213 0a06736f6c696473 200a 690000000000000040")
    broker.send("tank", sparkplug)
    broker.send("do", sparkplug)
    until(lambda: "Sparkplug" in note("tank/solids") and "Sparkplug" in note("do"))
    broker.send("tank", "solids=3.25")
    until(lambda: "not JSON" in note("tank/solids"))
    # A gateway that reports changes alone leaves out what has not changed.
    broker.send("tank", json.dumps({"solids": 3.25}), json.dumps({"pH": 7}))
    broker.send("do", "2.25")
    until(lambda: stored("do"))
    assert not state().notes


def test_a_prefix_in_sparkplugs_namespace_is_pointed_out_at_once(
    broker, add_plant, start_worker, state, until
):
    broker.start()
    add_plant(PLANT.format(port=broker.port).replace('x = "works"', 'x = "spBv1.0/works"'))
    start_worker()
    until(lambda: "Sparkplug" in str(state().notes.get("spBv1.0/works/do")))


def test_a_burst_longer_than_the_brokers_queue_is_stored_whole(
    broker, add_plant, start_worker, stored, state, until, database_down
):
    broker.configure("allow_anonymous true\nmax_queued_messages 20\npersistence false")
    broker.start()
    add_plant(PLANT.format(port=broker.port))
    start_worker()
    until(lambda: state().status == "connected")
    with database_down():  # so nothing is acknowledged meanwhile
        broker.measure(0, 150)
    until(lambda: len(stored("do")) == 150)


def test_a_broker_that_refuses_mqtt_5_is_followed_in_the_older_version(
    broker, add_plant, start_worker, stored, state, until
):
    class OnlyOlder(socketserver.BaseRequestHandler):
        def handle(self):
            sent = self.request.recv(4096)
            if b"MQTT\x05" in sent:
                self.request.sendall(bytes.fromhex("20020001"))  # unacceptable protocol version
                return
            with socket.create_connection(("127.0.0.1", broker.port)) as behind:
                other, to = {behind: self.request, self.request: behind}, behind
                while sent:
                    to.sendall(sent)
                    ready = select.select(other, [], [])[0][0]
                    sent, to = ready.recv(4096), other[ready]

    broker.start()
    with socketserver.TCPServer(("127.0.0.1", 0), OnlyOlder) as front:
        threading.Thread(target=front.serve_forever, daemon=True).start()
        add_plant(PLANT.format(port=front.server_address[1]))
        worker = start_worker()
        until(lambda: state().status == "connected")
        broker.measure(0, 3)
        until(lambda: len(stored("do")) == 3)
        worker.stop()
        front.shutdown()


def test_one_connection_feeds_every_train(broker, add_plant, start_worker, stored, state, until):
    trains = """
[trains.east.signals]
mlss = { column = "east/solids" }
[trains.west.signals]
mlss = { column = "west/solids" }
"""
    broker.start()
    add_plant(PLANT.format(port=broker.port) + trains)
    start_worker()
    until(lambda: state().status == "connected")
    broker.send("east/solids", "3.1")
    broker.send("west/solids", "2.4")
    until(lambda: stored("mlss.east") and stored("mlss.west"))
    assert [stored(name)[0][1] for name in ("mlss.east", "mlss.west")] == [3100, 2400]
