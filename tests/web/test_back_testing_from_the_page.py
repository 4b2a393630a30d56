"""An engineer starts a back-test, watches it, reads it and downloads it."""

from playwright.sync_api import expect

from app.jobs import worker
from app.services.access import COMMAND_LINE
from app.services.forecasts import backtest_jobs, backtests
from app.services.setup import plants
from tests.support import lab_sheet_plant

HERE = "/plants/mill/review/backtests"
ASKED = {"start": "2024-06-20", "end": "2024-06-26", "every": "2d", "leads": "1d,3d"}


def start(db):
    return backtest_jobs.start(db, COMMAND_LINE, "mill", **ASKED)


def newest(db):
    return backtest_jobs.recent(db, COMMAND_LINE, "mill")[0]


def test_the_worker_does_it_and_the_download_is_what_the_command_prints(
    db, mill, signed_in, flocwise
):
    page = signed_in()
    page.goto(HERE)
    for label, value in zip(("From", "Until", "A run every", "Leads"), ASKED.values(), strict=True):
        page.get_by_label(label, exact=True).fill(value)
    page.get_by_role("button", name="Start a back-test").click()
    expect(page.get_by_text("Waiting for a worker")).to_be_visible()
    expect(page.get_by_role("progressbar")).to_have_attribute("max", "3")

    with worker.in_background(db):
        expect(page.get_by_text("Finished")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Download CSV").click()
    options = "--from 2024-06-20 --to 2024-06-26 --every 2d --leads 1d,3d"
    printed = flocwise("backtest", "mill", *options.split()).stdout.splitlines()
    assert len(printed) > 6
    assert sorted(download.value.path().read_text().splitlines()) == sorted(printed)

    page.get_by_role("link", name="Scores").click()
    expect(page.locator("#headline")).to_contain_text("of 3 forecasts")
    expect(page.locator("#by-lead tbody th")).to_have_text(["1 d", "3 d"])
    page.go_back()
    page.get_by_role("link", name="Parameters").click()
    expect(page.locator("#choices")).to_contain_text("at its last run of 2024-06-24")


def test_progress_is_stored_and_one_cut_off_by_a_shutdown_is_done_again(db, mill, monkeypatch):
    monkeypatch.setattr(backtest_jobs, "PROGRESS_SECONDS", 0)
    job_id = start(db)
    backtest_jobs.carry_out(db, "mill", job_id, should_stop=lambda: newest(db).done == 2)
    assert (newest(db).status, newest(db).done) == ("running", 2)
    assert backtest_jobs.unfinished(db) == {job_id: "mill"}
    backtest_jobs.carry_out(db, "mill", job_id)
    assert (newest(db).status, newest(db).done) == ("done", 3)


def test_a_cancelled_one_stays_cancelled_and_has_no_results(db, mill, web):
    job_id, engineer = start(db), web()
    assert "Cancelled" in engineer.post(f"{HERE}/{job_id}/cancel").text
    backtest_jobs.carry_out(db, "mill", job_id)
    assert newest(db).status == "cancelled"
    assert engineer.get(f"{HERE}/{job_id}/csv").status_code == 409


def test_one_that_fails_says_so_and_is_not_tried_for_ever(db, mill, web, monkeypatch):
    monkeypatch.setattr(backtests.Backtest, "forecasts", lambda self: 1 / 0)
    backtest_jobs.carry_out(db, "mill", start(db))
    assert "met a fault of its own" in web().get(HERE).text
    assert backtest_jobs.unfinished(db) == {}


def test_its_results_can_be_downloaded_after_the_plants_zone_has_changed(db, mill, web):
    backtest_jobs.carry_out(db, "mill", job_id := start(db))
    engineer = web()
    before = engineer.get(f"{HERE}/{job_id}/csv").text
    plants.add(db, COMMAND_LINE, lab_sheet_plant.plant_file().replace("Asia/Tokyo", "UTC"))
    assert "2024-06-20T00:00:00+09:00" in before
    assert engineer.get(f"{HERE}/{job_id}/csv").text == before
    assert "Download it instead." in engineer.get(f"/plants/mill/review?backtest={job_id}").text


def test_a_request_that_cannot_be_done_is_refused_and_not_queued(db, mill, web):
    engineer = web()
    for change, message in [
        ({"leads": "15d"}, "at most 14d"),
        ({"every": "often"}, "is not a duration"),
        ({"end": "2024-06-01"}, "must end after it starts"),
        ({"start": "2020-01-01", "end": "2020-02-01"}, "from 2024-05-02 to 2024-06-30"),
        ({"start": "1980-01-01", "every": "1d"}, "at most 10,000 runs"),
    ]:
        assert message in engineer.post(HERE, data=ASKED | change).text
    assert web("operator").post(HERE, data=ASKED).status_code == 403
    assert backtest_jobs.unfinished(db) == {}


def test_a_plant_has_at_most_three_under_way(db, mill, web):
    engineer = web()
    answers = [engineer.post(HERE, data=ASKED).status_code for _ in range(4)]
    assert answers == [200, 200, 200, 409]
