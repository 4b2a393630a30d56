import json
import re

import pytest

from app.common.errors import Refusal
from app.forecasting.results import Scenario
from app.services.access import COMMAND_LINE
from app.services.advice import schedule
from app.services.data import exports
from app.services.forecasts import what_if
from app.settings import ASSETS
from tests.support import two_trains
from tests.support.two_trains import EAST, LEVELS, SHARED, WEST


def now(advice):
    names = ("srt", "fm", "return_ratio")
    return pytest.approx([advice.setpoints[name].current for name in names], rel=0.015)


def test_each_train_is_advised_on_its_own_sludge_and_its_share_of_the_flow(creek, advice):
    east, west = advice("creek.east"), advice("creek.west")
    assert now(east) == [11.55, 0.15, 0.6]
    assert now(west) == [7.80, 0.1875, 0.6]
    assert east.values["waste_flow"] > 60
    assert west.values["waste_flow"] < 180


def test_the_whole_plant_has_no_advice_of_its_own_and_names_its_trains(db, creek, advice):
    with pytest.raises(Refusal, match=r"Name one: creek\.east or creek\.west"):
        advice("creek")
    assert sorted(schedule.due(db)) == ["creek.east", "creek.west"]


def test_while_one_train_is_drained_the_other_takes_the_flow(db, tmp_path, advice):
    source = two_trains.plant_file(west_tank="out_of_service = [{ from = 2024-07-01 }]")
    two_trains.load(db, tmp_path, source)
    drained = SHARED | EAST | dict.fromkeys(WEST, 0) | {"influent_flow": 6000}
    two_trains.upload(
        db, tmp_path, two_trains.sheet(drained, 20, two_trains.LAST_DAY.replace(2024, 7, 20))
    )
    assert advice("creek.east").setpoints["return_ratio"].current == pytest.approx(0.5, rel=0.015)
    said = [" ".join(map(str, advice("creek.east", at).cautions)) for at in ("2024-07-03", None)]
    assert ["takes 100% of the influent, where it took 33%" in one for one in said] == [True, False]
    west = advice("creek.west", "2024-07-01")
    assert west.values == {}
    assert "out of service" in str(west.setpoints["waste_flow"].reason)
    assert "suspect" not in "".join(exports.csv_text(db, COMMAND_LINE, "creek.west", signal="mlss"))


def test_the_tanks_within_a_train_are_one_sludge(db, tmp_path, advice):
    source = two_trains.plant_file().replace(
        "[trains.west.tank]\nvolume = 4000",
        "[trains.west.tanks]\na.volume = 1000\nb.volume = 3000",
    )
    source = source.replace('column = "MLSS W"', 'columns = { a = "MLSS A", b = "MLSS B" }')
    two_trains.load(
        db, tmp_path, source, two_trains.sheet(LEVELS | {"MLSS A": 2700, "MLSS B": 2300})
    )
    assert now(advice("creek.west")) == [7.80, 0.1875, 0.6]


@pytest.mark.parametrize("columns", [("WAS E", "WAS W"), ("WAS E", "WAS E")])
def test_each_train_wastes_with_its_own_pump(db, tmp_path, advice, columns):
    """120 minutes at 720 m3/d are east's 60 m3, and at 2,160 m3/d west's 180 m3."""
    source = two_trains.plant_file(east="wasting.pump_rate = 720", west="wasting.pump_rate = 2160")
    source = source.replace(
        "[signals]", '[signals]\nwaste_flow = { column = "WAS E", unit = "min/d" }'
    )
    if columns[0] == columns[1]:
        source = re.sub(r'waste_flow = \{ column = "WAS ." \}', "", source)
    two_trains.load(db, tmp_path, source, two_trains.sheet(LEVELS | dict.fromkeys(columns, 120)))
    east, west = advice("creek.east"), advice("creek.west")
    assert now(east) == [11.55, 0.15, 0.6]
    assert now(west) == [7.80, 0.1875, 0.6]
    assert (east.wasting.pump_rate, west.wasting.pump_rate) == (720, 2160)


def test_what_if_the_other_train_is_out_is_three_times_the_flow_and_the_load(db, creek):
    asked = Scenario(without="trains.west", days=3)
    found = what_if.compare(db, COMMAND_LINE, "creek.east", asked)
    tripled = what_if.compare(db, COMMAND_LINE, "creek.east", Scenario(load=3, rain=3, days=3))
    assert found.changed.signals["mlss"].p50 == pytest.approx(tripled.changed.signals["mlss"].p50)
    assert found.changed.signals["mlss"].p50 != pytest.approx(found.carrying_on.signals["mlss"].p50)
    assert "takes 100% of the influent, where it has 33%" in " ".join(map(str, found.changed.notes))


def test_the_manuals_sheet_and_plant_file_give_advice(tmp_path, flocwise):
    """West holds 1 MG × 2,600 mg/L, and loses 0.036 × 7,000 + 1.964 × 10 a day: 9.57 d."""
    manual = (ASSETS / "docs" / "trains.md").read_text()
    header, _, row = (line.strip("| ").split(" | ") for line in manual.splitlines()[8:11])
    levels = dict(zip(header[1:], map(float, row[1:]), strict=True))
    (tmp_path / "log.csv").write_text(two_trains.sheet(levels))
    (tmp_path / "creek.toml").write_text(re.search(r"```toml\n(.*?)```", manual, re.S)[1])
    assert "creek.east, creek.west" in flocwise("plant", "add", tmp_path / "creek.toml").stderr
    assert flocwise("import", "creek", tmp_path / "log.csv").exit_code == 0
    setpoints = json.loads(flocwise("advise", "creek.west", "--json").stdout)["setpoints"]
    assert setpoints["srt"]["current"] == pytest.approx(9.57, rel=0.015)
    assert "[trains.west.signals]" in setpoints["return_ratio"]["reason"]
