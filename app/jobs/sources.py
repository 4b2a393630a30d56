"""Keeps each plant's live sources running, each in only one of any number of workers."""

import asyncio
import logging
from collections.abc import Iterable

from app.common.errors import Unavailable
from app.services.access import Database
from app.services.live import source_feed, sources
from app.services.live.sources import Assignment, Claims

LOOK_SECONDS = 3.0  # for changed descriptions, and for sources that another worker has left

log = logging.getLogger(__name__)
Running = dict[Assignment, asyncio.Task[None]]


async def supervise(db: Database) -> None:
    """Until it is cancelled."""
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # a traceback for each lost connection
    logging.getLogger("mqtt").setLevel(logging.CRITICAL)
    claims = Claims(db)
    running: Running = {}
    try:
        while True:
            try:
                await _look(db, claims, running)
            except Unavailable:
                pass  # the sources hold on to what they have until the database is back
            except Exception:
                log.exception("Could not look after the live sources")
            await asyncio.sleep(LOOK_SECONDS)
    finally:
        await _stop(running, running)
        claims.close()


async def _look(db: Database, claims: Claims, running: Running) -> None:
    wanted = await asyncio.to_thread(sources.assignments, db)
    await _stop(running, [a for a, task in running.items() if a not in wanted or task.done()])
    held = await asyncio.to_thread(claims.hold, {assignment.lock for assignment in wanted})
    await _stop(running, [assignment for assignment in running if assignment.lock not in held])
    for assignment in wanted - running.keys():
        if assignment.lock in held:
            running[assignment] = asyncio.create_task(source_feed.run(db, assignment))


async def _stop(running: Running, which: Iterable[Assignment]) -> None:
    tasks = {assignment: running[assignment] for assignment in which}
    # Again and again, since the libraries' clean-up can swallow a cancellation.
    while busy := [task for task in tasks.values() if not task.done()]:
        for task in busy:
            task.cancel()
        await asyncio.wait(busy, timeout=5)
    for assignment, task in tasks.items():
        del running[assignment]
        if not task.cancelled():
            log.error("Source %s stopped", assignment.name, exc_info=task.exception())
