"""Runs one live source: stores what it hands over, records its state, and reconnects."""

import asyncio
import json
import logging
import os
import random
import socket
import ssl
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from app.common.errors import Refusal, Unavailable
from app.common.text import Text, text
from app.plant.readings import Readings
from app.services.access import WORKER, Database
from app.services.data import readings
from app.services.live.sources import Assignment
from app.store import sources
from app.store.words import storable

FIRST_PAUSE, LONGEST_PAUSE = 1.0, 60.0  # seconds
STEADY_SECONDS = 60.0  # a connection that lasted this long starts the pauses afresh
MOST_NOTES = 100

T = TypeVar("T")
log = logging.getLogger(__name__)


def pauses() -> Iterator[float]:
    """Doubling, and a little uneven, so that many sources do not all come back at once."""
    pause = FIRST_PAUSE
    while True:
        yield pause * random.uniform(0.75, 1)
        pause = min(2 * pause, LONGEST_PAUSE)


async def run(db: Database, assignment: Assignment) -> None:
    """Until it is cancelled."""
    # Each kind's library is loaded only by a worker that has such a source, and off the loop.
    module = f"app.historian.sources.{assignment.source.kind}"
    follow = (await asyncio.to_thread(import_module, module)).follow
    feed, waits = _Feed(db, assignment), pauses()
    await feed.load()
    while True:
        started = time.monotonic()
        try:
            await follow(assignment.plant, assignment.source, feed)
        except Exception as error:
            if feed.is_connected and time.monotonic() - started > STEADY_SECONDS:
                waits = pauses()
            await feed.failed(error)
        await asyncio.sleep(next(waits))


def _explain(error: BaseException) -> Text:
    cause = error.__cause__ if isinstance(error, ConnectionError) and error.__cause__ else error
    match cause:
        case Refusal():
            return cause.message
        case ssl.SSLCertVerificationError():
            return text(
                "The server's certificate is not trusted: {verify_message}. Check the "
                "host name, and name the authority's certificate in trust.",
                verify_message=str(cause.verify_message),
            )
        case ssl.SSLError():
            return text(
                "TLS failed: {reason}. Check the port and the certificates.",
                reason=str(cause.reason),
            )
        case socket.gaierror():
            return text("The server's name is not known on this network. Check the url.")
        case ConnectionRefusedError():
            return text(
                "The connection was refused. Check that the server runs, and the url's port."
            )
        case TimeoutError():
            return text("The server does not answer. Check the url, and any firewall on the way.")
        case OSError(errno=int(number)) if not isinstance(cause, ConnectionError):
            return text("{cause}.", cause=os.strerror(number))
    if isinstance(error, ConnectionError):
        return text("The connection was lost.")
    return text("{name}: {problem}", name=type(error).__name__, problem=str(error))


class _Feed:
    """The `Sink` of one source."""

    def __init__(self, db: Database, assignment: Assignment) -> None:
        self._db, self._assignment = db, assignment
        self._label = f"{assignment.plant.id}, source {assignment.name}"
        self.memory: dict[str, Any] = {}
        self.is_connected = False
        self._since = datetime.now(UTC)
        self._failure: Text | None = None
        self._stored_at: datetime | None = None
        self._notes: dict[str, Text] = {}
        self._saved: dict[str, Any] = {}
        self._turn = asyncio.Lock()  # a source may have several tasks

    async def load(self) -> None:
        def read() -> Any:
            with self._db.transaction() as tx:
                return sources.states(tx, self._assignment.plant_key).get(self._assignment.name)

        if row := await self._patiently(read):
            self.memory, self._stored_at = json.loads(row.memory), row.stored_at
            if self.memory.get("settings") == self._assignment.settings:
                self._notes = row.notes
        self.memory["settings"] = self._assignment.settings
        await self.remember()

    async def connected(self) -> None:
        log.info("%s: connected", self._label)
        self.is_connected, self._since, self._failure = True, datetime.now(UTC), None
        await self.remember()

    async def failed(self, error: Exception) -> None:
        failure = _explain(error)
        if failure != self._failure:
            foreseen = isinstance(error, Refusal | OSError)
            log.warning("%s: %s", self._label, failure, exc_info=None if foreseen else error)
        if self._failure is None:
            self._since = datetime.now(UTC)
        self.is_connected, self._failure = False, failure
        await self.remember()

    async def store(self, found: Readings) -> None:
        if not found:
            return
        plant_id, name = self._assignment.plant.id, self._assignment.name
        async with self._turn:
            await self._patiently(
                lambda: readings.add(self._db, WORKER, plant_id, found, source=name)
            )
        self._stored_at = datetime.now(UTC)
        await self.remember()

    async def import_file(self, path: Path, name: str) -> None:
        plant_id = self._assignment.plant.id
        try:
            await self._patiently(
                lambda: readings.import_files(self._db, WORKER, plant_id, [(path, name)])
            )
        except Refusal:
            raise
        except Exception as error:  # one file must not hold up the others
            log.exception("%s: %s", self._label, name)
            raise Refusal("Flocwise failed on this file. The worker's log says why.") from error
        self._stored_at = datetime.now(UTC)

    def note(self, subject: str, problem: Text | None) -> None:
        subject = storable(subject)
        self._notes.pop(subject, None)
        if problem:
            self._notes[subject] = problem
        if len(self._notes) > MOST_NOTES:
            del self._notes[next(iter(self._notes))]

    async def remember(self) -> None:
        state = {
            "connected": self.is_connected,
            "since": self._since,
            "failure": self._failure,
            "stored_at": self._stored_at,
            "notes": dict(self._notes),
            "memory": json.dumps(self.memory),
        }

        def write() -> None:
            with self._db.transaction() as tx:
                sources.save(tx, self._assignment.plant_key, self._assignment.name, **state)

        async with self._turn:  # first come, first served, so the newest state is written last
            if state != self._saved:
                await self._patiently(write)
                self._saved = state

    async def _patiently(self, work: Callable[[], T]) -> T:
        """Tries again for as long as the database is away, while the source holds the rest."""
        waits = pauses()
        while True:
            try:
                return await asyncio.to_thread(work)
            except Unavailable as error:
                log.warning("%s: %s", self._label, error)
            await asyncio.sleep(next(waits))
