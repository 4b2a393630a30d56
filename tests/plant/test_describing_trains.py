from datetime import date

import pytest

from app.common.errors import Refusal
from app.plant import in_service
from app.plant.description import Plant
from app.plant.plant_file import parse
from app.plant.whole_sheet import sheet_of
from tests.support.two_trains import head, plant_file, train

OUT = "out_of_service = [{ from = 2024-04-01, to = 2024-04-30 }]"
TWO_TANKS = f"""
[trains.west.tanks.a]
volume = 2000
[trains.west.tanks.b]
volume = 2000
{OUT}
[trains.west.signals]
mlss = {{ columns = {{ a = "MLSS A", b = "MLSS B" }} }}
"""


def shares(source, day=date(2024, 1, 1)):
    trains = parse(source).trains.values()
    return pytest.approx([in_service.on(one, day).flow_share for one in trains])


def test_a_train_inherits_what_it_does_not_say_key_by_key():
    tables = '[tank]\naeration = "do"\n[limits]\nsrt = [6, 25]\nmlss = [1500, 4000]'
    east, west = parse(plant_file(tables, west="limits.srt = [4, 9]")).trains.values()
    assert (east.id, east.name) == ("creek.east", "Creek Road, east")
    assert (west.tank.volume, west.tank.aeration) == (4000, "do")
    assert (east.limits.srt, west.limits.srt, west.limits.mlss) == ((6, 25), (4, 9), (1500, 4000))
    assert (west.column("mlss"), west.column("influent_flow")) == ("MLSS W", "influent_flow")


def test_a_train_keeps_the_unit_that_the_plant_gives_a_signal():
    east = parse(head() + 'waste_flow = { unit = "gpd" }\n' + train("east", "E", 1)).trains["east"]
    assert (east.spec("waste_flow").unit, east.column("waste_flow")) == ("gpd", "WAS E")


def test_a_train_that_holds_its_mlss_drops_the_srt_that_the_plant_holds():
    targets = parse(plant_file(west="targets.mlss = 2500")).trains["west"].targets
    assert (targets.srt, targets.mlss) == (None, 2500)


def test_the_flow_is_shared_by_tank_volume_unless_shares_are_given():
    assert shares(plant_file()) == [1 / 3, 2 / 3]
    assert shares(plant_file(east="share = 0.45")) == [0.45, 0.55]
    assert shares(plant_file(east="share = 0.3", west="share = 0.5")) == [0.3, 0.5]


def test_a_train_with_a_meter_of_its_own_takes_all_that_it_reads():
    assert shares(plant_file() + 'influent_flow = { column = "Flow W" }') == [1 / 3, 1]


def test_the_flow_of_what_is_out_of_service_goes_to_the_rest():
    april, may = date(2024, 4, 30), date(2024, 5, 1)
    halved = head() + train("east", "E", 2000) + TWO_TANKS
    assert shares(halved, april) == [0.5, 0.5]
    assert shares(halved, may) == [1 / 3, 2 / 3]
    assert shares(plant_file(east="share = 0.4", west="share = 0.6", west_tank=OUT), april) == [
        1,
        0,
    ]


def test_the_whole_sheet_names_each_trains_own_columns_after_it():
    sheet = sheet_of(parse(head() + train("east", "E", 2000) + TWO_TANKS))
    assert sheet.places["temperature"] == [
        (plant_id, "temperature") for plant_id in ("creek", "creek.east", "creek.west")
    ]
    assert sheet.places["mlss.east"] == [("creek.east", "mlss")]
    assert sheet.places["mlss.west.b"] == [("creek.west", "mlss.b")]
    assert sheet.plant.column("mlss.west.b") == "MLSS B"


def test_a_description_with_trains_is_stored_whole():
    plant = parse(head() + train("east", "E", 2000) + TWO_TANKS)
    assert Plant.model_validate(plant.model_dump(mode="json")) == plant


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (plant_file(east="share = 0.6", west="share = 0.5"), "110%.*east 60%, west 50%"),
        (plant_file(east="share = 1"), "leave none of the flow for west"),
        (plant_file(east="share = 0"), "trains.east: share"),
        (plant_file(east="share = 40"), "trains.east: share"),
        (plant_file(east="shaer = 0.4"), 'trains.east: unknown key "shaer".*share'),
        (plant_file(east='step = "1h"'), "trains.east: step is the whole plant's"),
        (plant_file(east="trains.a.share = 1"), "trains.east: .*trains"),
        (plant_file().replace("volume = 4000", ""), "trains.west: its part of the influent flow"),
        (plant_file().replace("4000", "-1"), "trains.west: tank.volume"),
        (plant_file().replace("trains.west", 'trains."a b"'), '"a b" is not a name for a train'),
        (plant_file().replace("west", "w" * 60), "is not a name for a train"),
        (plant_file("[tanks.east]\nvolume = 1"), '"east" is also a tank'),
        (plant_file(f"[tank]\n{OUT}"), "on 2024-04-01 every tank is out of service"),
        (plant_file(west=f"clarifier.{OUT}"), "trains.west: on 2024-04-01 every clarifier"),
        (head() + "[trains]", "describe from 1 to 50 trains"),
        (head() + "[[trains]]\nshare = 1", "give each train a table of its own"),
        (head() + "[train.east]\nshare = 1", 'unknown key "train".*trains'),
    ],
)
def test_a_bad_description_of_trains_is_refused_with_the_cause(source, cause):
    with pytest.raises(Refusal, match=cause):
        parse(source)
