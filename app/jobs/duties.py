"""What a worker can be given to do again and again, beside its jobs."""

import asyncio
import time
from pathlib import Path

from app.services.access import Database, check_health


async def beat(db: Database, file: Path) -> None:
    """For a container's health check."""
    await asyncio.to_thread(check_health, db)
    file.touch()


async def simulate(db: Database) -> None:
    """Gives the demo's plants this minute's readings, and waits for the next minute."""
    from app.services.setup import demo

    await asyncio.to_thread(demo.catch_up, db)
    await asyncio.sleep(60 - time.time() % 60)
