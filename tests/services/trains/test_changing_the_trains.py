import pytest

from app.common.errors import Conflict
from app.services.access import COMMAND_LINE
from app.services.advice import recommendations
from app.services.data import taking_back
from app.services.setup import descriptions, outages, plants
from tests.support import lab_sheet_plant, two_trains
from tests.support.two_trains import DAYS, head, plant_file, train

EAST_ALONE = head() + train("east", "E", 2000)


@pytest.fixture
def describe(db):
    """Stores a plant file, and gives what was said of it."""
    return lambda source, **options: " ".join(
        map(str, plants.add(db, COMMAND_LINE, source, **options).notes)
    )


def ids(db):
    return [stored.id for stored in plants.every(db, COMMAND_LINE)]


def test_a_trains_id_that_another_plant_has_is_refused(db, describe):
    describe(lab_sheet_plant.plant_file("creek.west"))
    with pytest.raises(Conflict, match=r'already a plant "creek\.west", which is no train'):
        describe(plant_file())
    assert ids(db) == ["creek.west"]


def test_a_plant_cannot_take_a_trains_id(describe):
    describe(plant_file())
    with pytest.raises(Conflict, match='is a train of the plant "creek"'):
        describe(lab_sheet_plant.plant_file("creek.west"))


def test_a_removed_train_can_be_read_and_returns_with_its_past(db, creek, describe, values, advice):
    assert "creek.west is no longer advised" in describe(EAST_ALONE)
    assert ids(db) == ["creek", "creek.east"]
    assert len(values("creek.west", "mlss")) == DAYS
    with pytest.raises(Conflict, match="can only be read"):
        advice("creek.west")
    describe(plant_file())
    assert advice("creek.west").setpoints["srt"].current == pytest.approx(7.80, rel=0.015)


def test_a_renamed_train_keeps_its_advice_and_its_tokens(db, creek, describe, advice, client):
    given, scada = advice("creek.west"), client("viewer", ["creek.west"])
    assert "creek.west is now called creek.new" in describe(plant_file().replace("west", "new"))
    assert recommendations.newest(db, COMMAND_LINE, "creek.new").advice == given
    assert [plant["id"] for plant in scada.get("/api/v1/plants").json()["plants"]] == ["creek.new"]


def test_a_plant_that_becomes_trains_hands_them_its_readings(db, tmp_path, describe, values):
    single = head("[tank]\nvolume = 2000") + 'mlss = { column = "MLSS E" }\n'
    first = two_trains.load(db, tmp_path, single)
    describe(plant_file())
    counts = [
        len(values(f"creek.{t}", s)) for t in ("east", "west") for s in ("temperature", "mlss")
    ]
    assert counts == [DAYS, DAYS, DAYS, 0]
    taking_back.take_back(db, COMMAND_LINE, "creek", first.number)
    assert values("creek.east", "mlss") == []


def test_a_train_built_on_a_date_takes_no_flow_before_it(db, tmp_path, describe, advice):
    describe(EAST_ALONE)
    describe(plant_file(), effective_from="2024-06-16")
    two_trains.upload(db, tmp_path, two_trains.sheet())
    ratios = [
        advice("creek.east", at).setpoints["return_ratio"].current for at in ("2024-06-15", None)
    ]
    assert ratios == pytest.approx([3000 / 15000, 3000 / 5000], rel=0.015)


def test_a_trains_sizes_are_saved_in_its_part_of_the_plants_file(db, describe):
    describe(plant_file())
    sizes = {"tank.volume": "6000 m3", "clarifier.area": "800 m2"}
    descriptions.set_keys(db, COMMAND_LINE, "creek.west", sizes, based_on=1, since=None)
    east, west = (plants.get(db, COMMAND_LINE, f"creek.{name}").plant for name in ("east", "west"))
    assert (east.clarifier.area, west.clarifier.area) == (None, 800)
    assert (east.flow_share, west.flow_share) == (0.25, 0.75)


def test_one_waste_column_for_two_sludges_is_pointed_out(describe):
    assert "each takes all of it" in describe(plant_file().replace("WAS W", "WAS E"))


def test_one_sludge_line_for_two_trains_is_pointed_out(describe):
    assert "give each its part" in describe(plant_file("[wasting]\nmost_solids = 900"))


def test_an_inherited_tank_goes_out_of_service_in_one_train_only(db, describe):
    tanks = "[tanks]\na.volume = 1000\nb.volume = 1000"
    describe(head(tanks) + "mlss = {}\n[trains.east]\n[trains.west]")
    days = {"first": "2024-04-01", "last": ""}
    outages.take_out(db, COMMAND_LINE, "creek.west", "tanks.b", based_on=1, **days)
    trains = outages.roster(db, COMMAND_LINE, "creek").trains.values()
    assert [train.tank.volume for train in trains] == [2000, 1000]
    assert [train.flow_share for train in trains] == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize(
    "written",
    [
        "[trains]\neast = { tank = { volume = 1 } }\nwest = { tank = { volume = 2 } }",
        "[trains]\neast.tank.volume = 1\nwest.tank.volume = 2",
        "[trains.west.tank]\nvolume = 2\n[trains.east.tank]\nvolume = 1\n[trains.west.limits]",
    ],
)
def test_a_train_is_edited_from_its_page_however_the_file_is_written(db, describe, written):
    describe(f"{head()}mlss = {{}}\n{written}\n")
    area = {"clarifier.area": "800 m2"}
    descriptions.set_keys(db, COMMAND_LINE, "creek.west", area, based_on=1, since=None)
    outages.take_out(
        db, COMMAND_LINE, "creek.west", "tank", first="2024-04-01", last="", based_on=2
    )
    trains = outages.roster(db, COMMAND_LINE, "creek").trains
    found = {name: (train.clarifier.area, train.flow_share) for name, train in trains.items()}
    assert found == {"east": (None, 1), "west": (800, 0)}
