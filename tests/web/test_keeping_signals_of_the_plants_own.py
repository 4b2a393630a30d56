import json

import pytest

from app.common.errors import Refusal
from app.plant import plant_file

PLANT = """id = "a"
name = "A"
timezone = "UTC"
step = "1d"
units = "us"
[tank]
volume = 2000
[signals]
mlss = {}
sv30 = { unit = "%" }
ph = {}
rain = {}
effluent_nh4 = {}
effluent_tn = {}
ferric = { label = "Ferric {dose} <b>", unit = "L/d" }
"酸化 還元" = { column = "ORP", label = "ORP", unit = "mV" }
taken = { label = "Loads taken away" }
svi = { label = "Digester index", unit = "mL/g" }
"""
ORP = "酸化 還元"


@pytest.fixture
def bench(add_plant, flocwise, tmp_path):
    """On the 20th the ferric is typed in millilitres, and the pH with its digits swapped."""
    add_plant(PLANT)
    rows = [
        f"2024-03-{day:02},{2500 + day % 3},30,{1.7 if day == 20 else 7 + day % 3 / 10},"
        f"{60 * (day == 15)},{140_000 if day == 20 else 140 * (day != 25)},"
        f"{-150 + day},2,{400 + day}"
        for day in range(1, 29)
    ]
    (tmp_path / "a.csv").write_text(
        "\n".join(["time,mlss,sv30,ph,rain,ferric,ORP,taken,svi", *rows])
    )
    done = flocwise("import", "a", tmp_path / "a.csv")
    assert done.exit_code == 0, done.stderr


def exported(flocwise):
    rows = (line.split(",") for line in flocwise("export", "a").stdout.splitlines()[1:])
    return {(time[5:10], name): (float(value), label) for time, name, value, label in rows}


def test_they_are_stored_as_read_and_only_slips_are_doubted(bench, flocwise):
    found = exported(flocwise)
    assert found["03-02", "ferric"] == (140, "good")
    assert found["03-02", ORP] == (-148, "good")
    doubted = {key for key, (_, label) in found.items() if label != "good"}
    assert doubted == {("03-20", "ferric"), ("03-20", "ph")}


def test_an_export_can_be_imported_again_unchanged(bench, flocwise, tmp_path):
    before = exported(flocwise)
    (tmp_path / "out.csv").write_text(flocwise("export", "a").stdout)
    assert "Stored 0 new readings" in flocwise("import", "a", tmp_path / "out.csv").stdout
    assert exported(flocwise) == before


def test_no_model_reads_one_that_has_a_name_of_the_catalogue(bench, flocwise):
    advice = json.loads(flocwise("advise", "a", "--json").stdout)
    assert advice["indices"]["svi"] == pytest.approx(120, rel=0.002)


def test_every_page_shows_them_under_their_labels_and_in_their_units(bench, web):
    operator = web("operator")
    for path in ("data", "data/lab", "data/readings?signal=ferric", "data/imports/1", "plant"):
        assert "Ferric {dose} &lt;b&gt;" in operator.get(f"/plants/a/{path}").text, path
    page = operator.get("/plants/a/data/readings", params={"signal": ORP}).text
    assert "-122" in page
    assert "mV" in page
    download = operator.get("/plants/a/data/readings.csv", params={"signal": ORP})
    assert f"{ORP},-122,good" in download.text


def test_they_are_typed_in_and_queried_beside_the_others(bench, flocwise, signed_in):
    page = signed_in("operator")
    page.goto("/plants/a/data/lab")
    page.get_by_label("Day of the samples").fill("2024-03-29")
    typed = {"Ferric": "1500", "ORP": "-135", "Loads": "3", "ammonia": "12", "nitrogen": "2"}
    for label, value in typed.items():
        page.get_by_label(label).fill(value)
    page.get_by_role("button", name="Save the samples").click()
    page.get_by_text("more than Effluent total nitrogen").wait_for()
    assert "140 L/d" in page.locator("#problem-own-ferric").inner_text()
    assert page.locator(".problem").count() == 2
    for label, value in {"Ferric": "150", "ammonia": "2", "nitrogen": "12"}.items():
        page.get_by_label(label).fill(value)
    page.get_by_role("button", name="Save the samples").click()
    page.get_by_text("Samples saved").wait_for()
    found = {
        name: value for (day, name), (value, _) in exported(flocwise).items() if day == "03-29"
    }
    assert found == {"ferric": 150, ORP: -135, "taken": 3, "effluent_nh4": 2, "effluent_tn": 12}


def test_an_sv30_that_is_logged_in_per_cent_is_typed_and_shown_so(add_plant, flocwise, web):
    add_plant(PLANT)
    operator, form = web("operator"), "/plants/a/data/lab"
    operator.post(form, data={"taken": "2024-03-01", "sv30": "30"})
    operator.post(form, data={"taken": "2024-03-02", "sv30": "250 mL/L"})
    assert [value for value, _ in exported(flocwise).values()] == [300, 250]
    assert "25 on 2024-03-02" in operator.get(form).text


def test_one_is_corrected_to_a_value_under_zero(bench, flocwise, web):
    form = {"action": "correct", "signal": ORP, "time": "2024-03-02", "reason": "Misread"}
    web("operator").post("/plants/a/data/reading", data=form | {"value": "-184"})
    assert exported(flocwise)["03-02", ORP] == (-184, "good")


def test_the_rest_interface_lists_and_takes_them(bench, client, flocwise):
    rest = client("operator")
    [plant] = rest.get("/api/v1/plants").json()["plants"]
    assert plant["signals"][-4:] == ["ferric", ORP, "taken", "svi"]
    reading = {"time": "2024-03-29", "signal": "ferric", "value": 150}
    rest.post("/api/v1/plants/a/readings", json={"readings": [reading]})
    assert exported(flocwise)["03-29", "ferric"] == (150, "good")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("alum = {}", "give it a label"),
        ('"a.b" = { label = "A" }', "is not a name for a signal"),
        ('"=1+1" = { label = "A" }', "is not a name for a signal"),
        ('alum = { label = " " }', "what pages should call it"),
        ('septage_flow = { label = "Septage", total = true }', "Leave out total"),
    ],
)
def test_one_that_could_not_be_kept_is_refused_with_the_cause(line, cause):
    with pytest.raises(Refusal, match=cause):
        plant_file.parse(PLANT + line)


def test_one_can_have_a_permit_limit_and_is_in_the_reports(bench, add_plant, flocwise, web):
    add_plant(PLANT + '[permit]\nlimits = [{ signal = "svi", period = "month", most = 410 }]')
    done = flocwise("permit", "a", "--month", "2024-03", "--at", "2024-04-02", "--json")
    [limit] = json.loads(done.stdout)["limits"]
    assert (limit["value"], limit["status"]) == (pytest.approx(414.5), "exceeded")
    viewer = web("viewer")
    for path in ("permit?month=2024-03", "reports/month?month=2024-03", "reports"):
        assert "Digester index" in viewer.get(f"/plants/a/{path}").text, path
