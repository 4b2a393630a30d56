"""Commands that look after the database."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.context import database, say

if TYPE_CHECKING:
    from app.services.operations.backups import Manifest

commands = typer.Typer()


def _contents(manifest: "Manifest") -> str:
    tables = ("plants", "readings", "runs", "decisions", "users")
    return ", ".join(f"{table} {manifest.rows.get(table, 0):,}" for table in tables)


@commands.command()
def backup(file: Annotated[Path, typer.Argument(help="The file to write.")]) -> None:
    """Write everything that is stored to one file. Safe while Flocwise runs."""
    from app.services.operations import backups

    with database() as db:
        say(f"Wrote {file}: {_contents(backups.back_up(db, file))}.")


@commands.command()
def restore(file: Annotated[Path, typer.Argument(help="A file from `flocwise backup`.")]) -> None:
    """Load a backup into an empty home or database."""
    from app.services.operations import backups

    with database() as db:
        say(f"Restored {file}: {_contents(backups.restore(db, file))}.")


@commands.command()
def migrate() -> None:
    """Bring the database up to date, as every other command also does first."""
    with database():
        say("The database is up to date.")
