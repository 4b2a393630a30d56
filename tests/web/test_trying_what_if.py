"""The plant is `tests.lab_sheet_plant`: it wastes 60 m3/d and holds an MLSS of 3,000 mg/L."""

import json
import re
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.sync_api import expect

from app.common.text import Style
from app.services.access import COMMAND_LINE
from app.services.data import readings
from app.web import curve_charts
from tests.support import lab_sheet_plant
from tests.support.pages import number, words

WHAT_IF = "/plants/mill/what-if"


def figure(answer, chart):
    return json.loads(re.search(rf"id=\"{chart}\" data-figure='([^']*)'", answer.text)[1])


def trace(spec, name):
    return next(trace for trace in spec["data"] if trace.get("name") == name)


def test_moving_a_slider_draws_the_change_over_carrying_on_and_stores_nothing(
    signed_in, client, mill
):
    page = signed_in("viewer")
    page.goto(WHAT_IF)
    mlss, ends = page.locator("#chart-mlss"), page.locator("#chart-mlss .ends")
    expect(page.locator("#cost-map")).to_contain_text("needs the simulator fitted to this plant")
    page.get_by_label("Slider for Waste flow").press("End")
    assert number(page.get_by_label("Waste flow (m³/d)").input_value()) >= 145
    expect(ends).to_contain_text("becomes")
    before, after = map(number, ends.inner_text().split("becomes"))
    assert before == pytest.approx(3000, rel=0.05)
    assert after < 0.7 * before
    page.get_by_label("60", exact=True).check()
    expect(page.get_by_role("heading", name="The next 60 days")).to_be_visible()
    page.wait_for_function(
        "plot => plot.data.some(t => t.name === 'With the change' && t.y.length === 60)",
        arg=mlss.locator(".plot").element_handle(),
    )

    page.reload()
    expect(ends).to_contain_text("becomes")
    page.get_by_label("Waste flow (m³/d)").fill("-3")
    expect(page.get_by_role("alert")).to_contain_text("Waste flow cannot be negative.")
    page.get_by_role("button", name="Put all back").click()
    expect(ends).not_to_contain_text("becomes")
    expect(page.get_by_role("alert")).to_be_hidden()
    assert client("viewer").get("/api/v1/plants/mill/recommendation").status_code == 404


def test_every_control_reaches_the_models(web, mill):
    viewer = web("viewer")

    def settles(**changes):
        return trace(figure(viewer.get(WHAT_IF, params=changes), "steady-chart"), "Settles here")[
            "y"
        ][0]

    usual = settles()
    assert usual == pytest.approx(3000, rel=0.03)
    assert settles(waste_flow=90) < 0.85 * usual
    assert settles(return_ratio=1.2) > 1.05 * usual
    assert settles(load=150) > 1.3 * usual
    assert settles(out_of_service=50) > 1.1 * usual
    page = viewer.get(WHAT_IF, params={"do": 1, "temperature": 10})
    assert trace(figure(page, "chart-do"), "With the change")["y"][-1] == pytest.approx(1, abs=0.1)


def test_rain_lifts_the_state_point_in_step_with_the_flow(web, mill, add_plant, db, tmp_path):
    add_plant(lab_sheet_plant.plant_file() + "svi = {}\n")
    sheet = tmp_path / "svi.csv"
    sheet.write_text("date,svi\n2024-06-28,148\n2024-06-29,152\n2024-06-30,150\n")
    readings.import_files(db, COMMAND_LINE, "mill", [(sheet, sheet.name)])
    viewer = web("viewer")
    for rain, overloaded in ((100, False), (400, True)):
        page = viewer.get(WHAT_IF, params={"rain": rain})
        point = trace(figure(page, "state-point-chart"), "Mean flow")
        assert point["y"][0] == pytest.approx(rain / 100 * 5000 * 3.0 / 400, rel=0.03)
        assert ("concern" in page.text.split('id="state-point"')[1]) == overloaded


def test_a_shared_address_keeps_the_units_that_it_was_typed_in(web, mill):
    page = web("viewer").get(WHAT_IF, params={"waste_flow": "50,000", "shown_in": "us"})
    assert "Wasting 50,000 gal/d every day" in words(page)
    assert "Waste flow is outside the plant's limits of 0 to 39,626 gal/d." in words(page)


def test_a_what_if_looks_no_further_than_sixty_days(web, mill):
    assert "looks 1 to 60 days ahead" in words(web("viewer").get(WHAT_IF, params={"days": 61}))


def test_the_cost_map_has_the_permits_edge_and_todays_point_in_the_readers_units():
    table = np.arange(6.0).reshape(2, 3)
    found = SimpleNamespace(
        setpoint="air_flow",
        srt=[5, 10, 15],
        aeration=[1699, 3398],
        cost=100 + table,
        permit=table / 3,
        limits=table / 10,
        today=(12, 3398),
        advised=(9, 1699),
    )
    spec = curve_charts.cost_map(found, Style("us"))
    assert trace(spec, "Now")["y"] == pytest.approx([2000], rel=0.001)
    edge = next(t for t in spec["data"] if t.get("z") is found.permit)
    assert edge["contours"] == {"type": "constraint", "operation": "<", "value": 1}
    assert edge["y"] == pytest.approx([1000, 2000], rel=0.001)
