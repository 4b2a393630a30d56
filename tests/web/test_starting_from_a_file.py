"""An engineer has a file and no plant file."""

import re
from datetime import date, timedelta

import numpy as np
import pytest
from playwright.sync_api import expect

from app.services.access import COMMAND_LINE
from app.services.advice import runs
from app.services.data import exports
from app.services.setup import plants
from tests.support import bench_sheet

# A tank of 2,000 m3 at 3 g/L holds 6,000 kg. Wasting takes 60 m3/d × 8 g/L = 480 kg/d and the
# effluent 4,940 m3/d × 8 mg/L = 39.5 kg/d, so an SRT of 11 d needs (545 − 39.5) ÷ 8 = 63 m3/d.
COLUMNS = {
    "Zulaufmenge [m³/d]": 5000,
    "BSB5 Zulauf": 180,
    "TS BB": 3,
    "TS RS": 8,
    "RS Menge": 3000,
    "P-412": 60,
    "AFS Ablauf": 8,
    "pH": 7,
}


def sheet(days=45, first=date(2024, 3, 1), spelling="%d.%m.%Y"):
    scatter = np.random.default_rng(3).normal(1, 0.002, (days, len(COLUMNS)))
    lines = ["Betriebstagebuch", "", ";".join(["Datum", *COLUMNS])]
    for day, row in enumerate(scatter * list(COLUMNS.values())):
        cells = (f"{value:.2f}".replace(".", ",") for value in row)
        lines.append(";".join([f"{first + timedelta(day):{spelling}}", *cells]))
    return "\r\n".join(lines).encode("cp1252")


def choose(page, content):
    file = {"name": "tagebuch.csv", "mimeType": "text/csv", "buffer": content}
    page.get_by_label("Files of readings").set_input_files(file)


def test_an_unknown_file_leads_to_advice(db, signed_in):
    page = signed_in("engineer", timezone_id="Europe/Vienna")
    page.goto("/plants")
    page.get_by_role("link", name="Add a plant").click()
    choose(page, b"nothing to read")
    expect(page.get_by_role("alert")).to_contain_text("no table of readings")

    choose(page, sheet())
    expect(page.get_by_label("Signal of TS BB")).to_have_value("mlss")
    expect(page.get_by_label("Unit of TS BB")).to_have_value("g/L")
    expect(page.get_by_role("listitem").filter(has_text="TS BB")).to_contain_text("3,00")
    expect(page.get_by_label("Signal of pH")).to_have_value("ph")
    expect(page.get_by_label("Time zone")).to_have_value("Europe/Vienna")
    page.get_by_label("Signal of P-412").select_option("waste_flow")
    page.get_by_label("Name", exact=True).fill("Kläranlage Süd")
    page.get_by_label("Aeration tank volume", exact=True).fill("2,000")
    page.get_by_label("Clarifier area", exact=True).fill("400")
    page.get_by_label("Clarifier depth", exact=True).fill("4")
    page.get_by_label("SRT to hold").fill("11")
    page.get_by_role("button", name="Add the plant").click()
    expect(page.get_by_role("alert")).to_contain_text('Give the unit of "P-412"')
    assert plants.every(db, COMMAND_LINE) == []

    page.get_by_label("Unit of P-412").fill("m3/d")
    page.get_by_role("button", name="Add the plant").click()
    page.wait_for_url("**/plants/klaranlage-sud")
    expect(page.get_by_text("The plant is added, with 360 readings")).to_be_visible()
    expect(page.get_by_role("button", name="Accept").first).to_be_visible()
    expect(page.locator("main")).to_contain_text(re.compile(r"Advised\s+63\.\d m³/d"))


def test_two_tanks_a_timed_pump_and_a_column_of_the_plant_s_own_are_described(db, signed_in):
    page = signed_in("engineer", timezone_id="America/Denver")
    page.goto("/new-plant")
    choose(page, bench_sheet.csv().encode())
    page.get_by_label("Signal of Ferric (gpd)").select_option(label="Keep as the plant's own")
    page.get_by_label("Name", exact=True).fill("Creek")
    for name in "12":
        page.get_by_label(f"Tank {name}: Volume", exact=True).fill("0.25")
    for name in ("east", "west"):
        page.get_by_label(f"Clarifier {name}: Area", exact=True).fill("1,000")
    page.get_by_label("Waste pump's flow", exact=True).fill("100")
    page.get_by_label("SRT to hold").fill("10")
    expect(page.get_by_label("Saturday")).not_to_be_checked()
    page.get_by_role("button", name="Add the plant").click()
    page.wait_for_url("**/plants/creek")
    expect(page.locator("main")).to_contain_text(re.compile(r"24\d(\.\d)? min"))
    exported = "".join(exports.csv_text(db, COMMAND_LINE, "creek", None, None))
    assert ",ferric,37,good" in exported
    assert ",blanket.west," in exported


