from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from app.services.access import COMMAND_LINE
from app.services.setup import plants
from tests.support import lab_sheet_plant

SOURCE = lab_sheet_plant.plant_file() + "# checked against the drawings\n"


@pytest.fixture(autouse=True)
def plant(add_plant):
    add_plant(SOURCE)


def volume_on(db, month):
    stored = plants.get(db, COMMAND_LINE, "mill")
    step = stored.plant.grid.index(datetime(2024, month, 15, tzinfo=UTC))
    return stored.timeline.at(step).tank.volume


def test_a_tank_is_taken_out_of_service_from_a_date_and_the_text_is_edited(db, signed_in):
    page = signed_in("engineer")
    page.goto("/plants/mill/plant")
    expect(page.get_by_label("Aeration tank volume")).to_have_value("2,000")
    page.get_by_label("Aeration tank volume").fill("1,500")
    page.locator("#sizes").get_by_label("In effect from").fill("2024-06-01")
    page.get_by_role("button", name="Save the sizes").click()
    expect(page.locator("#versions")).to_contain_text("In effect from 2024-06-01")
    expect(page.locator("#versions del")).to_have_text("− volume = 2000")
    assert (volume_on(db, 5), volume_on(db, 6)) == (2000, 1500)

    editor = page.get_by_label("Plant file")
    text = editor.input_value()
    assert "# checked against the drawings" in text
    editor.fill(text.replace("srt = 10", "str = 12"))
    page.get_by_role("button", name="Save the description").click()
    expect(page.get_by_role("alert")).to_contain_text('Did you mean "srt"?')
    editor.fill(editor.input_value().replace("str = 12", "srt = 12"))
    page.get_by_role("button", name="Save the description").click()
    expect(page.get_by_text("Saved as version 3")).to_be_visible()
    assert plants.get(db, COMMAND_LINE, "mill").plant.targets.srt == 12


def test_sizes_that_are_only_shown_in_other_units_stay_exact(db, web):
    typed = {"volume": "0.5283", "area": "5,000", "depth": "13.12", "shown_in": "us", "based_on": 1}
    web().post("/plants/mill/plant/sizes", data=typed)
    plant = plants.get(db, COMMAND_LINE, "mill").plant
    assert (plant.tank.volume, plant.clarifier.depth) == (2000, 4)
    assert plant.clarifier.area == pytest.approx(464.5152)


def test_an_edit_that_cannot_be_meant_changes_nothing(db, web):
    client = web()
    for form, status in [
        ({"source": SOURCE.replace('"mill"', '"other"')}, 422),
        ({"source": SOURCE.replace("Mill Lane", "Mill"), "since": "2024-06-01"}, 422),
        ({"source": SOURCE.replace("2000", "900"), "based_on": 7}, 412),
    ]:
        assert client.post("/plants/mill/plant", data={"based_on": 1} | form).status_code == status
    assert [(stored.id, stored.version) for stored in plants.every(db, COMMAND_LINE)] == [
        ("mill", 1)
    ]


def test_an_operator_sees_the_description_and_cannot_change_it(web):
    client = web("operator")
    shown = client.get("/plants/mill/plant").text
    assert "2,000 m³" in shown and "<textarea" not in shown
    assert client.post("/plants/mill/plant/sizes", data={"based_on": 1}).status_code == 403
