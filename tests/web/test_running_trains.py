import re

import pytest

from app.plant.wasting import WEEKDAYS
from app.services.access import COMMAND_LINE
from app.services.advice import runs
from app.services.setup import plants
from tests.support import lab_sheet_plant, two_trains
from tests.support.pages import number, words
from tests.support.routes import every_route

OF_A_PLANT = [route for route in every_route() if "{plant_id}" in route.path]


@pytest.fixture
def creek(db, tmp_path):
    two_trains.load(db, tmp_path)


def test_the_trains_stand_side_by_side_after_one_run(creek, web):
    operator = web("operator", plants=["creek"])
    assert "No advice yet" in words(operator.get("/"), "state-east")
    page = operator.post("/plants/creek/run")
    assert "east 33% of the influent west 67% of the influent" in words(page, "trains")
    for name, srt in (("east", 11.55), ("west", 7.80)):
        now = words(page, f"srt-{name}").partition("Now")[2]
        assert number(now) == pytest.approx(srt, rel=0.015)


def test_whoever_is_limited_to_a_plant_sees_its_trains_and_no_others(creek, add_plant, client, web):
    add_plant(lab_sheet_plant.plant_file("creek.annex"))
    add_plant(two_trains.plant_file().replace('"creek"', '"other"'))
    scada, viewer = client("viewer", ["creek"]), web("viewer", plants=["creek"])
    listed = scada.get("/api/v1/plants").json()["plants"]
    assert [(plant["id"], plant["train_of"]) for plant in listed] == [
        ("creek.east", "creek"),
        ("creek.west", "creek"),
    ]
    for plant_id, status in (("creek.west", 200), ("creek.annex", 404), ("other.west", 404)):
        assert scada.get(f"/api/v1/plants/{plant_id}/readings").status_code == status
        assert viewer.get(f"/plants/{plant_id}").status_code == status


def test_whoever_is_limited_to_a_train_learns_nothing_of_the_others(db, creek, client, web):
    runs.make(db, COMMAND_LINE, "creek.east")
    readers = {True: web("engineer", plants=["creek.east"]), False: client(plants=["creek.east"])}
    for route in OF_A_PLANT:
        for plant_id in ("creek", "creek.west"):
            assert route.ask(readers[route.is_page], plant_id).status_code == 404, route
        if route.method == "GET":
            answer = route.ask(readers[route.is_page], "creek.east")
            assert answer.status_code < 500, route
            assert not any(word in answer.text for word in ("creek.west", "MLSS W")), route


def test_every_page_and_route_of_the_whole_plant_answers(creek, client, web):
    readers = {True: web("engineer"), False: client()}
    for route in OF_A_PLANT:
        assert route.ask(readers[route.is_page], "creek").status_code < 500, route


def test_an_operator_drains_a_train_and_every_page_of_it_answers(creek, client, web):
    operator, out = web("operator", plants=["creek.west"]), {"unit": "tank", "first": "2024-07-01"}
    assert operator.post("/plants/creek.west/outages", data=out | {"based_on": 1}).is_success
    readers = {True: web("engineer"), False: client()}
    refused = readers[True].post("/plants/creek.east/outages", data=out | {"based_on": 2})
    assert "every tank is out of service" in words(refused)
    page = readers[True].post("/plants/creek/run")
    assert "east 100% of the influent west Out of service" in words(page, "trains")
    assert words(page, "waste_flow-west").startswith("Withheld")
    for route in OF_A_PLANT:
        assert route.ask(readers[route.is_page], "creek.west").status_code < 500, route


def test_the_plants_data_page_has_every_trains_signals_and_leads_to_them(creek, web):
    operator = web("operator")
    assert words(operator.get("/plants/creek/data"), "signal-mlss.west").startswith("MLSS (west)")
    typed = {"taken": "2024-07-01", "mlss.west": "2410"}
    assert "Samples saved" in words(operator.post("/plants/creek/data/lab", data=typed))
    listed = operator.get("/plants/creek/data/readings?signal=mlss.west")
    assert listed.url.path == "/plants/creek.west/data/readings"
    assert "2,410" in words(listed)


def test_each_tab_of_the_whole_plant_opens(creek, web):
    viewer = web("viewer")
    tabs = re.findall(r'href="(/plants/creek(?:/[\w/]*)?)"', viewer.get("/plants/creek").text)
    assert len(set(tabs)) == 5
    assert {tab: viewer.get(tab).status_code for tab in tabs} == dict.fromkeys(tabs, 200)


@pytest.mark.parametrize(
    ("mixed", "typed", "stored"),
    [
        ({}, ("30", "60"), {"c": None, "c.east": 720, "c.west": 1440}),
        ({"one_sludge": "on"}, ("30", "30"), {"c": 720}),
        ({"one_sludge": "on"}, ("30", "60"), {}),
    ],
)
def test_a_new_plants_trains_have_a_waste_pump_each(db, web, mixed, typed, stored):
    form = {"name": "C", "timezone": "UTC", "step": "1d", "column": ["E", "W"], **mixed}
    form |= {"signal": ["waste_flow@trains.east", "waste_flow@trains.west"], "unit": ["min/d"] * 2}
    form["wasting.days"] = list(WEEKDAYS)
    for name, rate in zip(("east", "west"), typed, strict=True):
        pump = f"trains.{name}.wasting.pump_rate"
        form |= {f"trains.{name}.tank.volume": "1000 m3", pump: rate, f"{pump}.unit": "m³/h"}
    sheet = {"files": ("log.csv", b"date,E,W\n2024-03-20,60,60\n")}
    answer = web().post("/new-plant", data=form, files=sheet)
    rates = {one.id: one.plant.wasting.pump_rate for one in plants.every(db, COMMAND_LINE)}
    assert rates == stored, words(answer)
    assert ("one flow for the waste pump" in words(answer)) == (not stored)
