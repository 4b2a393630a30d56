import csv
import io
from datetime import UTC, datetime, timedelta

import fastexcel
import pytest
from playwright.sync_api import expect

from app.common.text import text
from app.plant.readings import Quality
from app.services.access import COMMAND_LINE
from app.services.advice import decisions, log, runs
from app.services.advice.decisions import Choice
from app.services.alerting import warnings
from app.services.data import readings
from app.services.reports import notes
from app.store import warnings as stored_warnings
from app.warnings.verdicts import Wording
from tests.support import lab_sheet_plant
from tests.support.pages import words

REPORTS = "/plants/mill/reports"


def rows(answer):
    assert answer.status_code == 200
    return list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"), newline="")))


def decide(db, day, *choices):
    advice = runs.make(db, COMMAND_LINE, "mill", day).recommendation
    for choice in choices:
        decisions.record(db, COMMAND_LINE, advice.id, Choice(*choice, at=f"{day}T08:00"))


def test_the_month_has_the_srt_worked_out_by_hand_and_the_decisions_with_reasons(db, web, mill):
    decide(db, "2024-06-20", ["accept"])
    decide(db, "2024-06-21", ["accept"], ["override", "srt", 11, "=Cold week ahead"])
    decide(db, "2024-06-22")
    viewer = web("viewer")
    page = words(viewer.get(f"{REPORTS}/month"))
    assert "Monthly report, 2024-06" in page
    assert "=Cold week ahead" in page

    def table(name):
        return rows(viewer.get(f"{REPORTS}/month.csv", params={"month": "2024-06", "table": name}))

    *_, last_week, month = table("srt")
    assert float(month["SRT held (d)"]) == pytest.approx(11.55, rel=0.005)
    assert (month["Days with a decision"], last_week["SRT decided (d)"]) == ("11", "11")
    counts = {found.pop("Setpoint"): list(found.values()) for found in table("advice")}
    assert counts["SRT"] == ["3", "1", "1", "0", "1", "0"]
    assert counts["MLSS"] == ["3", "1", "0", "1", "1", "0"]
    assert [found["Reason"] for found in table("decisions")] == ["'=Cold week ahead"]
    sludge = next(found for found in table("use") if found["Daily mean"] == "Sludge wasted")
    assert float(sludge["This month"]) == pytest.approx(480, rel=0.01)
    assert sludge["Days read the month before"] == "30"  # the sheet starts on 2 May
    assert len(fastexcel.read_excel(viewer.get(f"{REPORTS}/month.xlsx").content).sheet_names) == 8


def test_the_hand_over_says_what_is_in_force_undecided_doubtful_and_quiet(db, web, mill):
    decide(db, "2024-07-01", ["override", "do", 1.8, "Blower 2 is out"])
    now = (datetime.now(UTC) - timedelta(minutes=1)).isoformat()
    listed = [(now, "mlss", 30, Quality.GOOD), (now, "effluent_ss", 2, Quality.BELOW)]
    readings.add_listed(db, COMMAND_LINE, "mill", listed, source="test")
    viewer = web("viewer")

    def table(name, key):
        found = rows(viewer.get(f"{REPORTS}/hand-over.csv?table={name}"))
        return {row[key]: row for row in found}

    setpoints, read = table("setpoints", "Setpoint"), table("readings", "Signal")
    assert (setpoints["DO"]["In force"], setpoints["DO"]["The advice is"]) == ("1.8", "Overridden")
    assert (setpoints["SRT"]["In force"], setpoints["SRT"]["The advice is"]) == ("", "Undecided")
    assert (read["MLSS"]["To look at"], read["MLSS"]["Mean"]) == ("Doubtful readings: 1", "")
    assert read["DO"]["To look at"] == "Gone quiet"
    assert read["Effluent solids"]["Newest: remark"] == "≤"
    page = words(viewer.get(REPORTS))
    assert "Blower 2 is out" in page
    assert "This advice is out of date." in page


def test_the_hand_over_says_who_shelved_an_open_warning_and_why(db, web, add_plant):
    stored, now = add_plant(lab_sheet_plant.plant_file()), datetime.now(UTC)
    wording = Wording(title=text("High blanket"), what=text("3 m"), action=text("Return more."))
    columns = {"kind": "blanket", "subject": "", "level": "HOLDS", "raised_at": now}
    with db.transaction() as tx:
        row = stored_warnings.add(tx, stored, wording=wording.model_dump(mode="json"), **columns)
    viewer = web("viewer")
    assert "Return more. New" in words(viewer.get(REPORTS))
    warnings.shelve(db, COMMAND_LINE, "mill", row.id, hours=8, reason="Scraper repair")
    (shown,) = rows(viewer.get(f"{REPORTS}/hand-over.csv?table=warnings"))
    assert shown["State"].startswith("Shelved by command line until")
    assert shown["State"].endswith("Scraper repair")


