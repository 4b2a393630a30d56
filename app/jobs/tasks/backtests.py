"""Back-tests: one at a time over all workers, so that they never crowd out the live runs."""

import asyncio
from contextlib import suppress

import procrastinate
from procrastinate.exceptions import AlreadyEnqueued

from app.services.access import Database
from app.services.forecasts import backtest_jobs

_TASK = "backtest"


def register(queue: procrastinate.App, db: Database) -> None:
    @queue.task(name=_TASK, pass_context=True)
    def backtest(context: procrastinate.JobContext) -> None:
        if waiting := backtest_jobs.unfinished(db):
            oldest = min(waiting)
            backtest_jobs.carry_out(db, waiting[oldest], oldest, context.should_abort)


async def queue_due(queue: procrastinate.App, db: Database) -> None:
    if await asyncio.to_thread(backtest_jobs.unfinished, db):
        with suppress(AlreadyEnqueued):
            await queue.configure_task(_TASK, lock=_TASK, queueing_lock=_TASK).defer_async()
