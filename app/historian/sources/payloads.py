"""Finds the values in an MQTT message: a bare number, or JSON as gateways write it."""

import json
import math
import re
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from app.common.clock import from_micros
from app.common.errors import Refusal
from app.common.text import Text, text
from app.historian.sources.quality_marks import VALUE, Mark, marks_beside, marks_in, plain, worst
from app.historian.sources.sink import MOST_AHEAD
from app.plant.readings import Quality

MAX_BYTES = 10_000_000
DEEPEST = 10

SPARKPLUG = text(
    "Sparkplug B and other binary messages are not read. Have the gateway publish JSON as well, "
    "and point the column at that topic."
)

_TIME = ("sourcetimestamp", "time", "timestamp", "timestampms", "datetime", "ts")
_NAME = ("tag", "tagname", "name", "id")
_ALSO_NAMES = ("displayname", "nodeid")
_BINARY = re.compile(r"[\x01-\x08\x0e-\x1f]")
_NUMBER = re.compile(r"([<>]?)=?\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)")
_LIMITS = {"": Quality.GOOD, "<": Quality.BELOW, ">": Quality.ABOVE}


@dataclass(frozen=True)
class Field:
    """One value of a message, with the time nearest to it and its marks of quality, all as sent."""

    tag: str
    value: Any
    time: Any = None
    marks: tuple[Mark, ...] = ()

    @property
    def is_fault(self) -> bool:
        """Whether the sender itself says that there is no sound value."""
        return self.value is None or worst(self.marks)[0] in (Quality.BAD, Quality.SUSPECT)

    def read(self) -> tuple[float, Quality, Text | None]:
        """The number, its quality, and what there is to say about a doubtful one."""
        written = self.value if isinstance(self.value, str) else json.dumps(self.value)
        found = _NUMBER.fullmatch(written.strip()) if len(written) < 100 else None
        quality, mark = worst(self.marks)
        doubt = None
        if mark and quality in (Quality.BAD, Quality.SUSPECT):
            doubt = text(
                "Its {key} is {written}, so it is not used. Check the instrument or, if that means "
                'good, have the gateway send "quality": "good" in its place.',
                key=_shown(mark.key),
                written=_shown(mark.written),
            )
        if not found or not math.isfinite(float(found[2])):
            if doubt:
                raise Refusal(doubt)
            raise Refusal(
                '{written} is not a number. Send one like 2.15, or JSON like {{"value": 2.15}}; '
                "for another field, add /FIELD to the column.",
                written=_shown(written),
            )
        return float(found[2]), _LIMITS[found[1]] if quality == Quality.GOOD else quality, doubt

    def read_time(self, zone: ZoneInfo, arrived: datetime) -> datetime:
        written = str(self.time).strip()
        try:
            if re.fullmatch(r"\d+(\.\d+)?", written):
                # Seconds, milli-, micro- or nanoseconds since 1970: only one gives a likely year.
                count = Decimal(written)
                per_second = next((10**n for n in (0, 3, 6) if count < 10 ** (11 + n)), 10**9)
                return from_micros(round(count * 10**6 / per_second))
            time = datetime.fromisoformat(written)
            if time.tzinfo:
                return time.astimezone(UTC)
            # In the hour that comes twice, it is the later one once that has come.
            first, second = (time.replace(tzinfo=zone, fold=n).astimezone(UTC) for n in (0, 1))
            return second if first < second <= arrived + MOST_AHEAD else first
        except (ValueError, ArithmeticError):
            raise Refusal(
                "{written} is not a time. Send it like 2024-03-14T13:00:00Z, or as seconds or "
                "milliseconds since 1970.",
                written=_shown(written),
            ) from None


def fields_in(topic: str, payload: bytes, tags: Set[str]) -> Iterator[Field]:
    """A value's tag is the topic, followed by `/` and each JSON key or tag name down to it."""
    if not payload:
        return
    written = _decoded(payload)
    found = [
        field for field in _walk(Field(topic, _parsed(written)), topic, tags) if field.tag in tags
    ]
    if found or topic not in tags:
        yield from found
    elif not _BINARY.search(written):
        yield Field(topic, written)


