"""Commands of the workbench: lab kinetics, designs, a biofilm tank and the clarifier's inside."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from app.cli.commands.runs import At
from app.cli.context import AsJson, PlantId, database, pairs, say
from app.common.errors import Refusal

commands = typer.Typer()


@commands.command()
def kinetics(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            help="Columns srt, hrt, influent, effluent and mlss; or time, substrate and mlss.",
        ),
    ],
    adopt: Annotated[
        str | None,
        typer.Option(metavar="PLANT", help="Make the constants this plant's starting values."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Fit k, Km, Y and b to a continuous culture or a batch test."""
    from app.cli import workbench_tables
    from app.common.text import Style
    from app.services.workbench import kinetics

    try:
        with file.open("rb") as sheet:
            test = kinetics.read_sheet(sheet, file.name)
    except OSError as error:
        raise Refusal(f"{file} cannot be read: {error.strerror}.") from None
    fit = kinetics.fit(test)
    for caution in fit.cautions:
        say(f"Caution: {Style().show(caution)}")
    if adopt:
        from app.services.access import COMMAND_LINE

        with database() as db:
            added = kinetics.adopt_fit(db, COMMAND_LINE, adopt, fit)
        say(f"{adopt} starts from these constants, in version {added.stored.version} of its file.")
    if as_json:
        from app.api.workbench_answers import ConstantsAnswer

        print(ConstantsAnswer.of(fit).model_dump_json(exclude_none=True))
    else:
        workbench_tables.print_fit(fit)


@commands.command()
def design(
    tank: Annotated[Literal["sludge", "biofilm"], typer.Argument(help="The kind of tank.")],
    values: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="NAME=VALUE...",
            help="sludge: k km y b flow volume influent [n effluent srt return_ss effluent_ss]. "
            "biofilm: influent retention k [capacity start a b kr].",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Work out an activated-sludge or a biofilm tank from its constants."""
    from app.api.workbench_answers import BiofilmAnswer, SludgeDesignAnswer
    from app.cli import workbench_tables
    from app.common.text import Style
    from app.services.workbench import biofilm, kinetics
    from app.workbench.designs import BiofilmDesign, SludgeDesign, checked

    if tank == "sludge":
        curves = kinetics.design(checked(SludgeDesign, pairs(values)))
        if as_json:
            print(SludgeDesignAnswer.of(curves).model_dump_json())
        else:
            workbench_tables.print_sludge_design(curves)
        return
    course = biofilm.design(checked(BiofilmDesign, pairs(values)))
    if as_json:
        print(BiofilmAnswer.of(course).model_dump_json())
    else:
        workbench_tables.print_biofilm(course, Style())


@commands.command()
def biofilm(plant: PlantId, as_json: AsJson = False) -> None:
    """Fit a biofilm tank to its readings, and say when desludging is due."""
    from app.api.workbench_answers import BiofilmAnswer
    from app.cli import workbench_tables
    from app.services.access import COMMAND_LINE
    from app.services.workbench import biofilm

    with database() as db:
        stored, course = biofilm.fitted(db, COMMAND_LINE, plant)
    if as_json:
        print(BiofilmAnswer.of(course, stored.plant.grid).model_dump_json())
    else:
        workbench_tables.print_biofilm(course, stored.plant.style)


@commands.command()
def clarifier(
    plant: PlantId,
    changes: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[NAME=VALUE...]", help="A what-if, such as waste_flow=250 rain=2 days=3."
        ),
    ] = None,
    at: At = None,
    as_json: AsJson = False,
) -> None:
    """Draw the solids and the blanket inside the clarifier."""
    from app.api.workbench_answers import ClarifierAnswer
    from app.cli import workbench_tables
    from app.forecasting.results import Scenario
    from app.services.access import COMMAND_LINE
    from app.services.workbench import clarifier
    from app.workbench.designs import ClarifierChanges, checked

    asked = checked(ClarifierChanges, pairs(changes))
    held = asked.model_dump(exclude={"rain", "days"}, exclude_none=True)
    ahead = Scenario(held, rain=asked.rain, days=asked.days) if changes else None
    with database() as db:
        stored, view = clarifier.view(db, COMMAND_LINE, plant, ahead, at)
    if as_json:
        print(ClarifierAnswer.of(view, stored.plant.grid).model_dump_json())
    else:
        workbench_tables.print_clarifier(view, stored.plant.style)
