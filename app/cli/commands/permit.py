"""The command that holds a month against the permit."""

from typing import Annotated

import typer

from app.cli.context import AsJson, PlantId, database

commands = typer.Typer()


@commands.command()
def permit(
    plant: PlantId,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="Default: the month under way.")
    ] = None,
    at: Annotated[
        str | None, typer.Option(metavar="T", help="As it stood at this time. Default: now.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show each limit's period so far, the room that is left, and the chance that it ends over."""
    from app.api.permit_answers import PermitAnswer
    from app.cli import permit_table
    from app.services.access import COMMAND_LINE
    from app.services.permit import compliance

    with database() as db:
        found = compliance.read(db, COMMAND_LINE, plant, month, at)
    if as_json:
        print(PermitAnswer.of(found).model_dump_json())
    else:
        permit_table.print_permit(found)
