from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from app.forecasting.results import Band, Forecast
from app.plant import plant_file
from app.plant.steps import Steps
from app.services.access import COMMAND_LINE
from app.services.advice import runs
from app.services.data import readings
from app.services.forecasts import prospects
from app.services.setup import plants
from tests.support import lab_sheet_plant
from tests.support.pages import number, words

TODAY = "/plants/mill"


def test_a_plant_with_no_readings_says_where_to_start(web, add_plant):
    add_plant(lab_sheet_plant.plant_file())
    operator = web("operator")
    for page in (TODAY, f"{TODAY}/what-if"):
        assert "No readings yet" in words(operator.get(page), "main")
        assert "Go to Data" in words(operator.get(page), "main")


def test_a_viewer_sees_the_advice_with_its_arithmetic_and_method_but_no_buttons(db, web, mill):
    runs.make(db, COMMAND_LINE, "mill")
    page = web("viewer").get(TODAY)
    srt = words(page, "setpoint-srt", "setpoint-mlss")
    assert number(srt.split("Now")[1]) == pytest.approx(11.55, rel=0.02)
    assert "Arithmetic" in srt
    assert "This advice comes from the laws" in words(page)
    assert "Expected with this advice" in words(page)
    assert number(
        words(page, "diagram").split("Aeration tank MLSS:")[1].split("MLSS")[1]
    ) == pytest.approx(3000, rel=0.04)
    assert 'id="accept-' not in page.text
    assert 'id="override-' not in page.text


def test_advice_is_marked_once_it_is_out_of_date(db, web, tmp_path):
    yesterday = datetime.now(ZoneInfo("Asia/Tokyo")).date() - timedelta(days=1)
    lab_sheet_plant.load(db, tmp_path, last_day=yesterday)
    viewer = web("viewer")
    runs.make(db, COMMAND_LINE, "mill", str(yesterday - timedelta(days=1)))
    assert "This advice is out of date. There are newer readings" in words(viewer.get(TODAY))
    runs.make(db, COMMAND_LINE, "mill")
    assert "advice is out of date" not in words(viewer.get(TODAY))


def test_withheld_wasting_gives_its_cause_and_cannot_be_accepted(db, web, mill):
    runs.make(db, COMMAND_LINE, "mill", "2024-08-15")
    page = web("operator").get(TODAY)
    wasting = words(page, "setpoint-waste_flow", "setpoint-srt")
    assert "Withheld" in wasting
    assert "MLSS" in wasting
    assert 'id="accept-waste_flow"' not in page.text
    assert 'id="override-waste_flow"' in page.text


def test_a_forecast_past_the_permit_is_named_beside_the_advice(db, web, mill, add_plant):
    add_plant(lab_sheet_plant.plant_file() + "[permit]\neffluent_ss = 5\n")
    runs.make(db, COMMAND_LINE, "mill")
    ahead = words(web("viewer").get(TODAY), "ahead", "setpoint-srt")
    assert "permit 5 Exceeds the permit on 14 of 14 days, from 2024-07-01." in ahead


def test_the_permit_is_judged_on_daily_means_and_transparency_from_below():
    source = lab_sheet_plant.plant_file().replace('"1d"', '"12h"')
    plant = plant_file.parse(source + "[permit]\neffluent_ss = 10\ntransparency = 30\n", "mill")

    def band(*values):
        return Band("", np.array(values) - 2.0, np.array(values, float), np.array(values) + 2.0)

    signals = {"effluent_ss": band(2, 16, 4, 4), "transparency": band(50, 40, 30, 20)}
    solids, clarity = prospects.against_limits(
        plant, Steps(plant.grid, 0, 0, {}), Forecast(0, signals, {})
    )
    assert (solids.worst, solids.days_exceeded, solids.could_exceed) == (9, 0, True)
    assert (clarity.worst, clarity.days_exceeded) == (25, 1)
    assert clarity.first_exceeded == datetime(1970, 1, 2, tzinfo=plant.zone)


def test_a_real_plant_reads_in_us_units_with_what_its_log_cannot_support_withheld(db, web, shared):
    folder = shared / "plants" / "rock-creek-east"
    plants.add(db, COMMAND_LINE, (folder / "plant.toml").read_text())
    files = [(path, path.name) for path in sorted(folder.glob("readings*.csv"))]
    readings.import_files(db, COMMAND_LINE, "rock-creek-east", files)
    operator = web("operator")
    for day, withheld in [
        ("2018-10-11", ()),
        ("2019-08-15", ("fm",)),
        ("2020-01-15", ("waste_flow", "fm")),
    ]:
        runs.make(db, COMMAND_LINE, "rock-creek-east", day)
        page = operator.get("/plants/rock-creek-east")
        for name in ("waste_flow", "fm"):
            assert (f'id="accept-{name}"' in page.text) == (name not in withheld), (day, name)
        assert "m³" not in words(page)
        if "waste_flow" not in withheld:
            wasting = words(page, "setpoint-waste_flow").split("Advised")[1]
            assert wasting.split()[1] == "gal/d"
            assert 3000 < number(wasting) <= 30_000
