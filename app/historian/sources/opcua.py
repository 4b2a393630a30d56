"""Follows an OPC UA server: subscribes, and stores changes while the gap is filled."""

import asyncio
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from asyncua import Client, Node, ua
from asyncua.client.ua_client import UaClientState
from asyncua.common.subscription import DataChangeEvent, OverflowPolicy, Subscription

from app.common.errors import Refusal
from app.common.text import text
from app.historian.sources import opcua_values as values
from app.historian.sources.opcua_backfill import ASK_AGAIN, Backfill, Tag
from app.historian.sources.opcua_client import session
from app.historian.sources.sink import Sample, Sink, Standing, as_readings, tags_of
from app.plant.description import Plant
from app.plant.readings import Quality
from app.plant.sources import Source

TIMEOUT = 20.0  # seconds for an answer
SLOWEST_SAMPLING = timedelta(minutes=1)
PUMP_SAMPLING = timedelta(seconds=5)  # a waste pump on a timer may run for less than a minute
PUBLISH_SECONDS = 0.5
SERVER_QUEUE, OWN_QUEUE = 1_000, 100_000  # values

# Servers report only changes, and these stay put for hours. A repeat tells such a silence from an
# outage.
_HELD = ("flow", "setpoint")


async def follow(plant: Plant, source: Source, sink: Sink) -> None:
    """Runs until the connection is lost."""
    async with session(source, TIMEOUT) as client:
        subscription = await client.create_subscription(
            PUBLISH_SECONDS * 1000, queue_maxsize=OWN_QUEUE, overflow=OverflowPolicy.DISCONNECT
        )
        await _Follower(plant, source, sink, client, subscription).run()


class _Follower:
    def __init__(
        self, plant: Plant, source: Source, sink: Sink, client: Client, subscription: Subscription
    ) -> None:
        self.plant, self.sink, self.client, self.subscription = plant, sink, client, subscription
        self.sampling = min(plant.step / 4, SLOWEST_SAMPLING)
        self.standing = Standing(sink.memory.setdefault("last", {}))
        named, now = tags_of(plant, source), datetime.now(UTC)
        self.tags = [
            Tag(name, [signal for signal in named if named[signal] == name], now)
            for name in dict.fromkeys(named.values())
        ]
        self.backfill = Backfill(plant, source, sink, self.tags)

    async def run(self) -> None:
        first_id = self.subscription.subscription_id
        await self.sink.connected()
        # Subscribing comes first, so that no value falls between the history and the changes.
        await self._subscribe_all()
        filling = asyncio.create_task(self.backfill.run(self.client))
        try:
            again = datetime.now(UTC) + ASK_AGAIN
            while not filling.done():
                await asyncio.sleep(PUBLISH_SECONDS)
                await self._store_changes(first_id)
                await self._repeat_held()
                await self.sink.remember()
                if datetime.now(UTC) > again:
                    await self._subscribe_all()
                    again = datetime.now(UTC) + ASK_AGAIN
            filling.result()
        finally:
            while not filling.done():  # the library's clean-up can swallow a cancellation
                filling.cancel()
                await asyncio.wait([filling], timeout=4)

    async def _subscribe_all(self) -> None:
        for tag in self.tags:
            tag.node = tag.node or await self._subscribe(tag)

    async def _subscribe(self, tag: Tag) -> Node | None:
        sampling = (
            min(self.sampling, PUMP_SAMPLING) if "waste_flow" in tag.signals else self.sampling
        )
        try:
            node = self.client.get_node(await self._node_id(tag.name))
            # A new timestamp on the same value is a new measurement. Not every server can tell.
            for trigger in (ua.DataChangeFilter(ua.DataChangeTrigger.StatusValueTimestamp), None):
                [result] = await self.subscription._subscribe(
                    [node],
                    mfilter=trigger,
                    queuesize=SERVER_QUEUE,
                    sampling_interval=sampling / timedelta(milliseconds=1),
                )
                if not isinstance(result, ua.StatusCode):
                    self.sink.note(tag.name, None)
                    return node
            problem = text("The server answered {name}.", name=result.name)
        except (ValueError, ua.UaStringParsingError):
            problem = text("The server has no such namespace or node.")
        self.sink.note(
            tag.name,
            text(
                "{problem} Check the column of {signals}.", problem=problem, signals=tag.signals[0]
            ),
        )
        return None

    async def _node_id(self, name: str) -> ua.NodeId:
        if name.startswith("nsu="):
            uri, rest = name.removeprefix("nsu=").split(";", 1)
            name = f"ns={await self.client.get_namespace_index(uri)};{rest}"
        return ua.NodeId.from_string(name)

    async def _store_changes(self, first_id: int) -> None:
        by_node: dict[ua.NodeId, list[Tag]] = {}
        for tag in self.tags:
            if tag.node:
                by_node.setdefault(tag.node.nodeid, []).append(tag)
        changes, whole = [], True
        while event := await self.subscription.next_event(timeout=0.001):
            if isinstance(event, DataChangeEvent):
                value = event.data.monitored_item.Value
                changes += [(tag, value) for tag in by_node.get(event.node.nodeid, ())]
                whole = whole and not values.overflowed(value)
            else:
                whole = False
        # The library renews a subscription that has lapsed, without a word about the gap.
        whole = whole and self.subscription.subscription_id == first_id
        whole = whole and self.client.state is UaClientState.CONNECTED
        await self._store(changes, whole=whole)
        if not whole:
            raise ConnectionError

    async def _store(self, changes: list[tuple[Tag, ua.DataValue]], *, whole: bool) -> None:
        samples: list[Sample] = []
        now, reached = datetime.now(UTC), {}
        for tag, value in changes:
            found, problem = values.samples_of(tag.signals, value, self.standing, now)
            self.sink.note(tag.name, problem)
            samples += found
            tag.heard = now
            if found and whole and tag.filled:
                reached[tag.name] = min(found[0].time, now).isoformat()
        await self.sink.store(as_readings(self.plant, samples))
        self.backfill.marks.update(reached)

    async def _repeat_held(self) -> None:
        """Stores again each held value that the server says is still good."""
        now, samples = datetime.now(UTC), []
        for tag in self.tags:
            held = [
                s
                for s in tag.signals
                if self.plant.entry(s).kind in _HELD and not self.plant.spec(s).delay
            ]
            # A little later than the sampling, so that a value that does change is not repeated.
            if tag.node and held and now - tag.heard > self.sampling * 1.05:
                tag.heard = now
                value = await tag.node.read_data_value(raise_on_bad_status=False)
                with suppress(Refusal):
                    sample = values.sample_of(held[0], value)
                    if sample.quality == Quality.GOOD:
                        samples += [
                            self.standing.saw(replace(sample, signal=s, time=now)) for s in held
                        ]
        await self.sink.store(as_readings(self.plant, samples))
