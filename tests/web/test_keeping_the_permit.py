import csv
import io
import tomllib

import pytest
from playwright.sync_api import expect

from app.services.access import COMMAND_LINE
from app.services.advice import runs
from app.services.permit import writing
from app.services.setup import plants
from tests.support import lab_sheet_plant, outfall
from tests.support.outfall import MONTHLY, WEDNESDAYS, WEEKLY
from tests.support.pages import words

PERMIT = "/plants/mill/permit"


def test_the_page_and_today_show_the_month_so_far(db, tmp_path, web):
    absent = 'signal = "effluent_tp", period = "year", most = 2'
    outfall.load(db, tmp_path, WEDNESDAYS, MONTHLY + ", samples = 4", WEEKLY, absent)
    viewer = web("viewer")
    page = words(viewer.get(f"{PERMIT}?at=2024-04-20"))
    assert "So far 29.7 mg/L Days sampled 3 1 still due Room at most 31 mg/L" in page
    assert "These limits need effluent_tp under [signals]" in page
    assert "Write the permit" not in page
    runs.make(db, COMMAND_LINE, "mill", "2024-04-20")
    assert "April's permit: Effluent BOD 29.7 of 30 mg/L" in words(viewer.get("/plants/mill"))


def test_a_figure_just_over_its_limit_is_not_rounded_onto_it(db, tmp_path, web):
    outfall.load(db, tmp_path, "date,effluent_bod\n2024-04-03,30\n2024-04-10,30.04", MONTHLY)
    assert "Result 30.02 mg/L" in words(web("viewer").get(PERMIT))


def test_the_report_has_the_figures_of_the_form(db, tmp_path, web):
    outfall.load(
        db, tmp_path, WEDNESDAYS, MONTHLY, 'signal = "effluent_bod", period = "day", most = 40'
    )
    answer = web("viewer").get("/plants/mill/reports/month.csv?month=2024-04&table=effluent")
    (row,) = csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig")))
    expected = {"Mean": "29", "Highest week": "44", "Highest day": "44", "Removal (%)": "85.5"}
    expected |= {"Mean load (kg/d)": "160", "Days sampled": "4", "Exceedances": "1"}
    assert {name: row[name] for name in expected} == expected


def test_a_figure_of_the_report_leads_to_its_samples_and_on_to_a_reading(db, tmp_path, signed_in):
    outfall.load(db, tmp_path, WEDNESDAYS, MONTHLY)
    page = signed_in("viewer")
    page.goto("/plants/mill/reports/month?month=2024-04")
    page.locator("#effluent").get_by_role("link", name="160").click()
    expect(page.locator("#samples tbody tr")).to_have_count(4)
    expect(page.get_by_role("row", name="2024-04-17")).to_contain_text("352")
    page.get_by_role("link", name="44", exact=True).click()
    expect(page.locator("tbody tr")).to_contain_text(["44"])


def test_an_engineer_starts_from_the_us_permit_and_changes_a_line(db, mill, signed_in):
    page = signed_in("engineer")
    page.goto(PERMIT)
    expect(page.get_by_role("heading", name="No permit yet")).to_be_visible()
    page.get_by_role("link", name="US secondary treatment").click()
    expect(page.get_by_text("This is only a start.")).to_be_visible()
    field = page.get_by_label("The permit's part of the plant file")
    field.fill(field.input_value().replace("most = 30", "most = 7"))
    page.get_by_role("button", name="Save the permit").click()
    solids = page.get_by_role("region", name="Effluent solids").get_by_role("listitem").first
    expect(solids).to_contain_text("at most 7 mg/L")
    expect(solids).to_contain_text("Exceeded")


@pytest.mark.parametrize(
    "before",
    [
        "permit.effluent_ss = 30\npermit.effluent_nh4 = 3\n{}",
        "permit = {{ effluent_ss = 30, effluent_nh4 = 3 }}\n{}",
        '{}[[permit.limits]]\nsignal = "effluent_ss"\nperiod = "week"\nmost = 45\n',
    ],
)
def test_saving_the_permit_keeps_the_rest_however_it_was_written(db, add_plant, web, before):
    add_plant(source := before.format(lab_sheet_plant.plant_file()))
    written = writing.draft(db, COMMAND_LINE, "mill").source
    assert tomllib.loads(written) == {"permit": tomllib.loads(source)["permit"]}
    form = {"based_on": 1, "source": "[permit]\r\neffluent_bod = 25"}
    web().post("/plants/mill/plant/permit", data=form)
    after = tomllib.loads(plants.versions(db, COMMAND_LINE, "mill")[0].source)
    assert after == tomllib.loads(source) | {"permit": {"effluent_bod": 25}}


def test_what_cannot_be_saved_or_traced_is_explained(add_plant, web):
    add_plant(lab_sheet_plant.plant_file())
    engineer = web()
    for source, told in {
        "[permit": "not valid TOML",
        "[permit]\n[tank]\nvolume = 1": "no other table",
        "permit = 3": "permit",
        "[permit]\nlimit = []": 'Did you mean "limits"',
    }.items():
        answer = engineer.post("/plants/mill/plant/permit", data={"based_on": 1, "source": source})
        assert (answer.status_code, told in words(answer)) == (422, True), source
    for part, told in {
        "?start=uk": "no permit to start from",
        "/samples?signal=bod": "is not a signal",
        "/samples?signal=mlss&from=2020-01-01&to=2024-01-01": "by a year at most",
        "/samples?signal=mlss&from=2190-01-01&to=2190-01-05": "No sample counts",
        "/samples?signal=mlss&from=1950-01-01&to=1950-01-05": "No sample counts",
    }.items():
        assert told in words(engineer.get(PERMIT + part)), part
