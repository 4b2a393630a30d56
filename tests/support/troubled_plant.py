"""The lab-sheet plant with a permit, and a sheet that ends yesterday with the solids past it."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from app.common.text import quantity, text
from app.plant.readings import Quality
from app.services.access import COMMAND_LINE, open_plant
from app.services.alerting import watching
from app.services.data import readings
from app.services.setup import plants
from app.warnings.verdicts import Level, Verdict, Wording
from tests.support import lab_sheet_plant

PLANT_FILE = lab_sheet_plant.plant_file() + "\n[permit]\neffluent_ss = 10\n"
BLANKET = Wording(
    title=text("The blanket is high"),
    what=text("It is at {height}.", height=quantity(3.048, "length")),
    action=text("Return more sludge."),
)


def load(db, folder):
    yesterday = datetime.now(ZoneInfo("Asia/Tokyo")).date() - timedelta(days=1)
    lab_sheet_plant.load(db, folder, last_day=yesterday - timedelta(days=3), days=30)
    plants.add(db, COMMAND_LINE, PLANT_FILE)
    listed = [
        (f"{yesterday - timedelta(days=ago)}", signal, value * (1 + ago / 500), Quality.GOOD)
        for ago, solids in enumerate([10.8, 9.8, 8.8])
        for signal, value in (lab_sheet_plant.LEVELS | {"effluent_ss": solids}).items()
    ]
    readings.add_listed(db, COMMAND_LINE, "mill", listed, source="lab")


def find_blanket(db, level=Level.HOLDS, hours=0, plant_id="mill"):
    """As if a run, so many hours from now, had found the blanket so."""
    now = datetime.now(UTC) + timedelta(hours=hours)
    with db.transaction() as tx:
        stored = open_plant(tx, COMMAND_LINE, plant_id)
        found = [Verdict("blanket", "", level, BLANKET)]
        watching.apply(tx, stored, "process", found, at=now, now=now)


def clear_blanket(db, hours=0):
    find_blanket(db, Level.GONE, hours + 1)
    find_blanket(db, Level.GONE, hours + 25)