@pytest.mark.parametrize(("mixed", "ids"), [(False, ["c.east", "c.west"]), (True, ["c"])])
def test_two_lines_are_trains_unless_their_sludge_is_said_to_be_mixed(db, signed_in, mixed, ids):
    header = "Date,Flow m3/d,Eff TSS,MLSS E,RAS TSS E,WAS E m3/d,MLSS W,RAS TSS W,WAS W m3/d\n"
    rows = (f"2024-03-{day:02},5000,8,3000,8000,30,2600,7000,34\n" for day in range(1, 21))
    page = signed_in("engineer", timezone_id="UTC")
    page.goto("/new-plant")
    choose(page, (header + "".join(rows)).encode())
    page.get_by_label("Name", exact=True).fill("C")
    for name in ("east", "west"):
        page.get_by_label(f"Train {name}: Aeration tank volume", exact=True).fill("1000")
    page.get_by_label("Their return sludge is mixed").set_checked(mixed)
    page.get_by_role("button", name="Add the plant").click()
    page.wait_for_url("**/plants/c")
    advice = [runs.consult(db, COMMAND_LINE, one).recommendation.advice for one in ids]
    mlss = [one.setpoints["mlss"].current for one in advice]
    assert mlss == pytest.approx([2800] if mixed else [3000, 2600])


def post(client, content, **fields):
    form = {"name": "Works", "timezone": "UTC", "step": "1d"}
    form |= {"column": "TS BB", "signal": "mlss", "unit": "g/L"} | fields
    return client.post("/new-plant", data=form, files={"files": ("a.csv", content)})


def test_open_dates_are_asked_about_and_leave_no_plant_until_they_are_decided(db, web):
    client, content = web(), sheet(2, spelling="%d/%m/%Y")
    shown = client.post("/new-plant/columns", files={"files": ("a.csv", content)})
    assert "Month first" in shown.text and "Year first" not in shown.text
    assert "date_order" in post(client, content).text
    assert plants.every(db, COMMAND_LINE) == []

    post(client, content, **{"files.date_order": "dmy"})
    assert "2024-03-02T00:00:00+00:00,mlss,3000" in "".join(
        exports.csv_text(db, COMMAND_LINE, "works", None, None)
    )


def test_a_second_plant_of_one_name_gets_an_id_of_its_own(db, web):
    client = web()
    for _ in range(2):
        post(client, sheet(2))
    assert [stored.id for stored in plants.every(db, COMMAND_LINE)] == ["works", "works-2"]


def test_what_is_typed_wrongly_is_named(db, web):
    client = web()
    for fields, said in [
        ({"signal": ""}, "Choose a signal"),
        ({"column": ["TS BB", "TS RS"], "signal": ["mlss"] * 2}, "are both MLSS"),
        ({"unit": "m3/d"}, "cannot be converted"),
        ({"timezone": "Vienna"}, "is not a time zone"),
        ({"tank.volume": "2,5", "tank.volume.unit": "m³"}, "Aeration tank volume"),
    ]:
        answer = post(client, sheet(2), **fields)
        assert (answer.status_code, said in answer.text) == (422, True), said
    assert plants.every(db, COMMAND_LINE) == []


def test_a_header_stays_text(web):
    content = b"Date,<script>x</script>\n2024-03-01,1"
    shown = web().post("/new-plant/columns", files={"files": ("a.csv", content)})
    assert "&lt;script&gt;" in shown.text and "<script>" not in shown.text


@pytest.mark.parametrize(("role", "limited_to"), [("operator", None), ("engineer", ["mill"])])
def test_only_an_engineer_of_all_plants_adds_one(mill, web, role, limited_to):
    assert post(web(role, plants=limited_to), sheet(2)).status_code == 403
