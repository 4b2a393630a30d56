"""Commands for a batch reactor and for the off-gas line."""

from typing import Annotated

import typer

from app.cli.commands.runs import At
from app.cli.context import AsJson, PlantId, database, pairs

commands = typer.Typer()


@commands.command()
def reactor(plant: PlantId, at: At = None, as_json: AsJson = False) -> None:
    """Show a batch reactor's aerobic ratio, cycle by cycle."""
    from app.api.guidance_answers import ReactorAnswer
    from app.cli import guidance_tables
    from app.services.access import COMMAND_LINE
    from app.services.workbench import reactor

    with database() as db:
        stored, spells = reactor.read(db, COMMAND_LINE, plant, at)
    if as_json:
        print(ReactorAnswer.of(stored.plant, spells).model_dump_json())
    else:
        guidance_tables.print_spells(stored.plant, spells)


@commands.command()
def patterns(
    plant: PlantId,
    changes: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME=VALUE...]",
            help="A what-if: load, rain, temperature or mlss; and a pattern to try, such as "
            "on=15min off=28min repeats=11.",
        ),
    ] = None,
    at: At = None,
    as_json: AsJson = False,
) -> None:
    """Simulate a batch reactor's patterns, and rank them by the nitrogen that they leave."""
    from app.api.guidance_answers import RankingAnswer
    from app.cli import guidance_tables
    from app.guidance.batch.results import WhatIf
    from app.services.access import COMMAND_LINE
    from app.services.workbench import reactor
    from app.workbench.designs import checked

    asked = checked(WhatIf, pairs(changes))
    with database() as db:
        stored, ranking = reactor.rank(db, COMMAND_LINE, plant, asked, at)
    if as_json:
        print(RankingAnswer.of(stored.plant, ranking).model_dump_json())
    else:
        guidance_tables.print_ranking(stored.plant, ranking)


@commands.command("off-gas")
def off_gas(plant: PlantId, at: At = None, as_json: AsJson = False) -> None:
    """Fit the line from off-gas CO2 to F/M, and say how good it is."""
    from app.api.guidance_answers import OffGasAnswer
    from app.cli import guidance_tables
    from app.services.access import COMMAND_LINE
    from app.services.workbench import off_gas

    with database() as db:
        stored, found = off_gas.read(db, COMMAND_LINE, plant, at)
    if as_json:
        print(OffGasAnswer.of(stored.plant, found).model_dump_json())
    else:
        guidance_tables.print_off_gas(stored.plant, found)
