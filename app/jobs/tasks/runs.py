"""Live runs: one job at a time for each plant, on any number of workers."""

import asyncio
from contextlib import suppress

import procrastinate
from procrastinate.exceptions import AlreadyEnqueued

from app.services.access import Database
from app.services.advice import schedule

_TASK = "run"


def register(queue: procrastinate.App, db: Database) -> None:
    @queue.task(name=_TASK)
    def run(plant_id: str) -> None:
        schedule.run_if_due(db, plant_id)


async def queue_due(queue: procrastinate.App, db: Database) -> None:
    for plant_id in await asyncio.to_thread(schedule.due, db):
        lock = f"run {plant_id}"
        with suppress(AlreadyEnqueued):
            job = queue.configure_task(_TASK, lock=lock, queueing_lock=lock)
            await job.defer_async(plant_id=plant_id)
