import re

import pytest
from playwright.sync_api import expect

from app.services.access import COMMAND_LINE
from app.services.data import exports
from tests.support import lab_sheet_plant

FORM, DAY = "/plants/mill/data/lab", "2024-07-01"

pytestmark = pytest.mark.usefixtures("mill")


def saved(db, since=DAY):
    lines = "".join(exports.csv_text(db, COMMAND_LINE, "mill", since)).splitlines()[1:]
    return {s: (float(value), label) for _, s, value, label in (line.split(",") for line in lines)}


def test_the_day_s_samples_are_typed_without_a_mouse_and_a_slip_is_queried_first(db, signed_in):
    page = signed_in("operator")
    page.goto(FORM)
    expect(page.get_by_label("Influent flow")).to_be_focused()
    page.get_by_label("Day of the samples").fill(DAY)
    page.get_by_label("Influent flow").focus()
    page.keyboard.type("5,020\n\n16,2\n310")
    page.keyboard.press("Control+Enter")
    expect(page.locator("#problem-mlss")).to_contain_text("far from the recent readings")
    expect(page.get_by_label("MLSS")).to_be_focused()
    assert saved(db) == {}
    page.keyboard.type("3010")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_text(f"Samples saved for {DAY}: 3.")).to_be_visible()
    assert saved(db) == {
        "influent_flow": (5020, "good"),
        "temperature": (16.2, "good"),
        "mlss": (3010, "good"),
    }


def test_on_a_phone_an_unlikely_value_is_confirmed_and_then_used(db, signed_in):
    page = signed_in("operator", viewport={"width": 360, "height": 700}, has_touch=True)
    page.goto(FORM)
    page.get_by_label("Day of the samples").fill(DAY)
    page.get_by_label("MLSS").fill("900")
    page.get_by_role("button", name="Save the samples").tap()
    page.get_by_label("It is right").check()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.get_by_role("button", name="Save the samples").tap()
    expect(page.get_by_text("Samples saved")).to_be_visible()
    assert saved(db) == {"mlss": (900, "good")}


def test_a_us_plant_types_gallons_and_fahrenheit_and_a_detection_limit(db, add_plant, web):
    add_plant('units = "us"' + lab_sheet_plant.plant_file())
    typed = {"taken": DAY, "waste_flow": "16,000", "temperature": "60.8", "effluent_ss": "< 8"}
    assert web("operator").post(FORM, data=typed).status_code == 200
    assert saved(db) == {
        "waste_flow": (pytest.approx(60.5666), "good"),
        "temperature": (pytest.approx(16), "good"),
        "effluent_ss": (8, "below"),
    }


def test_a_day_without_wasting_is_saved_unasked_and_sending_it_twice_is_harmless(db, web):
    operator = web("operator")
    for _ in range(2):
        assert operator.post(FORM, data={"taken": DAY, "waste_flow": "0"}).status_code == 200
    assert saved(db) == {"waste_flow": (0, "good")}


def test_a_confirmation_does_not_hold_for_a_value_typed_after_it(db, web):
    operator = web("operator")
    asked = operator.post(FORM, data={"taken": DAY, "mlss": "900"}).text
    tick = re.search(r'name="confirm-mlss" value="(.*?)"', asked)[1]
    again = operator.post(FORM, data={"taken": DAY, "mlss": "9000", "confirm-mlss": tick})
    assert again.status_code == 422
    assert saved(db) == {}


def test_nothing_is_saved_while_something_is_wrong_and_what_was_typed_stays(db, web):
    operator, before = web("operator"), saved(db, "2024-06-30")
    for typed, message in [
        ({"mlss": "3o10"}, "is not a number"),
        ({"mlss": "31000"}, "outside the possible range"),
        ({"taken": "2024-06-30"}, "This replaces"),
        ({"taken": "2199-01-01"}, "is in the future"),
        ({"taken": "yesterday"}, "is not a time"),
    ]:
        answer = operator.post(FORM, data={"taken": DAY, "do": "2.13"} | typed)
        assert answer.status_code == 422
        assert message in answer.text
        assert 'value="2.13"' in answer.text
    assert "every box is empty" in operator.post(FORM, data={"taken": DAY}).text
    assert saved(db, "2024-06-30") == before


def test_samples_in_each_other_s_box_are_queried_even_at_a_new_plant(add_plant, web):
    add_plant(lab_sheet_plant.plant_file("new"))
    typed = {"taken": DAY, "mlss": "8000", "return_ss": "3000"}
    assert "thinner than the MLSS" in web("operator").post("/plants/new/data/lab", data=typed).text
