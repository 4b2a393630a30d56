"""Commands that describe a plant."""

import os
import sys
from pathlib import Path
from typing import Annotated
from zoneinfo import available_timezones

import typer

from app.cli.context import database, say
from app.common.errors import Refusal

commands = typer.Typer()
plant = typer.Typer(help="Describe a plant.", no_args_is_help=True)
commands.add_typer(plant, name="plant")


@plant.command()
def add(
    file: Annotated[Path, typer.Argument(help="The plant file, in TOML.")],
    effective_from: Annotated[
        str | None,
        typer.Option("--from", metavar="T", help="Date a change, such as a new tank or permit."),
    ] = None,
) -> None:
    """Add a plant, or a new version of its description."""
    from app.plant import plant_file
    from app.services.access import COMMAND_LINE
    from app.services.setup import plants

    try:
        with file.open("rb") as opened:
            source = plant_file.decode(opened.read(plant_file.MAX_BYTES + 1), file.name)
    except OSError as error:
        raise Refusal(
            "Cannot read {file}: {cause}.", file=str(file), cause=str(error.strerror)
        ) from None
    with database() as db:
        added = plants.add(db, COMMAND_LINE, source, name=file.name, effective_from=effective_from)
    state = "is stored as" if added.changed else "is unchanged at"
    say(f"{added.stored.id} {state} version {added.stored.version}.")
    if ids := [train.id for train in added.stored.plant.trains.values()]:
        say(f"Its trains are {', '.join(ids)}.")
    for note in added.notes:
        say(str(note))


@plant.command()
def init(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV, TSV or xlsx.")],
    permit: Annotated[
        str | None, typer.Option(metavar="us|eu|blank", help="Add a permit to start from.")
    ] = None,
) -> None:
    """Print a draft of a plant file, with signals and units guessed from files of readings."""
    from app.plant import permit_starts
    from app.services.access import COMMAND_LINE
    from app.services.setup import first_contact

    limits = f"\n{permit_starts.source_of(permit)}" if permit else ""
    seen = first_contact.look(COMMAND_LINE, [(file, file.name) for file in files])
    name = "".join(c if c.isprintable() else " " for c in files[0].stem)
    draft = first_contact.draft(seen, name=name, timezone=_own_zone())
    sys.stdout.buffer.write((draft + limits).encode())
    for survey in seen.surveys:
        say(f"{survey.name}: {' '.join(map(str, survey.layout))}")
    guessed = sum(bool(guess.signal) for guess in seen.guesses)
    say(
        f"Guessed signals for {guessed} of {len(seen.guesses)} columns. Check them, their units "
        "and the time zone, and each line marked CHECK. Fill in the sizes and what is NEEDED. "
        "Then give the saved draft to `plant add`."
    )


def _own_zone() -> str:
    linked = str(Path("/etc/localtime").resolve()).partition("zoneinfo/")[2]
    names = (os.environ.get("TZ", "").removeprefix(":"), linked)
    return next((name for name in names if name in available_timezones()), "UTC")
