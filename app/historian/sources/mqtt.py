"""Follows an MQTT broker in a session that outlives the connection.

A message is acknowledged only once its readings are stored, so the broker sends again whatever was
not. A reading with its own time is then simply stored over itself. One without is timed by its
arrival, and that time is written down first, so that a second delivery gets the same one.
"""

import asyncio
import hashlib
import secrets
import ssl
from collections.abc import Iterator
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import aiomqtt
from paho.mqtt.client import MQTTMessage
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from app.common.errors import Refusal
from app.common.text import text
from app.historian.sources.mqtt_topics import Topics
from app.historian.sources.payloads import Field, fields_in
from app.historian.sources.sink import (
    Sample,
    Sink,
    Standing,
    as_readings,
    check_time,
    password_of,
    tags_of,
)
from app.plant.description import Plant
from app.plant.readings import Quality
from app.plant.sources import Source

KEEPALIVE = 30  # seconds
QUIET_SECONDS = 0.5  # with nothing unacknowledged, a broker this silent holds no backlog
MOST_LATE = timedelta(minutes=15)  # an arrival that may be later than this is no time to trust
LONGEST_BACKLOG = timedelta(minutes=2)  # to work off, on topics that never fall silent
MOST_WAITING = 100_000  # messages; only those at QoS 0 can pile up here
MOST_UNACKNOWLEDGED = 20_000  # messages
REMEMBERED = 200  # arrival times, beyond those of one batch
_NEVER, _OTHER_VERSION = 0xFFFF_FFFF, 0x84  # as MQTT 5 writes them
_TICK = timedelta(microseconds=1)
_NO_TIME = text(
    "A message with no time had waited at the broker, so its reading is marked suspect. "
    "Send the time with each value."
)


@dataclass(frozen=True)
class _Arrival:
    message: MQTTMessage
    at: datetime


