from playwright.sync_api import expect

from app.services.access import COMMAND_LINE
from app.services.advice import recommendations
from tests.support import batch_plant


def test_an_operator_sees_the_spells_accepts_a_pattern_and_tries_another(db, signed_in):
    batch_plant.load(db)
    page = signed_in("operator")
    page.goto("/plants/batch")
    page.get_by_role("button", name="Run now").click()
    expect(page.locator("#setpoint-aeration_pattern")).to_contain_text("needs less air")
    page.get_by_role("button", name="Accept Aeration pattern").click()
    expect(page.locator("#outcome")).to_contain_text("You accepted Aeration pattern at 3")
    held = recommendations.in_force(db, COMMAND_LINE, "batch").decisions
    assert held["aeration_pattern"].values == {"aeration_pattern": 3}

    expect(page.locator("#aerobic-ratio")).to_have_text("2")
    expect(page.locator("#chart-spells .scatterlayer .js-fill")).to_have_count(2)
    expect(page.locator("#chart-ratios .scatterlayer .point")).to_have_count(5)
    with page.expect_response("**/spells?hours=6"):
        page.get_by_label("6 h").check()

    page.get_by_role("link", name="Simulate the patterns").click()
    expect(page.locator("#verdict")).to_contain_text("leaves the least nitrogen")
    page.get_by_label("Air on").fill("15")
    page.get_by_role("button", name="Simulate").click()
    expect(page.locator("#result")).to_contain_text("needs all of on, off and repeats")
    page.get_by_label("Air off").fill("15")
    page.get_by_label("Spells of air").fill("15")
    page.get_by_role("button", name="Simulate").click()
    expect(page.locator("#ranking tbody tr").last).to_contain_text("Tried")
