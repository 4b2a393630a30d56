"""A worker's two duties for warnings. Any number of workers can have them."""

import asyncio
import random
from datetime import datetime

from app.plant.description import Plant
from app.services.access import Database
from app.services.alerting import deliveries, watching
from app.services.alerting.deliveries import Delivery


async def watch(db: Database, now: datetime | None = None) -> None:
    due = await asyncio.to_thread(watching.due, db, now)
    random.shuffle(due)  # so that workers share the plants, and do not queue for the same one
    for plant_id in due:
        await asyncio.to_thread(watching.look_if_due, db, plant_id, now)


def _send(delivery: Delivery, plant: Plant | None, secret: str | None) -> None:
    from app.jobs.senders import mail, webhook

    if delivery.channel == "webhook" and secret:
        webhook.send(delivery, plant, secret)
    else:
        mail.send(delivery, plant)


async def deliver(db: Database, now: datetime | None = None) -> None:
    for key in await asyncio.to_thread(deliveries.due, db, now):
        await asyncio.to_thread(deliveries.send_to, db, key, _send, now)
