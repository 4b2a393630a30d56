"""Commands that bring readings in and take them out."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from app.cli.context import PlantId, database

commands = typer.Typer()


@commands.command("import")
def import_files(
    plant: PlantId,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV, TSV or xlsx.")],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would be stored and replaced, and stop.")
    ] = False,
) -> None:
    """Store the files' readings, all or none, and say what was read, skipped and doubted."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    from app.common.text import Style
    from app.services.access import COMMAND_LINE
    from app.services.data import readings
    from app.services.setup import plants

    console = Console(stderr=True)
    doing = TextColumn("{task.description}", markup=False)
    columns = doing, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
    with database() as db, bar:
        task = bar.add_task("Starting", total=1)
        account = readings.import_files(
            db,
            COMMAND_LINE,
            plant,
            [(file, file.name) for file in files],
            lambda what, share: bar.update(task, description=what, completed=share),
            keep=lambda account: not dry_run,
        )
        described = plants.get(db, COMMAND_LINE, plant).plant
    print("\n".join(account.lines(Style(described.units, described.zone))))
    if dry_run:
        print("This was a dry run: nothing is stored.")
    elif account.same_as:
        print(f"Import {account.number} only repeats import {account.same_as}.")
    else:
        print(
            f"Import {account.number}. To take it back: flocwise unimport {plant} {account.number}"
        )


@commands.command()
def unimport(
    plant: PlantId,
    number: Annotated[
        int, typer.Argument(metavar="NUMBER", min=1, help="As `import` or the Data page gives it.")
    ],
) -> None:
    """Take an import back: what it replaced returns, and what it added goes out of use."""
    from app.services.access import COMMAND_LINE
    from app.services.data import taking_back

    with database() as db:
        print(taking_back.take_back(db, COMMAND_LINE, plant, number).sentence)


@commands.command()
def export(
    plant: PlantId,
    start: Annotated[
        str | None, typer.Option("--from", metavar="T", help="From this time on.")
    ] = None,
    end: Annotated[str | None, typer.Option("--to", metavar="T", help="Before this time.")] = None,
) -> None:
    """Print readings as CSV, in standard units."""
    from contextlib import closing

    from app.services.access import COMMAND_LINE
    from app.services.data import exports

    with database() as db, closing(exports.csv_text(db, COMMAND_LINE, plant, start, end)) as pieces:
        sys.stdout.writelines(pieces)
