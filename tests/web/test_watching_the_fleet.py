import re
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from app.services.access import COMMAND_LINE
from app.services.advice import decisions, runs
from tests.support import lab_sheet_plant
from tests.support.pages import words


def test_plants_that_need_attention_come_first_and_then_those_with_advice_to_decide(
    db, web, add_plant, tmp_path
):
    yesterday = datetime.now(ZoneInfo("Asia/Tokyo")).date() - timedelta(days=1)
    advice = {}
    for plant_id, last_day in [
        ("decided", yesterday),
        ("waiting", yesterday),
        ("quiet", lab_sheet_plant.LAST_DAY),
    ]:
        lab_sheet_plant.load(db, tmp_path, plant_id, last_day=last_day)
        advice[plant_id] = runs.make(db, COMMAND_LINE, plant_id).recommendation
    decisions.record(db, COMMAND_LINE, advice["decided"].id, decisions.Choice("accept"))
    add_plant(lab_sheet_plant.plant_file("new"))

    page = web("viewer").get("/plants")
    assert re.findall(r'id="plant-(\w+)"', page.text) == ["quiet", "new", "waiting", "decided"]
    assert "Readings have stopped coming in." in words(page, "plant-quiet", "plant-new")
    assert "6 setpoints wait for a decision." in words(page, "undecided", "settled")


def test_someone_with_one_plant_starts_on_its_today_page(web, add_plant):
    for plant_id in ("mill", "other"):
        add_plant(lab_sheet_plant.plant_file(plant_id))
    assert web("viewer").get("/").url.path == "/plants"
    assert web("operator", plants=["other"]).get("/").url.path == "/plants/other"