def why_unread(topic: str, payload: bytes) -> Text | None:
    """Why no field can be picked out of a message, if none can."""
    written = _decoded(payload)
    if _BINARY.search(written):
        return SPARKPLUG
    if (content := _parsed(written)) == [] or not isinstance(content, dict | list):
        return text(
            "The message on {topic} is not JSON with fields: {written}. Have the gateway send "
            "JSON, or make the column the topic of this one value.",
            topic=topic,
            written=_shown(written),
        )
    return None


def tags_in(topic: str, payload: bytes) -> list[str]:
    """The tags of the numbers in a message, the shortest first."""
    fields = _walk(Field(topic, _parsed(_decoded(payload))), topic, set())
    tags = {field.tag for field in fields if _NUMBER.fullmatch(str(field.value)[:100])}
    return [_shown(tag, 100) for tag in sorted(sorted(tags), key=len)]


def _decoded(payload: bytes) -> str:
    return payload[:MAX_BYTES].decode("utf-8-sig", "replace").strip("\0 \t\r\n")


def _parsed(written: str) -> Any:
    """What is not JSON has no fields, like an empty list."""
    try:
        return json.loads(written)
    except (ValueError, RecursionError):
        return []


def _walk(at: Field, topic: str, tags: Set[str], depth: int = 0) -> Iterator[Field]:
    if depth > DEEPEST:
        return
    if isinstance(at.value, list):
        # Bare numbers in a list have no times of their own, and need not be the same signal.
        for item in (item for item in at.value if isinstance(item, dict)):
            yield from _walk(replace(at, value=item), topic, tags, depth + 1)
    elif isinstance(at.value, dict):
        record, at = at.value, _entered(at, tags)
        keys = {plain(key): value for key, value in record.items()}
        if keys.keys() & {*VALUE} or (at.is_fault and _without_value(record)):
            one = replace(at, value=_first(keys, VALUE, None))
            # OPC UA wraps a value in its status and times, and again in its type.
            for _ in range(2):
                if isinstance(one.value, dict):
                    inner = {plain(key): value for key, value in one.value.items()}
                    bare = None if _without_value(one.value) else one.value
                    one = replace(_entered(one, tags), value=_first(inner, (*VALUE, "body"), bare))
            named = (_first(keys, _NAME, None), *map(keys.get, _ALSO_NAMES))
            names = dict.fromkeys(str(name) for name in named if name is not None)
            yield from (replace(one, tag=f"{topic}/{name}") for name in names)
            if not names or not depth or at.tag != topic:
                yield one
        for key, value in record.items():
            inside = replace(at, tag=f"{at.tag}/{key}", value=value)
            if inside.tag in tags:
                inside = replace(inside, marks=(*at.marks, *marks_beside(key, record)))
            yield from _walk(inside, topic, tags, depth + 1)
    else:
        yield at


def _entered(at: Field, tags: Set[str]) -> Field:
    """With the time and the marks of the object that it holds. A signal's own key is no mark."""
    keys = {plain(key): value for key, value in at.value.items()}
    # Without a "v" beside it, "t" is as likely a temperature.
    time = _first(keys, (*_TIME, "t") if "v" in keys else _TIME, at.time)
    signals = {tag[len(at.tag) + 1 :].split("/")[0] for tag in tags if tag.startswith(f"{at.tag}/")}
    others = {k: v for k, v in at.value.items() if k not in signals or plain(k) in VALUE}
    return replace(at, time=time, marks=(*at.marks, *marks_in(others)))


def _without_value(record: dict[str, Any]) -> bool:
    """Whether it is all marks, names and times, as OPC UA sends for a value that it lacks."""
    marked = {mark.key for mark in marks_in(record)}
    rest = {plain(key) for key in record.keys() - marked}
    return bool(marked) and rest <= {*_TIME, *_NAME, *_ALSO_NAMES, "servertimestamp"}


def _first(keys: dict[str, Any], names: tuple[str, ...], otherwise: Any) -> Any:
    return next((keys[name] for name in names if keys.get(name) is not None), otherwise)


def _shown(written: Any, most: int = 40) -> str:
    return '"' + "".join(c if c.isprintable() else "?" for c in str(written)[:most]) + '"'
