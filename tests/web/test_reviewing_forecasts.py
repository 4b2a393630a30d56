"""The Accuracy part of the Forecast review, and past runs."""

import csv
import io
import json
import re
from datetime import date, timedelta

import numpy as np
import pytest
from playwright.sync_api import expect

from app.services.access import COMMAND_LINE
from app.services.advice import runs
from app.services.data import readings
from app.services.forecasts import past_runs, review
from app.services.setup import plants
from tests.support import lab_sheet_plant

REVIEW = "/plants/mill/review"
SHEET = {row["date"]: row for row in csv.DictReader(io.StringIO(lab_sheet_plant.sheet()))}


def correct(db, tmp_path, day, mlss):
    path = tmp_path / "correction.csv"
    path.write_text(f"date,mlss\n{day},{mlss}\n")
    readings.import_files(db, COMMAND_LINE, "mill", [(path, path.name)])


def scored(db, **asked):
    found = review.read(db, COMMAND_LINE, "mill", review.Asked(**asked))
    return found.scores[found.lead]


def test_an_engineer_picks_a_signal_a_lead_and_a_period(mill, signed_in):
    page = signed_in()
    page.goto(f"{REVIEW}?start=2024-06-21")
    expect(page.get_by_text("Too few stored runs have met a reading yet.")).to_be_visible()
    expect(page.locator("#headline")).to_contain_text("of 10 forecasts")
    for chart in ("over-readings", "error-by-lead", "residuals"):
        expect(page.locator(f"#{chart} .scatterlayer .trace").first).to_be_attached()

    page.get_by_label("Signal", exact=True).select_option(label="Effluent solids")
    expect(page.locator("#over-readings")).to_contain_text("Effluent solids, forecast 1 d ahead")
    page.get_by_label("Lead", exact=True).select_option("7 d")
    expect(page.locator("#by-lead .chosen th")).to_have_text("7 d")
    page.get_by_label("From").fill("2024-06-26")
    page.get_by_role("button", name="Show").click()
    expect(page.locator("#headline")).to_contain_text("of 5 forecasts")
    expect(page.get_by_text("these scores are mostly chance")).to_be_visible()

    page.reload()
    expect(page.locator("#over-readings")).to_contain_text("Effluent solids, forecast 7 d ahead")
    page.locator("#every-signal").get_by_role("link", name="Return solids").click()
    expect(page.locator("#over-readings")).to_contain_text("Return solids, forecast 7 d ahead")
    page.set_viewport_size({"width": 360, "height": 740})
    page.reload()
    expect(page.locator("#residuals .scatterlayer")).to_be_attached()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_stored_runs_are_scored_against_the_sheet_as_they_were_first_issued(db, mill, tmp_path):
    days = [str(date(2024, 6, 25) + timedelta(days=n)) for n in range(3)]
    made = [runs.make(db, COMMAND_LINE, "mill", day).forecast.signals["mlss"] for day in days]
    correct(db, tmp_path, "2024-06-01", 3200)
    runs.make(db, COMMAND_LINE, "mill", days[0])

    score = scored(db, signal="mlss", lead="3d", source="issued")

    measured = [float(SHEET[f"2024-06-{day}"]["mlss"]) for day in (27, 28, 29)]
    last_seen = [float(SHEET[f"2024-06-{day}"]["mlss"]) for day in (24, 25, 26)]
    assert score.residuals == pytest.approx(
        np.subtract(measured, [band.p50[2] for band in made]), abs=0.001
    )
    assert score.naive_errors["last"] == pytest.approx(
        np.abs(np.subtract(measured, last_seen)).mean()
    )


def test_a_replay_sees_a_correction_but_only_in_the_runs_after_it(db, mill, tmp_path):
    asked = {"signal": "mlss", "lead": "1d", "start": "2024-06-25", "source": "replay"}
    before = scored(db, **asked).bands[:, 1]
    correct(db, tmp_path, "2024-06-27", 3300)
    after = scored(db, **asked).bands[:, 1]
    assert after[:3] == pytest.approx(before[:3])
    assert after[3] != pytest.approx(before[3])


