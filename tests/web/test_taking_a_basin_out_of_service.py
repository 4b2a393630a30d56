from datetime import date

import pytest
from playwright.sync_api import expect

from app.services.access import COMMAND_LINE
from app.services.advice import runs
from app.services.data import readings
from app.services.setup import plants
from tests.support.pages import words
from tests.support.two_tanks import PLANT_FILE, sheet
from tests.web.test_using_pages_accessibly import PHONE, faults

OUT, BACK = "/plants/twin/outages", "/plants/twin/outages/end"
TANKS = PLANT_FILE[PLANT_FILE.index("[tanks.east]") : PLANT_FILE.index("[clarifiers.one]")]


@pytest.fixture
def twin(db, add_plant, tmp_path):
    add_plant(PLANT_FILE)
    readings.import_files(db, COMMAND_LINE, "twin", [(sheet(tmp_path, drained=5), "sheet.csv")])


def outages(db):
    west = plants.get(db, COMMAND_LINE, "twin").plant.tanks["west"]
    return [(outage.first, outage.to) for outage in west.out_of_service]


def mlss_now(db):
    return runs.make(db, COMMAND_LINE, "twin").recommendation.advice.setpoints["mlss"].current


def test_an_operator_takes_a_drained_tank_out_and_puts_it_back(db, signed_in, twin):
    assert mlss_now(db) is None
    page = signed_in("operator", viewport=PHONE)
    page.goto("/plants/twin/plant")
    west = page.locator("#basins li", has_text="Tank west")
    expect(west).to_contain_text("Doubted")
    page.get_by_label("Tank or clarifier").select_option(label="Tank west")
    page.get_by_label("First day out").fill("2024-06-26")
    page.get_by_role("button", name="Take it out of service").click()
    expect(west).to_contain_text("From 2024-06-26 until further notice")
    assert faults(page) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert mlss_now(db) == pytest.approx(3300, rel=0.005)
    page.goto("/plants/twin")
    expect(page.locator("#out-of-service")).to_contain_text("Tank west")

    page.goto("/plants/twin/plant")
    west.get_by_label("Back in service on").fill("2024-07-03")
    west.get_by_role("button", name="Put it back").click()
    expect(west).to_contain_text("Last out: 2024-06-26 to 2024-07-02")
    newest = plants.versions(db, COMMAND_LINE, "twin")[0]
    assert newest.added_by == "operator"
    assert "# from the 1987 drawings" in newest.source


@pytest.mark.parametrize(
    "tanks",
    [
        TANKS,
        "tanks = { east = { volume = 1200 }, west = { volume = 800 } }\n",
        "tanks.west.volume = 800\ntanks.east.volume = 1200\n",
        "[tanks]\neast = { volume = 1200 }\nwest.volume = 800\n",
        "[tanks.east]\nvolume = 1200\n[tank]\nmixing = 'mixed'\n[tanks.'west']\nvolume = 800\n"
        "[[tanks.west.out_of_service]]\nfrom = 2023-01-01\nto = 2023-01-05\n",
    ],
)
def test_a_planned_outage_is_entered_and_cancelled_however_the_file_is_written(
    db, web, add_plant, tanks
):
    add_plant(PLANT_FILE.replace(TANKS, tanks))
    operator, before = web("operator"), outages(db)
    form = {"unit": "tanks.west", "first": "2150-03-01"}
    operator.post(OUT, data=form | {"last": "2150-03-09", "based_on": 1})
    assert outages(db) == [*before, (date(2150, 3, 1), date(2150, 3, 9))]
    assert "Cancel the outage" in operator.get("/plants/twin/plant").text
    operator.post(BACK, data=form | {"back": "2150-03-01", "based_on": 2})
    assert outages(db) == before


def test_what_cannot_be_meant_is_refused_with_the_cause(db, web, add_plant):
    add_plant(PLANT_FILE)
    operator, form = web("operator"), {"unit": "tanks.west", "first": "2024-06-10", "based_on": 2}
    operator.post(OUT, data=form | {"based_on": 1})
    for route, changed, cause in [
        (OUT, {"unit": "tanks.east"}, "on 2024-06-10 every tank is out of service"),
        (OUT, {"first": "2024-06-01"}, "Tank west is already out of service on 2024-06-10"),
        (OUT, {"unit": "clarifiers.one", "last": "2024-06-09"}, "is before the first"),
        (OUT, {"unit": "targets"}, "There is no tank or clarifier"),
        (OUT, {"first": "soon"}, "is not a time"),
        (OUT, {"based_on": 1}, "Someone has changed the description"),
        (BACK, {"back": "2024-06-09"}, "cannot be back before then"),
        (BACK, {"first": "2024-06-11", "back": "2024-06-20"}, "was not taken out of service"),
    ]:
        assert cause in words(operator.post(route, data=form | changed))
    assert outages(db) == [(date(2024, 6, 10), None)]


def test_what_if_takes_out_any_one_unit(signed_in, add_plant, flocwise, tmp_path):
    add_plant(PLANT_FILE)
    flocwise("import", "twin", sheet(tmp_path))
    page = signed_in("viewer")
    page.goto("/plants/twin/what-if")
    choice, ends = page.get_by_label("Take out of service"), page.locator("#chart-mlss .ends")
    expect(choice.locator("option")).to_have_text(
        ["Nothing", "Tank east", "Tank west", "Clarifier one", "Clarifier two"]
    )
    choice.select_option(label="Tank west")
    expect(ends).to_contain_text("becomes")
    page.reload()
    expect(choice).to_have_value("tanks.west")
    page.get_by_role("button", name="Put all back").click()
    expect(ends).not_to_contain_text("becomes")
