import json

import pytest

from app.plant.readings import Quality
from app.services.access import COMMAND_LINE
from app.services.data import coverage, lab_entry
from tests.support.two_tanks import PLANT_FILE, sheet

WEST = "# from the 1987 drawings"


def out(first, last=None):
    span = f"from = {first}" + (f", to = {last}" if last else "")
    return PLANT_FILE.replace(WEST, f"\nout_of_service = [{{ {span} }}]")


def doubted(flocwise):
    rows = [line.split(",") for line in flocwise("export", "twin").output.splitlines()]
    return [(row[0][5:10], row[1]) for row in rows if row[3] == "suspect"]


def test_each_column_is_imported_exported_and_taken_back_by_itself(add_plant, flocwise, tmp_path):
    add_plant(PLANT_FILE)
    flocwise("import", "twin", sheet(tmp_path, days=2))
    exported = flocwise("export", "twin").output
    assert "2024-06-30T00:00:00-06:00,mlss.west,2550,good" in exported
    flocwise("unimport", "twin", 1)
    assert "mlss" not in flocwise("export", "twin").output
    (tmp_path / "exported.csv").write_text(exported)
    flocwise("import", "twin", tmp_path / "exported.csv")
    assert flocwise("export", "twin").output == exported


def test_a_client_must_say_which_tank(add_plant, client):
    add_plant(PLANT_FILE)
    operator, route = client("operator"), "/api/v1/plants/twin/readings"

    def send(signal):
        reading = {"time": "2024-06-30", "signal": signal, "value": 3100}
        return operator.post(route, json={"readings": [reading]})

    assert send("mlss.east").status_code < 300
    assert "mlss.east" in operator.get(route).text
    assert "Name one: mlss.east or mlss.west" in send("mlss").json()["detail"]


def test_zeros_are_doubted_only_on_the_days_in_service(add_plant, flocwise, tmp_path):
    add_plant(PLANT_FILE)
    flocwise("import", "twin", sheet(tmp_path, drained=5))
    zeros = [(f"06-{day}", "mlss.west") for day in range(26, 31)]
    assert doubted(flocwise) == zeros
    add_plant(out("2024-06-26"))
    assert doubted(flocwise) == []
    add_plant(out("2024-06-27", "2024-06-28"))  # and filled again on the 29th
    assert doubted(flocwise) == [zeros[0], zeros[4]]
    add_plant(PLANT_FILE)
    assert doubted(flocwise) == zeros


@pytest.mark.parametrize(("plant_file", "asks"), [(PLANT_FILE, True), (out("2024-07-01"), False)])
def test_a_tank_that_is_out_is_not_missed_and_its_zero_is_not_queried(
    db, add_plant, flocwise, tmp_path, plant_file, asks
):
    add_plant(plant_file)
    flocwise("import", "twin", sheet(tmp_path))

    def enter(signal, value):
        samples = {signal: (value, Quality.GOOD)}
        return lab_entry.save(db, COMMAND_LINE, "twin", "2024-07-20", samples)

    enter("mlss.east", 3300)
    stale = {one.name: one.stale for one in coverage.read(db, COMMAND_LINE, "twin").signals}
    assert stale["mlss.west"] == asks
    assert bool(enter("mlss.west", 0)) == asks


def test_advice_rests_on_the_tank_that_is_left(add_plant, flocwise, tmp_path):
    """1,200 m3 × 3,300 mg/L over the 519.5 kg/d that are lost."""
    add_plant(out("2024-06-10"))
    flocwise("import", "twin", sheet(tmp_path, drained=21))
    setpoints = json.loads(flocwise("advise", "twin", "--json").output)["setpoints"]
    assert setpoints["mlss"]["current"] == pytest.approx(3300, rel=0.002)
    assert setpoints["srt"]["current"] == pytest.approx(7.62, rel=0.005)
    assert setpoints["return_ratio"]["current"] == pytest.approx(0.6, rel=0.002)


def test_a_file_that_leaves_out_an_outage_says_so(add_plant, flocwise, tmp_path):
    add_plant(out("2024-06-10"))
    path, told = tmp_path / "twin.toml", "Tank west of twin was out of service from 2024-06-10"
    path.write_text(out("2024-06-11", "2024-06-20"))
    assert "out of service" not in flocwise("plant", "add", path).output
    add_plant(out("2024-06-10"))
    path.write_text(PLANT_FILE)
    assert told in flocwise("plant", "add", path).output