class _Client(aiomqtt.Client):
    """Adds what aiomqtt hides of paho: late acknowledgement, and the flag of a second delivery."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._client.manual_ack_set(True)
        self._arrivals: list[_Arrival] = []
        self._arrived = asyncio.Event()
        self._last = datetime.now(UTC)

    def _on_message(self, client: Any, userdata: Any, message: MQTTMessage) -> None:
        self._last = max(datetime.now(UTC), self._last + _TICK)
        if message.qos or len(self._arrivals) < MOST_WAITING:
            self._arrivals.append(_Arrival(message, self._last))
        self._arrived.set()

    async def take(self) -> list[_Arrival]:
        """All that has arrived, or nothing after a quiet moment."""
        try:
            async with asyncio.timeout(QUIET_SECONDS):
                await self._arrived.wait()
        except TimeoutError:
            if self._disconnected.done() and not self._arrivals:
                raise ConnectionError from self._disconnected.exception()
        await asyncio.sleep(0.02)  # the rest of a burst
        self._arrived.clear()
        taken, self._arrivals = self._arrivals, []
        return taken

    def acknowledge(self, arrivals: list[_Arrival]) -> None:
        if not self._disconnected.done():
            for arrival in arrivals:
                self._client.ack(arrival.message.mid, arrival.message.qos)


async def follow(plant: Plant, source: Source, sink: Sink) -> None:
    """Runs until the connection is lost."""
    if "client" not in sink.memory:
        sink.memory["client"] = f"flocwise{secrets.token_hex(7)}"  # brokers must take 23 characters
        await sink.remember()
    tags = tags_of(plant, source)
    topics = Topics(source, {*tags.values()}, sink)
    try:
        async with AsyncExitStack() as stack:
            client = await _connect(source, sink, stack)
            await topics.subscribe(client)
            await _Follower(plant, tags, topics, sink).run(client)
    except aiomqtt.MqttCodeError as error:
        raise Refusal(
            "The broker answered: {rc}. Check username and password.", rc=str(error.rc)
        ) from None
    except aiomqtt.MqttError as error:
        raise ConnectionError(str(error)) from error.__context__


async def _connect(source: Source, sink: Sink, stack: AsyncExitStack) -> _Client:
    """In MQTT 5 if the broker can. Before it, the broker alone chooses how many messages may await
    acknowledgement, often 20, and the rest of a burst overflows its queue."""
    options: dict[str, Any] = {
        "identifier": sink.memory["client"],
        "keepalive": KEEPALIVE,
        "username": source.username,
        "password": password_of(source),
        "tls_context": _tls(source),
    }
    asked = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
    asked.SessionExpiryInterval, asked.ReceiveMaximum = _NEVER, MOST_UNACKNOWLEDGED
    newer = {"protocol": aiomqtt.ProtocolVersion.V5, "clean_start": False, "properties": asked}
    try:
        client = await stack.enter_async_context(_Client(*source.address, **options, **newer))
    except aiomqtt.MqttError as error:
        # Some older brokers just hang up. One that has spoken MQTT 5 is merely away.
        if getattr(error, "rc", None) != _OTHER_VERSION and sink.memory.get("mqtt5"):
            raise
    else:
        sink.memory["mqtt5"] = True
        return client
    return await stack.enter_async_context(_Client(*source.address, **options, clean_session=False))


def _tls(source: Source) -> ssl.SSLContext | None:
    if not source.url.lower().startswith("mqtts:"):
        return None
    try:
        context = ssl.create_default_context(cafile=source.trust)
        if source.certificate:
            context.load_cert_chain(source.certificate, source.private_key, password="")
    except OSError:
        paths = ", ".join(filter(None, (source.trust, source.certificate, source.private_key)))
        raise Refusal(
            "Cannot load {paths}. Each must be a PEM file with no passphrase.", paths=str(paths)
        ) from None
    return context


class _Follower:
    def __init__(self, plant: Plant, tags: dict[str, str], topics: Topics, sink: Sink) -> None:
        self.plant, self.tags, self.topics, self.sink = plant, tags, topics, sink
        self.standing = Standing(sink.memory.setdefault("last", {}))
        self.timed: dict[str, list[Any]] = sink.memory.setdefault("timed", {})  # by delivery
        # When the broker last held nothing back: no message that arrives is older than this.
        self.level_at = datetime.fromisoformat(
            sink.memory.setdefault("level_at", datetime.now(UTC).isoformat())
        )

    async def run(self, client: _Client) -> None:
        await self.sink.connected()
        flowing_since = saved = datetime.now(UTC)
        while True:
            arrivals = await client.take()
            started = datetime.now(UTC)
            if not arrivals or started - flowing_since > LONGEST_BACKLOG:
                self.level_at = started
                self.sink.memory["level_at"] = started.isoformat()
            if arrivals or started - saved > LONGEST_BACKLOG:
                await self._store(arrivals)
                client.acknowledge(arrivals)
                saved = datetime.now(UTC)
                if saved - started > LONGEST_BACKLOG:  # the database was away
                    flowing_since = saved

    async def _store(self, arrivals: list[_Arrival]) -> None:
        samples = [sample for arrival in arrivals for sample in self._samples(arrival)]
        if not any(arrival.message.dup for arrival in arrivals):  # or more may yet come again
            oldest_first = sorted(self.timed, key=self.timed.__getitem__)
            for delivery in oldest_first[: -REMEMBERED - len(arrivals)]:
                del self.timed[delivery]
        self.topics.note_silent()
        await self.sink.remember()
        if samples:
            await self.sink.store(as_readings(self.plant, samples))

    def _samples(self, arrival: _Arrival) -> Iterator[Sample]:
        message = arrival.message
        fields = list(fields_in(message.topic, bytes(message.payload), {*self.tags.values()}))
        self.topics.note_absent(
            message.topic, bytes(message.payload), {field.tag for field in fields}
        )
        # A retained message is of any age, and comes again with each connection.
        untimed = not message.retain and any(field.time is None for field in fields)
        stand_in = self._stand_in(arrival) if untimed else None
        for field in fields:
            signals = [signal for signal, tag in self.tags.items() if tag == field.tag]
            try:
                value, quality, doubt = field.read()
                if field.time is not None:
                    time = field.read_time(self.plant.zone, arrival.at)
                    check_time(time, arrival.at)
                elif stand_in is None:
                    self.topics.passed_over(field.tag)
                    continue
                else:
                    time, trusted = stand_in
                    if not trusted and quality != Quality.BAD:
                        quality, doubt = Quality.SUSPECT, _NO_TIME
            except Refusal as refusal:
                self.sink.note(field.tag, refusal.message)
                if field.is_fault:
                    times = self._stated_time(field, arrival), stand_in[0] if stand_in else None
                    yield from (end for s in signals for end in self.standing.ended(s, *times))
                continue
            self.topics.read(field.tag, message.topic)
            self.sink.note(field.tag, doubt)
            yield from (self.standing.saw(Sample(s, time, value, quality)) for s in signals)

    def _stated_time(self, field: Field, arrival: _Arrival) -> datetime | None:
        with suppress(Refusal):
            return field.read_time(self.plant.zone, arrival.at)
        return None

    def _stand_in(self, arrival: _Arrival) -> tuple[datetime, bool]:
        """The time for a message that states none, and whether to trust it."""
        message = arrival.message
        digest = hashlib.sha256(message.topic.encode() + b"\0" + message.payload).hexdigest()[:16]
        delivery = f"{message.mid}:{digest}"
        if message.dup and delivery in self.timed:
            time, trusted = self.timed[delivery]
            return datetime.fromisoformat(time), trusted
        trusted = not message.qos or arrival.at - self.level_at <= MOST_LATE
        if message.qos:
            self.timed[delivery] = [arrival.at.isoformat(), trusted]
        return arrival.at, trusted