def test_a_past_run_keeps_its_inputs_and_forecast_after_a_correction(db, mill, tmp_path, signed_in):
    issued = runs.make(db, COMMAND_LINE, "mill", "2024-06-20").forecast.signals["mlss"]
    correct(db, tmp_path, "2024-06-19", 3333)
    runs.make(db, COMMAND_LINE, "mill", "2024-06-28")
    page = signed_in("viewer")
    page.goto(f"{REVIEW}/runs")
    page.get_by_label("Runs up to").fill("2024-06-25")
    page.get_by_role("button", name="Show").click()
    expect(page.locator("#runs tbody tr")).to_have_count(1)
    page.get_by_role("link", name="2024-06-20").click()

    seen = float(SHEET["2024-06-19"]["mlss"])
    expect(page.locator("#inputs tr", has_text="MLSS")).to_contain_text(f"{seen:,.0f}")
    page.locator("#working-waste_flow").get_by_text("Arithmetic").click()
    expect(page.locator("#working-waste_flow table")).to_be_visible()
    traces = json.loads(page.locator("#chart-mlss").get_attribute("data-figure"))["data"]
    assert 3333 in traces[0]["y"]
    assert traces[-1]["y"] == pytest.approx(issued.p50, abs=0.1)
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the forecast").click()
    rows = [*csv.DictReader(io.StringIO(download.value.path().read_text()))]
    assert [float(row["p90"]) for row in rows if row["signal"] == "mlss"] == pytest.approx(
        issued.p90, abs=0.01
    )


def test_the_list_of_runs_pages_back_without_missing_one(db, mill, monkeypatch):
    monkeypatch.setattr(past_runs, "PAGE", 2)
    made = [runs.make(db, COMMAND_LINE, "mill", f"2024-06-{day}").id for day in (26, 25, 26)]
    first, older = past_runs.listed(db, COMMAND_LINE, "mill")
    second, oldest = past_runs.listed(db, COMMAND_LINE, "mill", before=older)
    assert ([run.id for run in first + second], oldest) == ([made[2], made[0], made[1]], None)


def test_errors_are_shown_in_the_plants_units(db, tmp_path, web):
    described = lab_sheet_plant.plant_file() + "blanket = {}\n"
    plants.add(db, COMMAND_LINE, 'units = "us"\n' + described)
    path = tmp_path / "blanket.csv"
    depths = [f"{day},{(0.9144, 1.2192)[n % 2]}" for n, day in enumerate(SHEET)]  # 3 and 4 ft
    path.write_text("\n".join(["date,blanket", *depths]))
    readings.import_files(db, COMMAND_LINE, "mill", [(path, path.name)])

    html = web().get(f"{REVIEW}?start=2024-06-27", headers={"HX-Request": "true"}).text

    # The mean of the last seven is four sevenths of a foot from the next reading.
    assert re.search(r'Best naive forecast</dt><dd><span class="amount">0.57 <[^>]*>ft', html)


@pytest.mark.parametrize(
    ("query", "status", "message"),
    [
        ("?signal=mlls", 422, "Did you mean"),
        ("?lead=5h", 422, "Choose a lead from: 1d, 2d, 3d, 7d, 14d."),
        ("?start=June", 422, "is not a time"),
        ("?start=2024-06-20&end=2024-06-10", 422, "Swap the dates."),
        ("?start=2025-01-01", 422, "MLSS has readings from 2024-05-02 to 2024-06-30."),
        ("?backtest=7", 404, "has no back-test 7"),
        ("/runs/7", 404, "has no run 7"),
    ],
)
def test_a_wrong_request_is_told_what_to_ask_for(mill, web, query, status, message):
    answer = web("viewer").get(REVIEW + query)
    assert (answer.status_code, message in answer.text) == (status, True)


def test_every_part_opens_for_a_plant_with_no_readings(add_plant, web):
    add_plant(lab_sheet_plant.plant_file())
    reader = web()
    for part, words in {
        "": "Nothing to review yet",
        "/model": "No run yet",
        "/runs": "No run yet",
        "/backtests": "No back-tests yet",
    }.items():
        assert words in reader.get(REVIEW + part).text


def test_a_run_cannot_be_read_through_another_plant(db, mill, add_plant, web):
    run = runs.make(db, COMMAND_LINE, "mill")
    add_plant(lab_sheet_plant.plant_file("other"))
    outsider = web("engineer", plants=["other"])
    for plant in ("mill", "other"):
        assert outsider.get(f"/plants/{plant}/review/runs/{run.id}/csv").status_code in (403, 404)
