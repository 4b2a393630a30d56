"""Commands that forecast and advise."""

import csv
import sys
from typing import Annotated

import typer

from app.cli.context import AsJson, PlantId, database

commands = typer.Typer()

At = Annotated[
    str | None,
    typer.Option(metavar="T", help="As of this time. Default: from the newest readings."),
]


@commands.command()
def forecast(plant: PlantId, at: At = None, as_json: AsJson = False) -> None:
    """Forecast MLSS, DO, return sludge and the effluent."""
    from app.api.answers import ForecastAnswer
    from app.cli import tables
    from app.services.access import COMMAND_LINE
    from app.services.advice import runs

    with database() as db:
        run = runs.consult(db, COMMAND_LINE, plant, at)
    if as_json:
        print(ForecastAnswer.of(plant, run.grid, run.forecast).model_dump_json())
    else:
        tables.print_forecast(run)


@commands.command()
def advise(plant: PlantId, at: At = None, as_json: AsJson = False) -> None:
    """Recommend SRT, MLSS and F/M, and the wasting that gets there."""
    from app.api.answers import RecommendationAnswer
    from app.cli import tables
    from app.services.access import COMMAND_LINE
    from app.services.advice import runs

    with database() as db:
        run = runs.consult(db, COMMAND_LINE, plant, at)
    if as_json:
        print(RecommendationAnswer.of(run.recommendation).model_dump_json())
    else:
        tables.print_advice(run.recommendation)


@commands.command()
def backtest(
    plant: PlantId,
    start: Annotated[str, typer.Option("--from", metavar="T", help="The first run.")],
    end: Annotated[str, typer.Option("--to", metavar="T", help="Runs stop before this time.")],
    every: Annotated[str, typer.Option(metavar="D", help="Time between runs, such as 5h.")],
    leads: Annotated[str, typer.Option(metavar="D,D", help="Leads to print, such as 1h,7d.")],
) -> None:
    """Print past forecasts as they would have been issued, as CSV."""
    from rich.console import Console
    from rich.progress import Progress

    from app.services.access import COMMAND_LINE
    from app.services.forecasts import backtests

    with database() as db:
        test = backtests.prepare(
            db, COMMAND_LINE, plant, start=start, end=end, every=every, leads=leads
        )
    out = csv.writer(sys.stdout, lineterminator="\n")
    out.writerow(backtests.COLUMNS)
    quiet = sys.stdout.isatty() or not sys.stderr.isatty()
    with Progress(console=Console(stderr=True), disable=quiet, redirect_stdout=False) as progress:
        for issued in progress.track(test.forecasts(), len(test.issues), description="Back-test"):
            out.writerows(test.rows(issued))
