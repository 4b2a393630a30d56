import html
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from app.plant.readings import Series
from app.services.access import COMMAND_LINE
from app.services.data import coverage, readings
from tests.support import lab_sheet_plant
from tests.support.probes import DAY, HOUR, START, probe, times

DATA = "/plants/mill/data"
JULY = "date,mlss,colour\n2024-07-01,3010,brown\n2024-07-02,301,brown\n2024-07-03,lost,brown\n"


def test_a_file_is_uploaded_and_its_typing_error_found_and_corrected(mill, signed_in, tmp_path):
    (path := tmp_path / "july.csv").write_text(JULY)
    page = signed_in("operator", name="ana")
    page.goto(DATA)
    page.get_by_label("Files from a historian").set_input_files(path)
    page.get_by_role("button", name="Import").click()
    expect(page.locator("#tally")).to_contain_text(re.compile(r"New readings\s*2"))
    expect(page.locator(".account-of")).to_contain_text(
        re.compile(r"Skipped.*row 4.*spike.*row 3", re.S)
    )

    page.get_by_role("link", name="All signals").click()
    expect(page.locator(".imports")).to_contain_text("july.csv")
    page.locator("#signal-mlss").get_by_role("link", name="a spike: 1").click()
    page.get_by_role("button", name="Open the reading of 2024-07-02").click()
    page.get_by_label("Right value").fill("3o10")
    page.get_by_label("Why").fill("<b>A zero</b> was left out")
    page.keyboard.press("Enter")
    expect(page.locator("dialog")).to_contain_text("is not a number")
    page.get_by_label("Right value").fill("3,020")
    page.keyboard.press("Enter")
    expect(page.get_by_text("None is doubted or bad")).to_be_visible()

    page.get_by_label("Only doubted or bad").uncheck()
    page.get_by_role("button", name="Show").click()
    page.get_by_role("button", name="Open the reading of 2024-07-02").click()
    new, old = (page.locator(".versions li").nth(place) for place in range(2))
    expect(new).to_contain_text(re.compile(r"3,020.*ana.*<b>A zero</b> was left out", re.S))
    expect(old).to_contain_text(re.compile(r"301 .*july.csv", re.S))

    page.get_by_label("Mark it bad").check()
    page.get_by_label("Why").fill("The balance was off")
    page.get_by_role("button", name="Save").click()
    expect(page.get_by_text("Readings marked bad: 1.")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download as CSV").click()
    last = Path(download.value.path()).read_text().splitlines()[-1]
    assert last == "2024-07-02T00:00:00+09:00,mlss,3020,bad"


def test_coverage_is_at_each_signal_s_own_rhythm_and_shows_one_that_stopped(db, add_plant):
    add_plant(lab_sheet_plant.plant_file().replace('"1d"', '"15min"').replace("Asia/Tokyo", "UTC"))
    given = {
        "do": Series.of(times(960), probe(2, 960)),
        "mlss": Series.of(times(120, HOUR), probe(3000, 120)),
        "effluent_ss": Series.of(times(10, DAY, START), probe(8, 10)),
    }
    readings.add(db, COMMAND_LINE, "mill", given, source="test")
    found = {s.name: s for s in coverage.read(db, COMMAND_LINE, "mill", 10).signals if s.held}
    # The first three come before a rhythm shows, and fill one step each. The last stands two hours.
    mlss_steps = 3 + 116 * 4 + 8
    assert {name: (s.covered, s.stale) for name, s in found.items()} == {
        "do": (1, False),
        "mlss": (mlss_steps / 960, True),
        "effluent_ss": (1, False),
    }


def test_a_plant_with_no_readings_says_which_columns_it_looks_for(add_plant, web):
    add_plant(lab_sheet_plant.plant_file())
    viewer = web("viewer")
    shown = viewer.get(DATA).text
    assert "searched for the column “mlss”" in shown
    assert "Upload files" not in shown
    assert "This signal has none" in viewer.get(f"{DATA}/readings").text


def test_older_readings_follow_with_none_missed_and_the_last_day_counts(mill, web):
    viewer, query, days = web("viewer"), "?signal=mlss&to=2024-06-29", []
    while query:
        shown = viewer.get(f"{DATA}/readings{query}").text
        days += re.findall(r"Open the reading of ([\d-]+)", shown)
        older = re.search(r'href="(\?[^"]*)">Older', shown)
        query = older and html.unescape(older[1])
    assert (days[0], days[-1], len(days)) == ("2024-06-29", "2024-05-02", 59)


def test_an_import_s_account_is_not_shown_under_another_plant(mill, add_plant, web):
    add_plant(lab_sheet_plant.plant_file("other"))
    viewer = web("viewer")
    link = re.search(r"/data/imports/\d+", viewer.get(f"{DATA}/imports").text)[0]
    assert "mill.csv" in viewer.get(f"/plants/mill{link}").text
    assert viewer.get(f"/plants/other{link}").status_code == 404


@pytest.mark.parametrize("content", [b"", b"\x89PNG\r\n\x1a\n\0\0\0"])
def test_an_unreadable_upload_is_refused_by_its_name(add_plant, web, content):
    add_plant(lab_sheet_plant.plant_file())
    answer = web("operator").post(f"{DATA}/imports", files={"files": ("photo.csv", content)})
    assert answer.status_code == 422
    assert "photo.csv" in answer.text


def test_an_upload_asks_before_it_replaces_and_can_be_taken_back(
    mill, signed_in, flocwise, tmp_path
):
    rows = "".join(f"2024-06-{day},{3500 + day}\n" for day in range(21, 27))
    (path := tmp_path / "june.csv").write_text(f"date,mlss\n{rows}2142-06-27,3000\n")
    before, page = flocwise("export", "mill").stdout, signed_in("operator", name="ana")
    page.goto(DATA)
    page.get_by_label("Files from a historian").set_input_files(path)
    page.get_by_role("button", name="Import").click()
    expect(page.locator("#replacing")).to_contain_text("6 values, from 2024-06-21 to 2024-06-26")
    assert flocwise("export", "mill").stdout == before

    page.get_by_role("button", name="Replace them").click()
    expect(page.locator("#replaced")).to_contain_text("becomes")
    page.get_by_role("link", name="All signals").click()
    expect(page.locator("#signal-mlss")).to_contain_text("Future date: 2142-06-27")
    expect(page.locator("#signal-mlss .newest")).to_contain_text("2024-06-30")
    page.on("dialog", lambda question: question.accept())
    page.get_by_role("button", name="Take back").first.click()
    expect(page.get_by_text("Taken back by ana")).to_be_visible()
    assert flocwise("export", "mill").stdout == before


def test_agreeing_to_one_file_s_replacements_does_not_let_in_another_s(mill, web):
    operator = web("operator")

    def upload(value, **agreed):
        file = ("a.csv", f"date,mlss\n2024-06-21,{value}\n".encode())
        return operator.post(f"{DATA}/imports", files={"files": file}, data=agreed).text

    agreed = re.search(r'name="agreed" value="([^"]+)"', upload(3500))[1]
    assert "Nothing is stored yet" in upload(3600, agreed=agreed)
    assert "Replaced values" in upload(3500, agreed=agreed)
