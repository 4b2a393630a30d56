"""The embedded PostgreSQL server of a home folder, shared by every process that uses the home.

Each process holds a shared lock while it needs the server. The first in starts it, and the last out
stops it. It listens only on a socket in a private folder.
"""

import fcntl
import os
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg
from psycopg.conninfo import make_conninfo

from app.common.errors import Unavailable
from app.store import postgres

_PATIENCE = 120  # seconds; recovery after a power cut can take a while
_LONGEST_SOCKET_FOLDER = 85  # bytes; the whole path of a socket may have 103 on macOS
_LOGIN = "user=flocwise dbname=postgres port=5432"
_OPTIONS = ("listen_addresses=", "max_wal_size=2GB", "jit=off", "log_checkpoints=off")


class EmbeddedServer:
    def __init__(self, home: Path) -> None:
        self.home = home.expanduser().resolve()
        self.data = self.home / "postgres"
        self.log = self.home / "postgres.log"

    @contextmanager
    def running(self) -> Iterator[str]:
        """Keeps the server up, and gives the string that connects to it."""
        try:
            self.home.mkdir(mode=0o700, parents=True, exist_ok=True)
            users = (self.home / "users.lock").open("a")
        except OSError as error:
            raise Unavailable(
                f"Cannot use {self.home} as FLOCWISE_HOME: {error.strerror}."
            ) from None
        with users:
            with self._turn():
                fcntl.flock(users, fcntl.LOCK_SH)
            try:
                yield self.ensure_started()
            finally:
                with self._turn():
                    try:
                        fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    except BlockingIOError:
                        pass  # another process still needs the server
                    else:
                        self._stop()
                    fcntl.flock(users, fcntl.LOCK_UN)

    def ensure_started(self) -> str:
        """Starts the server unless it runs, and waits until it takes connections."""
        with self._turn():
            if not self.data.exists():
                self._create()
            self._check_version()
            conninfo = make_conninfo(_LOGIN, host=self._sockets())
            deadline = time.monotonic() + _PATIENCE
            while time.monotonic() < deadline:
                with suppress(psycopg.OperationalError), psycopg.connect(conninfo):
                    return conninfo
                if not self._postmaster():
                    self._start()
                time.sleep(0.02)
            raise self._failure("did not start")

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with (self.home / "start.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield

    def _create(self) -> None:
        """Builds the data folder under another name, so that a half-made one is never opened."""
        for unfinished in self.home.glob("postgres-new-*"):
            shutil.rmtree(unfinished, ignore_errors=True)
        draft = Path(tempfile.mkdtemp(prefix="postgres-new-", dir=self.home))
        postgres.hand_over(draft)
        options = ("--username=flocwise", "--auth=trust", "--encoding=UTF8", "--locale=C")
        with self.log.open("ab") as log:
            if postgres.launch("initdb", draft, *options, log=log).wait():
                raise self._failure("could not be set up")
        draft.rename(self.data)

    def _check_version(self) -> None:
        try:
            made_by = (self.data / "PG_VERSION").read_text().strip()
        except OSError as error:
            raise Unavailable(f"Cannot open the database {self.data}: {error.strerror}.") from None
        if made_by != postgres.MAJOR_VERSION:
            raise Unavailable(
                f"{self.data} was made by PostgreSQL {made_by}, and this Flocwise "
                f"carries PostgreSQL {postgres.MAJOR_VERSION}."
            )

    def _sockets(self) -> str:
        """The data folder itself or, where a socket cannot have that path, a short private one."""
        if len(os.fsencode(self.data)) <= _LONGEST_SOCKET_FOLDER and "," not in str(self.data):
            return str(self.data)
        identity = self.data.stat()
        folder = Path("/tmp", f"flocwise-{identity.st_dev:x}-{identity.st_ino:x}")
        folder.mkdir(mode=0o700, exist_ok=True)
        if folder.is_symlink() or folder.stat().st_uid not in (os.geteuid(), identity.st_uid):
            raise Unavailable(f"{folder} belongs to someone else. Remove it and try again.")
        postgres.hand_over(folder)
        return str(folder)

    def _postmaster(self) -> psutil.Process | None:
        try:
            process = psutil.Process(int((self.data / "postmaster.pid").read_text().split()[0]))
            ours = process.status() != psutil.STATUS_ZOMBIE and process.name() == "postgres"
            with suppress(psutil.AccessDenied):  # a copied home names another server's process
                ours = ours and self.data.samefile(process.cwd())
        except (OSError, ValueError, IndexError, psutil.Error):
            return None
        return process if ours else None

    def _start(self) -> None:
        postgres.hand_over(self.data)
        sockets = self._sockets()
        for stale in (self.data / "postmaster.pid", Path(sockets, ".s.PGSQL.5432.lock")):
            stale.unlink(missing_ok=True)
        place = "." if sockets == str(self.data) else sockets
        options = [f"--{option}" for option in (*_OPTIONS, f"unix_socket_directories={place}")]
        with self.log.open("ab") as log:
            server = postgres.launch("postgres", self.data, *options, log=log)
        threading.Thread(target=server.wait, daemon=True).start()
        while server.returncode is None and not Path(sockets, ".s.PGSQL.5432.lock").exists():
            time.sleep(0.01)
        if server.returncode is not None:
            # The sessions of a killed server hold its memory for a moment, and then let go.
            if "still in use" not in self._last_words():
                raise self._failure("did not start")
            time.sleep(0.5)

    def _stop(self) -> None:
        if not (server := self._postmaster()):
            return
        deadline = time.monotonic() + _PATIENCE
        with suppress(psutil.NoSuchProcess):
            server.send_signal(signal.SIGINT)
            while server.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                time.sleep(0.01)
        if (sockets := self._sockets()) != str(self.data):
            shutil.rmtree(sockets, ignore_errors=True)

    def _last_words(self) -> str:
        lines = self.log.read_text(errors="replace").splitlines()[-4:]
        causes = [line for line in lines if "FATAL" in line or "error" in line]
        return (causes or lines or [""])[-1].strip()

    def _failure(self, what: str) -> Unavailable:
        return Unavailable(f"The embedded PostgreSQL {what}: {self._last_words()} See {self.log}.")
