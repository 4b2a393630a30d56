import pytest

from app.common.clock import parse_time
from app.common.errors import Outdated, Refusal
from app.services.access import COMMAND_LINE
from app.services.setup import plants
from tests.support.lab_sheet_plant import plant_file


def with_volume(volume):
    return plant_file().replace("volume = 2000", f"volume = {volume}")


def volumes(stored, *days):
    grid = stored.plant.grid
    return [stored.timeline.at(grid.index(parse_time(day, grid.zone))).tank.volume for day in days]


def test_adding_the_same_file_twice_makes_one_version(add_plant):
    assert [add_plant(plant_file()).version for _ in range(2)] == [1, 1]


def test_every_version_is_kept_as_it_was_written(db, add_plant):
    add_plant(with_volume(2000))
    add_plant(with_volume(2100))
    kept = [version.source for version in plants.versions(db, COMMAND_LINE, "mill")]
    assert kept == [with_volume(2100), with_volume(2000)]


def test_a_tank_out_of_service_holds_only_between_its_dates(add_plant):
    add_plant(with_volume(2000))
    add_plant(with_volume(1000), effective_from="2024-03-01")
    stored = add_plant(with_volume(2000), effective_from="2024-04-01")
    days = ("2024-02-29", "2024-03-01", "2024-03-31", "2024-04-01")
    assert volumes(stored, *days) == [2000, 1000, 1000, 2000]


def test_a_change_with_no_date_corrects_the_latest_one(add_plant):
    add_plant(with_volume(2000))
    add_plant(with_volume(1000), effective_from="2024-03-01")
    assert volumes(add_plant(with_volume(1100)), "2024-02-01", "2024-03-02") == [2000, 1100]


def test_two_editors_do_not_overwrite_each_other(add_plant):
    add_plant(with_volume(2000))
    add_plant(with_volume(2100), based_on=1)
    with pytest.raises(Outdated):
        add_plant(with_volume(2200), based_on=1)


def test_a_refused_first_description_leaves_no_plant(db, add_plant):
    with pytest.raises(Refusal, match="takes no date"):
        add_plant(plant_file(), effective_from="2024-01-01")
    assert plants.every(db, COMMAND_LINE) == []
