"""Everything that is stored, out to a file and back."""

import os
import tempfile
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

import psycopg
from pydantic import ValidationError

from app.common.errors import Refusal
from app.services.access import Database, bring_up_to_date
from app.store import archive
from app.store.archive import Manifest

__all__ = ["Manifest", "back_up", "restore"]


def _is_backup(path: Path) -> bool:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as opened:
        return archive.MANIFEST in opened.namelist()
    return False


def back_up(db: Database, path: Path) -> Manifest:
    """An earlier backup at the path is replaced only once the new one is whole on the disk."""
    try:
        if path.exists() and not (path.is_file() and (_is_backup(path) or not path.stat().st_size)):
            raise Refusal("{path} exists and is not a backup. Choose another name.", path=str(path))
        with tempfile.TemporaryDirectory(prefix=".flocwise-", dir=path.parent) as folder:
            draft = Path(folder, "backup")
            draft.touch(mode=0o600)  # it holds the hashes of passwords
            with draft.open("wb") as file, db.snapshot() as tx:
                manifest = archive.write(tx, file)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise Refusal(
            "Cannot write {path}: {cause}.", path=str(path), cause=str(error.strerror)
        ) from None
    return manifest


def restore(db: Database, path: Path) -> Manifest:
    try:
        if not _is_backup(path):
            raise Refusal("{path} is not a Flocwise backup, or its end is missing.", path=str(path))
        with zipfile.ZipFile(path) as opened:
            manifest = archive.restore(db, opened)
    except OSError as error:
        raise Refusal(
            "Cannot read {path}: {cause}.", path=str(path), cause=str(error.strerror)
        ) from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        NotImplementedError,
        ValidationError,
        psycopg.DataError,
        psycopg.IntegrityError,
        psycopg.errors.UndefinedColumn,
    ) as error:
        cause = str(error).partition("\n")[0]
        raise Refusal(
            "{path} is damaged, so nothing was restored: {cause}", path=str(path), cause=cause
        ) from None
    bring_up_to_date(db)
    return manifest
