"""Which topics a source subscribes to, and why a tag gets nothing from them.

Never a wildcard: a broker has one short queue for each client, and drops what does not fit. Other
traffic under the prefix would take the readings' places in it.
"""

from collections.abc import Set
from datetime import UTC, datetime, timedelta

import aiomqtt

from app.common.text import Text, text
from app.historian.sources.payloads import SPARKPLUG, tags_in, why_unread
from app.historian.sources.sink import Sink
from app.plant.sources import Source

LONGEST_WAIT = timedelta(minutes=10)  # for a tag's first message, before that is pointed out
MOST_NAMED = 8

_SILENT = text("Nothing has arrived for it yet. Check the prefix and the column, capitals too.")
_RETAINED = text(
    "Only a retained message with no time has arrived, and it may be of any age. "
    "Send the time with each value."
)


class Topics:
    def __init__(self, source: Source, tags: Set[str], sink: Sink) -> None:
        self._sink, self._started = sink, datetime.now(UTC)
        self._root = source.prefix.removesuffix("/")
        # The tag's own topic and, under a prefix, each shorter one whose JSON may hold it.
        self._of = {tag: self._down_to(tag) if source.prefix else [tag] for tag in sorted(tags)}
        self._read: dict[str, str] = sink.memory.setdefault("read_on", {})  # the topic, by tag
        self._explained: set[str] = set()
        # The first release subscribed to all under the prefix, and kept no list.
        self._subscribed: list[str] = sink.memory.setdefault(
            "topics", [f"{self._root}/#"] if source.prefix else []
        )

    def _down_to(self, tag: str) -> list[str]:
        ends = range(max(len(self._root), 1), len(tag))
        return [*(tag[:end] for end in ends if tag[end] == "/"), tag]

    async def subscribe(self, client: aiomqtt.Client) -> None:
        """Also ends the session's subscriptions that are no longer wanted."""
        wanted = sorted({topic for topics in self._of.values() for topic in topics})
        unwanted = [topic for topic in self._subscribed if topic not in wanted]
        self._subscribed[:] = [*wanted, *unwanted]
        await self._sink.remember()
        refused = set()
        for topic in wanted:  # some brokers take only a few at once
            [answer] = await client.subscribe(topic, 1)
            if getattr(answer, "is_failure", False):
                refused.add(topic)
        for topic in unwanted:
            await client.unsubscribe(topic)
            self._sink.note(topic, None)
        self._subscribed[:] = wanted
        for tag, topics in self._of.items():
            if self._read.get(tag) in refused or refused.issuperset(topics):
                self._explain(tag, text("The broker refused the subscription."))
            elif tag.startswith("spBv1.0/") and tag not in self._read:
                self._explain(tag, SPARKPLUG)

    def read(self, tag: str, topic: str) -> None:
        self._read[tag] = topic

    def passed_over(self, tag: str) -> None:
        if tag not in self._read:
            self._explain(tag, _RETAINED)

    def note_absent(self, topic: str, payload: bytes, found: Set[str]) -> None:
        """A tag that has been read may be left out of a message: it has not changed."""
        self._explained |= found
        absent = [
            tag
            for tag, topics in self._of.items()
            if topic in topics and tag not in found and self._read.get(tag, topic) == topic
        ]
        if not absent or not payload:
            return
        unread = why_unread(topic, payload)
        if lacking := [tag for tag in absent if unread or tag not in self._read]:
            problem = unread or text(
                "No message on {topic} has held it so far. Check the column against what the "
                "last one held: {tags}.",
                topic=topic,
                tags=", ".join(tags_in(topic, payload)[:MOST_NAMED]) or "–",
            )
            for tag in lacking:
                self._explain(tag, problem)

    def note_silent(self) -> None:
        if datetime.now(UTC) - self._started > LONGEST_WAIT:
            for tag in self._of.keys() - self._read.keys() - self._explained:
                self._explain(tag, _SILENT)

    def _explain(self, tag: str, problem: Text) -> None:
        self._explained.add(tag)
        self._sink.note(tag, problem)
