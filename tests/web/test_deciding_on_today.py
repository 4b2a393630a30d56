"""The plant is `tests.lab_sheet_plant`, whose SRT is 11.55 d and whose target is 10 d."""

import pytest
from playwright.sync_api import expect

from app.services.access import COMMAND_LINE
from app.services.advice import runs
from tests.support.pages import number, words

TODAY = "/plants/mill"
HTMX = {"HX-Request": "true"}


@pytest.fixture
def advice(db, mill):
    return runs.make(db, COMMAND_LINE, "mill").recommendation


def in_force(client):
    return client("viewer").get("/api/v1/plants/mill/setpoints").json()["setpoints"]


def override(page, setpoint, value, reason):
    page.get_by_role("button", name=f"Override {setpoint}").click()
    page.get_by_label("Value").fill(value)
    page.get_by_label("Reason").fill(reason)


def test_an_operator_accepts_one_setpoint_overrides_another_and_finds_both_in_the_log_and_over_rest(
    visitor, account, client, mill
):
    name, password = account("operator", "ana")
    page = visitor()
    page.goto("/")
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("button", name="Run now").click()
    advised = number(page.locator("#setpoint-return_ratio .advised").inner_text())
    page.get_by_role("button", name="Accept Return ratio").click()
    expect(page.locator("#setpoint-return_ratio")).to_contain_text("Accepted")
    expect(page.locator("#chart-mlss .scatterlayer .js-line").last).to_be_attached()

    override(page, "SRT", "30", "<i>A cold snap</i> is due")
    preview = page.locator("#preview")
    expect(preview.locator(".notice.warning").first).to_contain_text("25 d")
    page.get_by_label("Value").fill("14")
    expect(preview.get_by_role("row", name="SRT").locator("strong")).to_have_text("14")
    assert number(preview.get_by_role("row", name="MLSS").locator("strong").inner_text()) > 3100
    assert number(preview.get_by_role("row", name="F/M").locator("strong").inner_text()) < 0.145
    expect(preview.locator("#preview-mlss svg").first).to_be_visible()
    assert "srt" not in in_force(client)
    page.get_by_role("button", name="Confirm override").click()
    expect(page.locator("#outcome")).to_contain_text("You overrode SRT with 14 d.")
    expect(page.get_by_role("dialog")).to_be_hidden()
    expect(page.locator("#setpoint-mlss")).to_contain_text("Recomputed")

    page.get_by_role("link", name="Log", exact=True).click()
    newer, older = page.get_by_role("article").nth(0), page.get_by_role("article").nth(1)
    expect(newer).to_contain_text("ana overrode SRT with 14 d")
    expect(newer).to_contain_text("<i>A cold snap</i> is due")
    expect(older).to_contain_text("ana accepted Return ratio")
    found = in_force(client)
    assert found["srt"]["value"] == 14
    assert found["return_ratio"]["value"] == pytest.approx(advised, abs=0.001)


def test_someone_who_overrides_second_is_shown_the_first_decision_and_asked_again(
    signed_in, web, client, advice
):
    page = signed_in("operator", "ben")
    page.goto(TODAY)
    override(page, "Waste flow", "50", "The press is down")
    form = {"seen": 0, "setpoint": "waste_flow", "value": "70", "reason": "High blanket"}
    web("operator", "ana").post(f"{TODAY}/advice/{advice.id}/override", data=form)
    page.get_by_role("button", name="Confirm override").click()
    expect(page.get_by_role("dialog")).to_contain_text(
        "ana overrode Waste flow with 70 m³/d: High blanket"
    )
    assert in_force(client)["waste_flow"]["value"] == 70
    expect(page.get_by_label("Reason")).to_have_value("The press is down")
    page.get_by_role("button", name="Confirm override").click()
    expect(page.locator("#outcome")).to_contain_text("You overrode Waste flow with 50 m³/d.")
    assert in_force(client)["waste_flow"]["value"] == 50


def test_accepting_does_not_undo_an_override_that_was_not_seen(web, client, advice):
    form = {"seen": 0, "setpoint": "srt", "value": "14", "reason": "A cold snap"}
    web("operator", "ana").post(f"{TODAY}/advice/{advice.id}/override", data=form)
    answer = web("operator", "ben").post(
        f"{TODAY}/advice/{advice.id}/accept", data={"seen": 0}, headers=HTMX
    )
    assert answer.status_code == 409
    assert "ana decided on this advice since you read it" in words(answer)
    assert "Decided 14 d" in words(answer, "setpoint-srt", "setpoint-mlss")
    assert in_force(client)["srt"]["value"] == 14


def test_advice_that_has_been_replaced_cannot_be_accepted(db, web, client, mill):
    old = runs.make(db, COMMAND_LINE, "mill", "2024-06-29").recommendation
    runs.make(db, COMMAND_LINE, "mill")
    answer = web("operator").post(f"{TODAY}/advice/{old.id}/accept", data={"seen": 0}, headers=HTMX)
    assert "Newer advice has replaced this." in words(answer)
    assert "Advice of 2024-07-01" in words(answer)
    assert in_force(client) == {}


def test_accept_all_decides_every_setpoint_and_needs_no_script(web, client, advice):
    answer = web("operator").post(f"{TODAY}/advice/{advice.id}/accept", data={"seen": 0})
    assert "You accepted all of the advice." in words(answer)
    assert "Accept all" not in words(answer)
    assert in_force(client).keys() == {"waste_flow", "srt", "mlss", "fm", "return_ratio", "do"}


def test_a_bad_override_names_its_fault_and_stores_nothing(web, client, advice):
    operator = web("operator")
    for value, reason, message in [
        ("-5", "Why", "Waste flow cannot be negative."),
        ("lots", "Why", '"lots" is not a number in m³/d'),
        ("1,5", "Why", "Write it like 1,250 or 0.75."),
        ("1e999", "Why", "is not a number"),
        ("", "Why", "Waste flow: enter a number."),
        ("50", " ", "needs a setpoint, a value and a reason"),
    ]:
        form = {"seen": 0, "setpoint": "waste_flow", "value": value, "reason": reason}
        answer = operator.post(f"{TODAY}/advice/{advice.id}/override", data=form, headers=HTMX)
        assert (answer.status_code, message in words(answer)) == (422, True), words(answer)
    assert in_force(client) == {}


def test_after_an_override_the_large_number_is_the_wasting_that_follows_from_it(
    web, client, advice
):
    form = {"seen": 0, "setpoint": "srt", "value": "14", "reason": "A cold snap"}
    page = web("operator").post(f"{TODAY}/advice/{advice.id}/override", data=form)
    wasting = words(page, "setpoint-waste_flow", "setpoint-srt")
    shown = number(wasting.split("Decided")[1])
    assert shown == pytest.approx(in_force(client)["waste_flow"]["value"], abs=0.1)
    assert shown < 60 < number(wasting.split("The advice was")[1])
    assert "Accept all" not in words(page)
