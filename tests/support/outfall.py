"""A plant that logs only what its permit needs, loaded as a user would load it."""

from app.services.access import COMMAND_LINE
from app.services.data import readings
from app.services.setup import plants

# April's mean survives a bad week. May has no bad week, and is over.
WEDNESDAYS = """date,influent_flow,influent_bod,effluent_bod
2024-04-03,4000,200,20
2024-04-10,4000,200,25
2024-04-17,8000,160,44
2024-04-24,4000,240,27
2024-05-08,4000,200,35
2024-05-15,4000,200,35
2024-05-22,4000,200,35
2024-05-29,4000,200,35
"""
MONTHLY = 'signal = "effluent_bod", period = "month", most = 30'
WEEKLY = 'signal = "effluent_bod", period = "week", most = 45'


def plant_file(sheet, *limits, keys="", step="1d", **signals):
    """Each of `limits` is the inside of its braces. Every column of the sheet is a signal."""
    signals = dict.fromkeys(sheet.split()[0].split(",")[1:], "{}") | signals
    return "\n".join(
        [
            f'id = "mill"\nname = "Mill Lane"\ntimezone = "America/Denver"\nstep = "{step}"',
            f"[permit]\n{keys}\nlimits = [{', '.join(f'{{ {limit} }}' for limit in limits)}]",
            "[signals]",
            *(f"{signal} = {spec}" for signal, spec in signals.items()),
        ]
    )


def load(db, folder, sheet, *limits, **options):
    path = folder / "outfall.csv"
    path.write_text(sheet)
    plants.add(db, COMMAND_LINE, plant_file(sheet, *limits, **options))
    readings.import_files(db, COMMAND_LINE, "mill", [(path, path.name)])
