"""A warning as a signed POST, by the Standard Webhooks specification."""

import asyncio
import base64
import hmac
import json
import time
from typing import Any

import httpx2

from app.common.text import Style
from app.plant.description import Plant
from app.services.alerting.deliveries import Delivery, Undelivered
from app.services.alerting.destinations import SECRET_PREFIX
from app.settings import VERSION

SECONDS = 10.0  # for the whole exchange, however slowly the answer trickles in


def _payload(delivery: Delivery, plant: Plant | None) -> dict[str, Any]:
    if (news := delivery.news) is None or plant is None:
        return {"type": "test", "timestamp": delivery.made_at.isoformat(), "data": {}}
    event, iso, show = (
        news.event,
        plant.grid.iso,
        Style("metric", plant.zone, delivery.language).show,
    )
    data = {
        "id": news.warning_id,
        "plant": plant.id,
        "plant_name": plant.name,
        "kind": news.kind,
        "subject": news.subject or None,
        "raised_at": iso(news.raised_at),
        "title": show(event.wording.title),
        "what": show(event.wording.what),
        "action": show(event.wording.action),
        "by": event.by,
        "until": iso(event.until) if event.until else None,
        "reason": event.reason,
    }
    return {"type": f"warning.{event.action}", "timestamp": iso(event.at), "data": data}


def _headers(message_id: str, body: bytes, secret: str) -> dict[str, str]:
    key, now = base64.b64decode(secret.removeprefix(SECRET_PREFIX)), int(time.time())
    signature = hmac.digest(key, f"{message_id}.{now}.".encode() + body, "sha256")
    return {
        "Content-Type": "application/json",
        "User-Agent": f"Flocwise/{VERSION}",
        "webhook-id": message_id,
        "webhook-timestamp": str(now),
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


async def _post(url: str, body: bytes, headers: dict[str, str]) -> int:
    """Gives the status. The answer's body is never read."""
    async with (
        httpx2.AsyncClient(follow_redirects=False, timeout=None) as client,
        asyncio.timeout(SECONDS),
        client.stream("POST", url, content=body, headers=headers) as answer,
    ):
        return answer.status_code


def send(delivery: Delivery, plant: Plant | None, secret: str) -> None:
    body = json.dumps(_payload(delivery, plant)).encode()
    headers = _headers(f"msg_{delivery.id.hex}", body, secret)
    try:
        status = asyncio.run(_post(delivery.address, body, headers))
    except TimeoutError:
        raise Undelivered(
            "It did not answer in {seconds} seconds.", seconds=f"{SECONDS:g}"
        ) from None
    except (httpx2.HTTPError, httpx2.InvalidURL, OSError) as error:
        raise Undelivered("It cannot be reached: {why}", why=str(error) or repr(error)) from None
    if 300 <= status < 400:
        raise Undelivered(
            "It answered {status}. Redirects are not followed: give the final address.",
            status=str(status),
        )
    if not 200 <= status < 300:
        raise Undelivered("It answered {status}.", status=str(status))
