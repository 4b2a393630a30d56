"""What stands, and what is awaited, over a weekend without wasting."""

from datetime import UTC, datetime, time, timedelta

import numpy as np
import pytest
from pytest import approx

from app.common.clock import to_micros
from app.plant import plant_file
from app.services import situations
from app.services.access import COMMAND_LINE, open_plant
from app.services.advice import decisions, recommendations, runs
from app.services.advice.decisions import Choice
from app.services.alerting.upkeep import silence_of
from tests.support.weekday_plant import FRIDAY, MINUTE, SATURDAY, described, sheet, store

DAY = timedelta(1)
SUNDAY, MONDAY = SATURDAY + DAY, SATURDAY + 2 * DAY


def on(day, hour=0):
    return datetime.combine(day, time(hour), UTC)


def test_fridays_flow_stands_on_monday_and_saturdays_exception_does_not(db, tmp_path):
    store(db, tmp_path, described(), sheet(FRIDAY))

    def decide(day, minutes):
        advice = runs.make(db, COMMAND_LINE, "town", str(day)).recommendation
        choice = Choice("override", "waste_flow", minutes * MINUTE, "Why", at=on(day, 7))
        decisions.record(db, COMMAND_LINE, advice.id, choice)

    def standing(*days):
        with db.snapshot() as tx:
            stored = open_plant(tx, COMMAND_LINE, "town")
            found = (recommendations.standing_at(tx, stored, on(day, 12)) for day in days)
            return [one["waste_flow"].values["waste_flow"] / MINUTE for one in found]

    decide(FRIDAY, 230)
    assert standing(FRIDAY, SATURDAY, SUNDAY, MONDAY) == approx([230, 0, 0, 230])
    decide(SATURDAY, 60)
    assert standing(SATURDAY, SUNDAY, MONDAY) == approx([60, 0, 230])


@pytest.mark.parametrize(
    ("newest", "now", "advised"),
    [
        (FRIDAY, SUNDAY, SUNDAY),
        (FRIDAY, MONDAY, MONDAY),
        (FRIDAY, MONDAY + DAY, MONDAY),
        (FRIDAY - DAY, MONDAY, FRIDAY),
    ],
)
def test_a_sheet_with_no_rows_for_the_weekend_serves_monday(newest, now, advised):
    plant = plant_file.parse(described())
    assert plant.grid.start(situations.live_step(plant, on(newest), on(now, 8))) == on(advised)


def test_a_log_of_one_day_a_week_is_not_quiet_until_it_is_overdue():
    """Up to now it was wasted daily, so its own rhythm says nothing of the new days."""
    plant = plant_file.parse(described('days = ["fri"]\npump_rate = "100 gpm"'))
    times = np.array([to_micros(on(FRIDAY - back * DAY)) for back in range(30, -1, -1)])

    def quiet(signal, days):
        return bool(silence_of(plant, signal, times, on(FRIDAY), on(FRIDAY + days * DAY)))

    assert quiet("mlss", 7) and not quiet("waste_flow", 7)
    assert quiet("waste_flow", 14)