def test_the_log_downloads_whole_with_what_happened(db, web, mill):
    decide(db, "2024-06-20", *(["accept", "srt", None, f"No. {n}"] for n in range(log.PAGE + 1)))
    viewer = web("viewer")
    decided = rows(viewer.get(f"{REPORTS}/log.csv?table=decisions"))
    assert [row["Reason"] for row in decided] == [f"No. {n}" for n in range(log.PAGE, -1, -1)]
    assert decided[0]["In effect from"] == "2024-06-20T08:00:00+09:00"
    outcomes = rows(viewer.get(f"{REPORTS}/log.csv?table=outcomes"))
    sheet = {row["date"]: row for row in csv.DictReader(io.StringIO(lab_sheet_plant.sheet()))}
    happened = next(row["Happened"] for row in outcomes if row["Signal"] == "MLSS")
    assert float(happened) == float(sheet["2024-06-20"]["mlss"])


def test_a_note_is_kept_once_and_a_refused_one_is_not_lost(db, web, add_plant):
    add_plant(lab_sheet_plant.plant_file())
    operator, long = web("operator"), "x" * (notes.LONGEST + 1)
    for _ in range(2):
        operator.post(f"{REPORTS}/notes", data={"note": "Foam"})
    assert operator.post(f"{REPORTS}/notes", data={"note": " \r\n"}).status_code == 422
    assert long in operator.post(f"{REPORTS}/notes", data={"note": long}).text
    assert [row["Note"] for row in rows(operator.get(f"{REPORTS}/notes.csv"))] == ["Foam"]


def test_old_notes_leave_the_hand_over_but_for_the_last_three(db, web, add_plant):
    add_plant(lab_sheet_plant.plant_file())
    for count in range(notes.PAGE + 1):
        notes.add(db, COMMAND_LINE, "mill", f"Note {count}.")
    viewer = web("viewer")
    assert "Note 0." in words(viewer.get(REPORTS))
    with db.transaction() as tx:
        tx.exec_driver_sql("UPDATE notes SET made_at = made_at - interval '3 days'")
    assert len(rows(viewer.get(f"{REPORTS}/hand-over.csv?table=notes"))) == 3
    assert "Note 0." not in words(viewer.get(f"{REPORTS}/notes"))
    assert "Note 0." in words(viewer.get(f"{REPORTS}/notes?before=2"))


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_plant_with_no_readings_has_empty_reports_and_a_bad_address_is_explained(web, add_plant):
    add_plant('id = "mill"\nname = "M"\ntimezone = "Asia/Kathmandu"\nstep = "2h"\nsignals.do = {}')
    viewer = web("viewer")
    for part in ("", "/month", "/month?month=1950-01", "/hand-over.xlsx", "/log.xlsx"):
        assert viewer.get(REPORTS + part).status_code == 200, part
    for part, told in {
        "/month?month=June": "Write it like 2024-03",
        "/month?month=9999-12": "has not begun",
        "?hours=0": "from 1 to 168 hours",
        "/month.csv?month=2024-06&table=efluent": 'Did you mean "effluent"',
    }.items():
        assert told in words(viewer.get(REPORTS + part))


def test_a_note_reaches_the_next_shift_who_print_the_month_and_download_it(signed_in, mill):
    note = "返送汚泥ポンプ2号を停止 <b>not bold</b>"
    leaving = signed_in("operator", "sato")
    leaving.goto("/plants/mill/log")
    leaving.get_by_role("link", name="Reports").click()
    leaving.get_by_label("A note for the next shift").fill(note)
    leaving.get_by_role("button", name="Add the note").click()
    expect(leaving.get_by_text("Your note is kept.")).to_be_visible()

    page = signed_in("viewer")
    page.goto(REPORTS)
    expect(page.locator(".note")).to_contain_text("sato")
    expect(page.locator(".note")).to_contain_text(note)
    expect(page.get_by_label("A note for the next shift")).to_have_count(0)
    page.get_by_role("link", name="Month").click()
    page.get_by_role("combobox", name="Month").select_option("2024-05")
    page.get_by_role("button", name="Show").click()
    expect(page.get_by_role("heading", name="Monthly report, 2024-05")).to_be_visible()
    with page.expect_download() as started:
        page.get_by_role("link", name="Day by day as CSV").click()
    assert started.value.suggested_filename == "mill-2024-05-days.csv"
    assert len(started.value.path().read_text("utf-8-sig").splitlines()) == 1 + 31
    page.emulate_media(media="print")
    expect(page.get_by_role("link", name="Day by day as CSV")).to_be_hidden()
    expect(page.locator("#srt .plot svg").first).to_be_visible()
