"""8 mg/L in 15,000 m3/d is 120 kg/d at the outfall, of which east's third is 40."""

import pytest

from app.services.access import COMMAND_LINE
from app.services.permit import compliance, writing
from app.services.setup import plants
from tests.support import two_trains
from tests.support.two_trains import LEVELS

LIMITS = 'limits = [{{ signal = "effluent_ss", period = "month", load = {} }}]'
PERMIT = "[permit]\n" + LIMITS.format(100)


@pytest.fixture
def june(db):
    def prospect(plant_id, at=None):
        [found] = compliance.read(db, COMMAND_LINE, plant_id, "2024-06", at).prospects
        return found

    return prospect


def test_a_load_is_the_whole_outfalls_whichever_train_is_asked(db, tmp_path, june):
    two_trains.load(db, tmp_path, two_trains.plant_file(PERMIT))
    for plant_id in ("creek", "creek.east"):
        period = june(plant_id).period
        assert (period.value, period.status) == (pytest.approx(120, rel=0.005), "exceeded")
        # At 120 kg/d the month is lost. At a train's forecast of 40 it would be saved.
        assert june(plant_id, at="2024-06-04").chance > 0.9


def test_the_trains_own_meters_add_up_to_the_outfalls_flow(db, tmp_path, june):
    source = two_trains.plant_file(PERMIT).replace("influent_flow = {}\n", "")
    for side in "EW":
        source = source.replace(
            f'mlss = {{ column = "MLSS {side}" }}', f'influent_flow = {{ column = "Flow {side}" }}'
        )
    two_trains.load(
        db, tmp_path, source, two_trains.sheet(LEVELS | {"Flow E": 4000, "Flow W": 11000})
    )
    loads = [june(plant_id).period.value for plant_id in ("creek", "creek.west")]
    assert loads == pytest.approx([120, 120], rel=0.005)


def test_a_train_with_a_permit_of_its_own_counts_its_own_flow(db, tmp_path, june):
    two_trains.load(db, tmp_path, two_trains.plant_file(PERMIT, east="permit." + LIMITS.format(50)))
    period = june("creek.east").period
    assert (period.value, period.status) == (pytest.approx(40, rel=0.005), "met")


def test_a_permit_that_is_written_on_a_trains_page_goes_where_its_own_stands(db, add_plant):
    add_plant(two_trains.plant_file(PERMIT) + "[trains.east.permit]\n" + LIMITS.format(50))
    for version, (name, load) in enumerate([("east", 60), ("west", 110)], start=1):
        written = "[permit]\n" + LIMITS.format(load)
        writing.save(db, COMMAND_LINE, f"creek.{name}", written, based_on=version, since=None)
    permits = [stored.plant.permit for stored in plants.every(db, COMMAND_LINE)]
    assert [permit.limits[0].bound for permit in permits] == [110, 60, 110]
