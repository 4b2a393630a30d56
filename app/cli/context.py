"""What commands have in common: the database, messages, and the argument that names a plant."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from app.common.errors import Refusal

if TYPE_CHECKING:
    from app.services.access import Database

PlantId = Annotated[str, typer.Argument(metavar="PLANT", help="The id in the plant file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, in standard units.")]


@contextmanager
def database() -> Iterator["Database"]:
    from app.services.access import open_database
    from app.settings import Settings

    with open_database(Settings()) as db:
        yield db


def pairs(written: list[str] | None) -> dict[str, str]:
    """Arguments that are written NAME=VALUE."""
    for pair in written or ():
        if "=" not in pair:
            raise Refusal(f'"{pair}" is not NAME=VALUE. Put a value with a unit in quotes.')
    return {name.strip(): value for name, _, value in (p.partition("=") for p in written or ())}


def say(message: str) -> None:
    """Messages go to standard error; results, to standard output."""
    print(message, file=sys.stderr, flush=True)
