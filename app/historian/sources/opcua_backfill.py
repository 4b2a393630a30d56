"""Fills the gaps of an OPC UA source from the server's history, beside its live readings.

A node's mark is the time up to which all of its values are stored. It moves only once they are, and
never across a gap that has not been filled, so whatever is lost on the way is asked for again.
"""

import asyncio
from contextlib import AsyncExitStack
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NoReturn

from asyncua import Client, Node, ua

from app.common.errors import Refusal
from app.common.text import Text, text
from app.historian.sources import opcua_history
from app.historian.sources.opcua_client import session
from app.historian.sources.opcua_values import samples_of
from app.historian.sources.sink import MOST_AHEAD, Sink, Standing, as_readings
from app.plant.description import Plant
from app.plant.sources import Source

FIRST_HISTORY = timedelta(days=30)
TIMEOUT = 120.0  # seconds for a page
SLOW_SECONDS = 10.0  # a history that takes longer is pointed out
ASK_AGAIN = timedelta(minutes=5)  # for a node that was unknown, or a history that was refused
SHORTEST_SPAN = timedelta(hours=1)

_SLOW = text("The gap is still being filled from the server's history. Live readings go on.")
_TOO_SLOW = text(
    "The server's history did not answer in time, so the gap is not filled yet. Flocwise asks "
    "again for less at once. Live readings go on."
)


@dataclass
class Tag:
    name: str
    signals: list[str]
    heard: datetime
    node: Node | None = None  # once it is subscribed
    filled: bool = False


class Backfill:
    def __init__(self, plant: Plant, source: Source, sink: Sink, tags: list[Tag]) -> None:
        self._plant, self._source, self._sink, self._tags = plant, source, sink, [*tags]
        self.marks: dict[str, str] = sink.memory.setdefault("marks", {})
        first = datetime.now(UTC) - (FIRST_HISTORY if source.history is None else source.history)
        for tag in tags:
            self.marks.setdefault(tag.name, first.isoformat())

    async def run(self, live: Client) -> NoReturn:
        while True:
            timed_out = False
            if any(tag.node and not tag.filled for tag in self._tags):
                async with AsyncExitStack() as stack:
                    # A server may answer a session's requests in turn, so history has its own.
                    try:
                        client = await stack.enter_async_context(session(self._source, TIMEOUT))
                    except (Refusal, OSError, ua.UaError):  # a controller may have only one
                        client = live
                    timed_out = not await self._fill_all(client)
            await asyncio.sleep(TIMEOUT / 4 if timed_out else ASK_AGAIN.total_seconds())

    async def _fill_all(self, client: Client) -> bool:
        """False after a time-out, since the session may still be busy with that request."""
        loop = asyncio.get_running_loop()
        for tag in [*self._tags]:
            if not tag.node or tag.filled:
                continue
            slow = loop.call_later(SLOW_SECONDS, self._note, tag, _SLOW)
            try:
                await self._fill(tag, client.get_node(tag.node.nodeid))
            except ua.UaStatusCodeError as error:
                answer = ua.StatusCode(error.code).name
                self._note(
                    tag,
                    text("The server answered {answer}, so gaps are not filled.", answer=answer),
                )
            except (OSError, ua.UaError):
                self._note(tag, _TOO_SLOW)
                self._ask_for_less(tag)
                return False
            else:
                tag.filled = True
                self._note(tag, None)
            finally:
                slow.cancel()
        return True

    async def _fill(self, tag: Tag, node: Node) -> None:
        now, standing = datetime.now(UTC), Standing({})
        start, last = datetime.fromisoformat(self.marks[tag.name]), now + MOST_AHEAD
        while start < last:
            end = min(start + self._span(tag, last - start), last)
            async for page in opcua_history.pages(node, start, end):
                samples = [s for value in page for s in samples_of(tag.signals, value, standing)[0]]
                await self._sink.store(as_readings(self._plant, samples))
                if samples:
                    self.marks[tag.name] = min(samples[-1].time, now).isoformat()
            if end < now:
                self.marks[tag.name] = end.isoformat()
            start = end

    def _span(self, tag: Tag, otherwise: timedelta) -> timedelta:
        """How much history to ask for at once."""
        seconds = self._sink.memory.get("spans", {}).get(tag.name)
        return timedelta(seconds=seconds) if seconds else otherwise

    def _ask_for_less(self, tag: Tag) -> None:
        """And for the others first."""
        gap = datetime.now(UTC) - datetime.fromisoformat(self.marks[tag.name])
        span = max(min(self._span(tag, gap), gap) / 8, SHORTEST_SPAN)
        self._sink.memory.setdefault("spans", {})[tag.name] = span.total_seconds()
        self._tags.sort(key=lambda other: other is tag)

    def _note(self, tag: Tag, problem: Text | None) -> None:
        self._sink.note(f"{tag.name} (history)", problem)
