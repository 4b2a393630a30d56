"""An embedded database for a benchmark, which is deleted afterwards, and a plant in it."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from app.services.access import COMMAND_LINE, Database, StoredPlant, open_database
from app.services.data import readings
from app.services.setup import plants
from app.settings import Settings


@contextmanager
def folder() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="flocwise-benchmark-") as name:
        Path(name).chmod(0o755)  # under root, PostgreSQL runs as another user
        yield Path(name)


@contextmanager
def database(home: Path | None = None) -> Iterator[Database]:
    with folder() as own, open_database(Settings(home=home or own, database_url=None)) as db:
        yield db


def add_plant(db: Database, source: Path) -> StoredPlant:
    """From a folder with `plant.toml` and `readings*`."""
    stored = plants.add(db, COMMAND_LINE, (source / "plant.toml").read_text("utf-8")).stored
    files = [(path, path.name) for path in sorted(source.glob("readings*"))]
    readings.import_files(db, COMMAND_LINE, stored.id, files)
    return stored
