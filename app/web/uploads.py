"""Uploaded files, on disk for the length of a request."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath

from starlette.datastructures import UploadFile

from app.common.errors import Refusal


@contextmanager
def on_disk(files: Sequence[UploadFile] | None) -> Iterator[list[tuple[Path, str]]]:
    """Each file's path, and the name that it was sent with."""
    with tempfile.TemporaryDirectory(prefix="flocwise-upload-") as folder:
        kept = []
        for number, file in enumerate(files or []):
            if file.filename:
                path = Path(folder, str(number))
                with path.open("wb") as copy:
                    shutil.copyfileobj(file.file, copy)
                name = PureWindowsPath(file.filename).name[:200]
                kept.append((path, "".join(c if c.isprintable() else " " for c in name)))
        if not kept:
            raise Refusal("Choose a file to upload.")
        yield kept
