"""Watches a folder, and imports each file that is new or has changed. It only ever reads there.

The folder is polled, because network shares send no notice of a change.
"""

import asyncio
import codecs
import os
import shutil
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from app.common.errors import Refusal, TooLarge
from app.common.text import text
from app.historian.files import MAX_FILE_BYTES
from app.historian.sources.sink import Sink
from app.plant.description import Plant
from app.plant.sources import Source

POLL_SECONDS = 2.0
FINISHED_SECONDS = 30.0  # unchanged for this long, a last line with no line end is whole
GROWING_SECONDS = 30.0  # a file that never rests is imported this often
REST_FACTOR = 10  # a file rests this many times as long as its last import took
LONGEST_REST_SECONDS = 300.0
LONGEST_LINE = 1_000_000  # bytes
TEXT, WORKBOOKS = (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm")

Version = list[int]  # size, and time of the last change in ns


@dataclass
class _Watched:
    """Times are on the monotonic clock, since a share's own may be wrong."""

    version: Version
    changed_at: float
    waiting_since: float
    rests_until: float = 0.0
    lines_taken: Version | None = None  # the version that is imported but for its open last line


async def follow(plant: Plant, source: Source, sink: Sink) -> None:
    """Runs until the folder cannot be listed."""
    folder = Path(source.path)
    # Another description may read the same file differently, or read one that was refused.
    reading = plant.model_dump(mode="json", include={"signals", "files", "timezone"})
    known: dict[str, Version] = sink.memory.setdefault("files", {})
    if sink.memory.get("reading") != reading:
        known.clear()
        sink.memory["reading"] = reading
    watched: dict[str, _Watched] = {}
    listed = await asyncio.to_thread(_list, folder, source.pattern)
    await sink.connected()
    while True:
        for name in (known.keys() | watched.keys()) - listed.keys():
            known.pop(name, None)
            watched.pop(name, None)
            sink.note(_shown(name), None)
        now = time.monotonic()
        for name, version in listed.items():
            if known.get(name) != version:
                file = watched.setdefault(name, _Watched(version, now, now))
                if file.version != version:
                    file.version, file.changed_at = version, now
                if _due(name, file, now) and await _take(folder / name, name, file, now, sink):
                    known[name] = version
                    await sink.remember()
        await sink.remember()
        await asyncio.sleep(POLL_SECONDS)
        listed = await asyncio.to_thread(_list, folder, source.pattern)


def _list(folder: Path, pattern: str) -> dict[str, Version]:
    """Oldest first, so that a later file's correction is the one that stays."""
    try:
        next(folder.iterdir(), None)  # a glob would pass over a folder that cannot be read
    except OSError as error:
        raise Refusal(
            "Cannot read the folder {folder}: {cause}.",
            folder=str(folder),
            cause=str(error.strerror),
        ) from None
    found = {}
    for path in folder.glob(f"{pattern}/*" if pattern.endswith("**") else pattern):
        name = path.relative_to(folder)
        hidden = any(part.startswith((".", "~")) for part in name.parts)
        if path.suffix.lower() in TEXT + WORKBOOKS and not hidden:
            with suppress(OSError):  # gone since it was listed
                if path.is_file() and path.resolve().is_relative_to(folder.resolve()):
                    found[name.as_posix()] = _version(path)
    filled = [(name, version) for name, version in found.items() if version[0]]
    return dict(sorted(filled, key=lambda item: (item[1][1], item[0])))


def _version(path: Path) -> Version:
    status = path.stat()
    return [status.st_size, status.st_mtime_ns]


def _shown(name: str) -> str:
    """A name in another encoding than the machine's cannot be stored as it is."""
    return name.encode(errors="replace").decode()


def _due(name: str, file: _Watched, now: float) -> bool:
    if now < file.rests_until:
        return False
    if file.lines_taken == file.version:
        return now - file.changed_at >= FINISHED_SECONDS
    growing = name.lower().endswith(TEXT) and now - file.waiting_since >= GROWING_SECONDS
    return file.changed_at < now or growing


async def _take(path: Path, name: str, file: _Watched, now: float, sink: Sink) -> bool:
    """Imports a copy, which cannot change while it is read. Says whether this version is done."""
    finished, started = now - file.changed_at >= FINISHED_SECONDS, time.monotonic()
    whole = False
    with tempfile.TemporaryDirectory(prefix="flocwise-") as scratch:
        copy = Path(scratch) / f"copy{path.suffix}"
        try:
            if file.version[0] > MAX_FILE_BYTES:
                whole = True
                raise TooLarge(
                    "It is over {max_file_bytes} MB. Split it.",
                    max_file_bytes=f"{MAX_FILE_BYTES / 1000000.0:,.0f}",
                )
            await asyncio.to_thread(shutil.copyfile, path, copy)
            is_text = path.suffix.lower() in TEXT
            whole = not is_text or finished or not _cut_open_line(copy)
            if finished and await asyncio.to_thread(_version, path) != file.version:
                return False  # its writer woke up just now
            await sink.import_file(copy, _shown(name))
            sink.note(_shown(name), None)
        except Refusal as refusal:
            if whole:
                sink.note(_shown(name), refusal.message)
        except OSError as error:  # locked by its writer, or gone
            sink.note(
                _shown(name),
                text("Cannot read it: {cause}. It will be tried again.", cause=str(error.strerror)),
            )
            file.rests_until = time.monotonic() + POLL_SECONDS * REST_FACTOR
            return False
    ended = time.monotonic()
    file.rests_until = ended + min((ended - started) * REST_FACTOR, LONGEST_REST_SECONDS)
    file.waiting_since, file.lines_taken = ended, file.version
    return whole


def _cut_open_line(copy: Path) -> bool:
    """Drops a last line with no line end, whose 30 may yet become 3050. Says whether it did."""
    with copy.open("r+b") as file:
        wide = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
        ends = [end.encode(wide.get(file.peek(2)[:2], "ascii")) for end in "\r\n"]
        size = file.seek(0, os.SEEK_END)
        start = file.seek(max(size - LONGEST_LINE, 0))
        tail = file.read()
        kept = start + max((tail.rfind(end) + len(end) for end in ends if end in tail), default=0)
        file.truncate(kept)
    return kept < size
