"""A batch reactor's figures and the off-gas line, for a terminal."""

from rich import box
from rich.table import Table

from app.cli.tables import plain_console
from app.common.clock import duration_text
from app.common.text import Moment, quantity
from app.common.units import MEASURES, number_text
from app.guidance.batch.results import Ranking, Spells
from app.plant.description import Plant
from app.services.workbench.off_gas import Calibration


def _table(first: str, *numbers: str) -> Table:
    table = Table(first, box=box.SIMPLE_HEAD)
    for heading in numbers:
        table.add_column(heading, justify="right")
    return table


def print_spells(plant: Plant, spells: Spells) -> None:
    console, style = plain_console(), plant.style
    table = _table("From", "With oxygen, min", "Without, min", "Not read, min", "Ratio")
    for share in (*spells.cycles, spells.last_day):
        start = style.show(Moment(at=share.start, shown_as="time"))
        minutes = (number_text(x) for x in (share.aerobic, share.anoxic, share.missing))
        ratio = "–" if share.ratio is None else number_text(share.ratio)
        table.add_row("The last day" if share is spells.last_day else start, *minutes, ratio)
    console.print(f"{plant.name}: the target ratio is {number_text(plant.sbr.target_ratio)}", table)
    for note in spells.notes:
        console.print(style.show(note))


def print_ranking(plant: Plant, ranking: Ranking) -> None:
    console = plain_console()
    table = _table("Pattern", "On", "Off", "Spells", "Ratio", "NH4-N", "NO3-N", "Both, mg/L")
    for one in ranking.outcomes:
        name = (
            f"{one.rank or 'tried'}{' (in use)' if one.rank and one.rank == ranking.in_use else ''}"
        )
        spells = duration_text(one.pattern.on), duration_text(one.pattern.off)
        figures = (f"{x:.2f}" for x in (one.ratio, one.ammonia, one.nitrate, one.nitrogen))
        table.add_row(name, *spells, str(one.pattern.repeats), *figures)
    console.print(f"{plant.name}: each pattern after two simulated weeks", table)
    for sentence in (ranking.verdict, *ranking.notes):
        console.print(plant.style.show(sentence))


def print_off_gas(plant: Plant, found: Calibration) -> None:
    style, unit = plant.style, MEASURES["air"].unit(plant.units)
    slope = found.line.slope / unit.factor
    print(f"F/M = {found.line.intercept:.3g} {slope:+.3g} × CO2 given off in {unit.symbol}")
    print(style.show(found.verdict))
    if found.fm is not None:
        print(f"Estimated F/M in the last week: {style.show(quantity(found.fm, 'loading'))}")
