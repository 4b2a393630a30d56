"""A plant that wastes today, and not on the two days after tomorrow."""

import json
import re
from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

from app.plant.wasting import WEEKDAYS
from app.services.access import COMMAND_LINE
from app.services.advice import runs
from tests.support.pages import number, words
from tests.support.weekday_plant import MINUTE, MINUTES, POUNDS, described, sheet, store

PLANT = "/plants/town"


@pytest.fixture
def today():
    return datetime.now(UTC).date()


@pytest.fixture
def town(db, tmp_path, today):
    def load(log=MINUTES, value=245):
        idle = [(today.weekday() + ahead) % 7 for ahead in (2, 3)]
        days = [day for place, day in enumerate(WEEKDAYS) if place not in idle]
        source = described(f'days = {json.dumps(days)}\npump_rate = "100 gpm"', log)
        store(db, tmp_path, source, sheet(today, value, idle=idle))
        return runs.make(db, COMMAND_LINE, "town").recommendation

    return load


def override(operator, advice, value):
    form = {"setpoint": "waste_flow", "value": value, "reason": "Press is slow", "seen": 0}
    return operator.post(f"{PLANT}/advice/{advice.id}/override", data=form)


def test_minutes_are_advised_overridden_entered_and_reported(town, web, client, today):
    advice, operator = town(), web("operator")
    page = operator.get(PLANT)
    shown = words(page, "setpoint-waste_flow", "setpoint-srt")
    assert re.search(r"Advised 24\d min 24,\d{3} gal/d · 1,6\d\d lb/d Lately 245 min", shown)
    assert words(page, "wasting-week").count("No wasting") == 2

    assert "You overrode Waste flow with 220 min" in words(override(operator, advice, "220"))
    in_force = client("viewer").get(f"/api/v1{PLANT}/setpoints").json()["setpoints"]
    assert in_force["waste_flow"]["value"] == approx(220 * MINUTE)
    hand_over = operator.get(f"{PLANT}/reports")
    week = words(hand_over, "wasting", "decisions")
    assert f"{today} 220 22,000" in week and f"{today + timedelta(2)} 0 0 0" in week

    form = {"taken": today.isoformat(), "waste_flow": "215"}
    assert "Samples saved" in words(operator.post(f"{PLANT}/data/lab", data=form))
    log = words(operator.get(f"{PLANT}/log"))
    assert "overrode Waste flow with 220 min" in log
    assert re.search(r"Waste flow min 24\d 220 215", log)
    assert re.search(r"Waste flow min 24\d 220 Press is slow", words(hand_over))
    last = today - timedelta(1)
    month = words(operator.get(f"{PLANT}/reports/month?month={last:%Y-%m}"), "days")
    assert "Waste pump min" in month and re.search(rf"{last}[\d,. –]* 245 1,63\d", month)


def test_more_minutes_than_a_day_has_are_queried(town, web, today):
    town()
    form = {"taken": today.isoformat(), "waste_flow": "2450"}
    answer = web("operator").post(f"{PLANT}/data/lab", data=form)
    assert answer.status_code == 422 and "1,500 min" in words(answer, "problem-waste_flow")


def test_pounds_are_overridden_and_set_beside_what_was_logged(town, web, today):
    advice, operator = town(POUNDS, 1636), web("operator")
    assert "with 1,500 lb/d" in words(override(operator, advice, "1500"))
    operator.post(f"{PLANT}/data/lab", data={"taken": today.isoformat(), "waste_solids": "1480"})
    assert re.search(r"Waste flow lb/d 1,6\d\d 1,500 1,480", words(operator.get(f"{PLANT}/log")))


def test_an_override_can_carry_a_unit_of_its_own(town, web):
    advice, operator = town(), web("operator")
    for typed in ("200", "200 min", "3.333 h", "200 min/d", "20,000 gal", "20000 gpd", "1335 lb"):
        query = {"setpoint": "waste_flow", "value": typed}
        shown = words(operator.get(f"{PLANT}/advice/{advice.id}/preview", params=query))
        assert re.search(r"Waste flow min 245 24\d 200 ", shown), typed


def test_a_what_if_takes_a_wasting_days_minutes(town, web):
    """Holding the minutes that the plant runs at keeps its MLSS."""
    town()
    page = web("viewer").get(f"{PLANT}/what-if?waste_flow=245&days=7")
    said = words(page).split("Wasting 245 min on each wasting day leads to an MLSS of")[1]
    assert number(said) == approx(3000, rel=0.02)
