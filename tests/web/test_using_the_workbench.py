import pytest
from playwright.sync_api import expect

from app.services.access import COMMAND_LINE
from app.services.setup import plants
from tests.support import biofilm_plant, lab
from tests.support.lab_sheet_plant import plant_file


def drawn(page, charts):
    expect(page.locator(".chart .plot:has(.scatterlayer .trace)")).to_have_count(charts)


def stat(page, label):
    return page.locator(f'.stats dt:text-is("{label}") + dd')


def test_an_engineer_fits_a_batch_test_adopts_it_and_designs_with_it(db, signed_in, mill):
    page = signed_in("engineer")
    page.goto("/plants/mill/workbench")
    sheet = {"name": "<b>.csv", "mimeType": "text/csv", "buffer": lab.as_csv(lab.batch()).encode()}
    page.get_by_label("File").set_input_files(sheet)
    page.get_by_role("button", name="Fit").click()
    expect(page.locator("#fit-title")).to_contain_text("batch test <b>.csv")
    drawn(page, 7)

    page.get_by_role("button", name="Adopt for this plant").click()
    expect(page.get_by_text("now the plant's starting values")).to_be_visible()
    adopted = plants.get(db, COMMAND_LINE, "mill").plant.kinetics
    assert adopted.model_dump(exclude={"n"}) == pytest.approx(lab.TRUTH, rel=0.05)

    page.get_by_label("Chosen SRT").fill("10")
    page.get_by_role("button", name="Work it out").click()
    expect(stat(page, "SRT")).to_have_text("10 d")
    expect(stat(page, "Return flow, plug flow")).to_contain_text("m³/d")
    drawn(page, 3)


def test_a_typed_table_is_kept_when_it_is_refused(signed_in):
    page = signed_in("viewer")
    page.goto("/workbench")
    example, box = page.locator("pre").first.inner_text(), page.get_by_label("Or type or paste")
    box.fill(example.replace("12.4", "-12.4"))
    page.get_by_role("button", name="Fit").click()
    expect(page.get_by_role("alert")).to_contain_text("Row 3: effluent cannot be -12.4")

    box.fill(box.input_value().replace("-", ""))
    page.get_by_role("button", name="Fit").click()
    drawn(page, 5)
    page.get_by_role("link", name="Design with these").click()
    assert float(page.get_by_label("Km").input_value()) == pytest.approx(25.57, rel=0.05)


def test_a_biofilm_tank_is_designed_and_a_plants_own_is_on_today(db, signed_in):
    biofilm_plant.load(db, biofilm_plant.bod(range(0, 150, 7)))
    page = signed_in("operator")
    page.goto("/plants/house")
    expect(page.locator("#biofilm .notice")).to_contain_text("Desludging is due now")
    expect(page.locator("#fitted-bod .points .point")).to_have_count(22)

    page.goto("/plants/house/workbench/biofilm")
    for label, value in [("Influent BOD", "200"), ("Retention", "24 h"), ("k, in", "0.00002")]:
        page.get_by_label(label).fill(value)
    page.get_by_role("button", name="Work it out").click()
    expect(stat(page, "Desludge after")).to_have_text("215 d")
    drawn(page, 2)
    page.get_by_label("kr").fill("0.05")
    page.get_by_role("button", name="Work it out").click()
    expect(page.get_by_role("alert")).to_contain_text("must be above b")


def test_the_clarifier_is_drawn_now_and_in_a_storm(signed_in, mill):
    page = signed_in("viewer")
    page.goto("/plants/mill/workbench/clarifier")
    expect(page.locator("#clarifier-now .contourfill path").first).to_be_attached()
    page.get_by_label("Flow with rain").fill("500")
    page.get_by_label("Held for").fill("1")
    page.get_by_role("button", name="Draw it").click()
    expect(page.locator("#clarifier-ahead .notice")).to_contain_text("over the weir")
    expect(page.locator("#clarifier-now .notice")).to_have_count(0)
    drawn(page, 2)


def test_a_design_is_typed_and_shown_in_the_plants_units(web, add_plant):
    add_plant('units = "us"' + plant_file())
    tank = lab.TRUTH | {"flow": 1, "volume": 0.208, "influent": 250, "srt": 10}
    shown = web("viewer").get("/plants/mill/workbench/design", params=tank).text
    assert '20,800 <span class="unit">gal/d' in shown  # a tenth of the tank a day


def test_an_operator_is_not_offered_adoption_and_cannot_force_it(web, mill):
    operator = web("operator")
    fitted = operator.post("/plants/mill/workbench", data={"table": lab.as_csv(lab.culture())})
    assert "Design with these" in fitted.text
    assert "Adopt for" not in fitted.text
    assert operator.post("/plants/mill/workbench/adopt", data=lab.TRUTH).status_code == 403
