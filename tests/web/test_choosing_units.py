import re

import pytest

from app.services.access import COMMAND_LINE
from app.services.advice import decisions, runs
from tests.support.pages import number, words
from tests.support.routes import every_route

GALLONS_A_CUBIC_METRE = 264.172


@pytest.fixture
def advice(db, mill):
    return runs.make(db, COMMAND_LINE, "mill").recommendation


def wasting_now(reader):
    return words(reader.get("/plants/mill"), "setpoint-waste_flow").split("Now ")[1]


def test_a_choice_of_units_is_ones_own_and_leads_back_to_the_page(web, advice):
    ana, ben = web("viewer", "ana"), web("viewer", "ben")
    back = ana.post(
        "/account/units",
        data={"units": "us"},
        headers={"Referer": "http://testserver/plants/mill/log"},
    )
    assert back.url.path == "/plants/mill/log"
    assert wasting_now(ana).split()[1] == "gal/d"
    assert number(wasting_now(ana)) == pytest.approx(60 * GALLONS_A_CUBIC_METRE, rel=0.03)
    assert wasting_now(ben).split()[1] == "m³/d"
    ana.post("/account/units", data={"units": "plant"})
    assert wasting_now(ana) == wasting_now(ben)


def test_no_page_shows_a_metric_flow_volume_or_area_to_someone_who_chose_us(db, web, advice):
    decisions.record(db, COMMAND_LINE, advice.id, decisions.Choice("accept"))
    admin = web("admin")
    admin.post("/account/units", data={"units": "us"})
    found = {
        route.path: metric
        for route in every_route()
        if route.is_page and route.method == "GET"
        if (metric := re.findall(r".{0,30}m[³²].{0,20}", words(route.ask(admin))))
    }
    assert not found, str(found)


def test_a_number_is_read_in_the_units_of_the_page_that_it_was_typed_on(web, client, advice):
    operator = web("operator")
    operator.post("/account/units", data={"units": "us"})
    for seen, (shown_in, typed, stored) in enumerate(
        [("metric", "70", 70), ("us", "15,850", 60), ("us", "2 m3/h", 48)]
    ):
        form = {"seen": seen, "setpoint": "waste_flow", "value": typed, "reason": "Why"}
        operator.post(
            f"/plants/mill/advice/{advice.id}/override", data=form, headers={"X-Shown-In": shown_in}
        )
        in_force = client("viewer").get("/api/v1/plants/mill/setpoints").json()["setpoints"]
        assert in_force["waste_flow"]["value"] == pytest.approx(stored, rel=0.001)
