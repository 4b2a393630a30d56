"""Real servers on free loopback ports, and workers that follow them."""

import asyncio
import ipaddress
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from functools import partial

import psycopg
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from psycopg.conninfo import conninfo_to_dict

from app.historian.sources import folder, opcua
from app.jobs import sources as job
from app.services.access import COMMAND_LINE
from app.services.data import exports
from app.services.live import source_feed, sources
from tests.support import waiting

PATIENCE = 60  # seconds; spent only by a test that fails
_until = partial(waiting.until, patience=PATIENCE)


@pytest.fixture
def until():
    return _until


class Daemon:
    """A server on a port of its own, which can be killed and started again."""

    def __init__(self):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.command, self.process = [], None

    def start(self):
        self.process = subprocess.Popen(self.command, stderr=subprocess.DEVNULL)
        _until(self._listens)

    def _listens(self):
        assert self.process.poll() is None, f"{self.command} has stopped"
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()


@pytest.fixture
def daemon():
    server = Daemon()
    yield server
    server.kill()


class Worker(threading.Thread):
    def __init__(self, db):
        super().__init__(daemon=True)
        self.db, self.stopping = db, threading.Event()

    def run(self):
        async def work():
            task = asyncio.create_task(job.supervise(self.db))
            await asyncio.to_thread(self.stopping.wait)
            task.cancel()
            await asyncio.wait([task])

        asyncio.run(work())

    def stop(self):
        self.stopping.set()
        self.join(PATIENCE)
        assert not self.is_alive()


@pytest.fixture
def start_worker(db, monkeypatch):
    monkeypatch.setattr(job, "LOOK_SECONDS", 0.3)
    monkeypatch.setattr(source_feed, "FIRST_PAUSE", 0.1)
    monkeypatch.setattr(source_feed, "LONGEST_PAUSE", 0.5)
    monkeypatch.setattr(opcua, "PUBLISH_SECONDS", 0.1)
    monkeypatch.setattr(folder, "POLL_SECONDS", 0.1)
    monkeypatch.setattr(folder, "REST_FACTOR", 1)
    started = []

    def start():
        started.append(Worker(db))
        started[-1].start()
        return started[-1]

    yield start
    for worker in started:
        worker.stop()


@pytest.fixture
def state(db):
    """The state of the one source of the plant `works`."""
    return lambda: sources.states(db, COMMAND_LINE, "works")[0]


@pytest.fixture
def stored(db):
    """A signal's readings as they are exported: time, value and quality."""

    def read(signal):
        lines = "".join(exports.csv_text(db, COMMAND_LINE, "works")).splitlines()
        rows = [line.split(",") for line in lines[1:]]
        return [(datetime.fromisoformat(t), float(v), q) for t, s, v, q in rows if s == signal]

    return read


@pytest.fixture
def database_down(db, postgres):
    name = conninfo_to_dict(db.conninfo)["dbname"]

    @contextmanager
    def down():
        with psycopg.connect(postgres, autocommit=True) as admin:
            admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
            admin.execute(
                "SELECT pg_terminate_backend(pid, 30000) FROM pg_stat_activity WHERE datname = %s",
                [name],
            )
            try:
                yield
            finally:
                admin.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")

    return down


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    """A folder with NAME.pem and NAME.key.pem, self-signed, for a server and for a client."""
    place, now = tmp_path_factory.mktemp("keys"), datetime.now(UTC)
    for name in ("server", "client"):
        key = rsa.generate_private_key(65537, 2048)
        subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
        names = [
            x509.UniformResourceIdentifier(f"urn:test:{name}"),
            x509.IPAddress(ipaddress.ip_address("127.0.0.1")),
        ]
        day = timedelta(days=1)
        certificate = (
            x509.CertificateBuilder(subject, subject, key.public_key(), 1, now - day, now + day)
            .add_extension(x509.SubjectAlternativeName(names), critical=False)
            .sign(key, hashes.SHA256())
        )
        pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
        (place / f"{name}.pem").write_bytes(certificate.public_bytes(pem))
        (place / f"{name}.key.pem").write_bytes(
            key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
        )
    return place
