from playwright.sync_api import expect

from tests.support import off_gas_plant


def test_an_engineer_sees_how_good_the_line_is_and_the_estimate_on_today(db, tmp_path, signed_in):
    off_gas_plant.load(db, tmp_path)
    page = signed_in("engineer")
    page.goto("/plants/gas/workbench/off-gas")
    expect(page.locator("#result")).to_contain_text("over 40 days")
    expect(page.locator("#chart-off-gas .scatterlayer .point")).to_have_count(40 + 1)
    page.get_by_role("link", name="Today").click()
    page.get_by_role("button", name="Run now").click()
    expect(page.locator("#setpoint-fm")).to_contain_text("estimate from off-gas CO2")
