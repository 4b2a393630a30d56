from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from app.api.answers import RecommendationAnswer
from app.services.access import COMMAND_LINE
from app.services.advice import runs
from tests.support import lab_sheet_plant, upset_plant
from tests.support.pages import words
from tests.web.test_using_pages_accessibly import faults


def test_an_operator_reads_a_finding_acknowledges_it_and_records_its_cause(db, signed_in):
    upset_plant.load(db, effluent_nh4=[6, 11])
    runs.make(db, COMMAND_LINE, "mill")
    page = signed_in("operator", "kim")
    page.goto("/plants/mill")
    finding = page.locator("#findings article")
    expect(finding).to_contain_text("Effluent ammonia: the permit is exceeded")
    expect(finding.locator(".plot .scatterlayer .trace")).to_have_count(2)
    expect(page.locator("#warning-strip, #advice > .notice", has_text="ammonia")).to_have_count(0)
    assert faults(page) == []
    finding.get_by_role("button", name="Acknowledge").click()
    expect(finding).to_contain_text("Acknowledged")

    finding.get_by_role("button", name="Record the real cause").click()
    page.get_by_label("What it really was").select_option("Too little alkalinity")
    page.get_by_label("Note").fill("<b>Lime</b> silo empty")
    assert faults(page) == []
    page.keyboard.press("Enter")
    told = "Real cause, by kim: Too little alkalinity. <b>Lime</b> silo empty"
    expect(finding).to_contain_text(told)
    for path in ("log", "reports", "warnings"):
        page.goto(f"/plants/mill/{path}")
        expect(page.locator(".finding")).to_contain_text(told)
        assert faults(page) == []
    for path in ("log.csv", "hand-over.csv"):
        assert told in page.request.get(f"/plants/mill/reports/{path}?table=findings").text()


def test_a_replayed_day_has_its_finding_in_the_json_and_on_today_and_raises_nothing(
    db, web, add_plant
):
    upset_plant.load(db, effluent_nh4=[6, 11, 0.4, 0.4])
    today = datetime.now(UTC).date()
    run = runs.make(db, COMMAND_LINE, "mill", f"{today - timedelta(2)}")
    (found,) = RecommendationAnswer.of(run.recommendation).model_dump(mode="json")["findings"]
    assert list(found) == ["cause", "since", "title", "evidence", "check", "action"]
    assert (found["cause"], found["since"]) == ("inhibition", f"{today - timedelta(4)}")
    viewer, operator = web("viewer"), web("operator")
    assert found["title"] in words(viewer.get("/plants/mill"), "findings")
    assert "No warning is open" in viewer.get("/plants/mill/warnings").text

    add_plant(lab_sheet_plant.plant_file("other"))
    said = {"cause": "nothing"}
    assert viewer.post("/plants/mill/findings/1/cause", data=said).status_code == 403
    assert operator.post("/plants/other/findings/1/cause", data=said).status_code == 404
