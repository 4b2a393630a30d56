import re
from datetime import date, timedelta
from itertools import count

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from app.common.errors import Conflict, NotFound
from app.plant.readings import Quality
from app.services.access import COMMAND_LINE
from app.services.advice import schedule, standing
from app.services.data import corrections, readings
from app.services.data.taking_back import take_back
from app.services.operations import backups
from tests.support.probes import DAY, HOUR, START, probe, times

_names = count()


@pytest.fixture
def sheet(tmp_path):
    """Writes values by the day of January 2024."""

    def write(values, signal="mlss"):
        rows = [f"{date(2023, 12, 31) + timedelta(day)},{values[day]}" for day in sorted(values)]
        (path := tmp_path / f"{next(_names)}.csv").write_text("\n".join([f"date,{signal}", *rows]))
        return path

    return write


@pytest.fixture
def plant(works):
    return works("mlss", step="1d")


def bring(plant, path):
    return readings.import_files(plant.db, COMMAND_LINE, plant.stored.id, [(path, "f.csv")]).number


def undo(plant, number):
    return take_back(plant.db, COMMAND_LINE, plant.stored.id, number)


def held(plant):
    return {int(row[0][8:10]): float(row[2]) for row in plant.rows()}


def test_a_january_with_last_year_s_date_is_shown_stored_and_taken_back(plant, sheet, flocwise):
    bring(plant, sheet({day: 3000 + day for day in range(1, 11)}))
    before, wrong = plant.rows(), sheet({day: 3400 + 2 * day for day in range(5, 14)})
    said = flocwise("import", "works", wrong, "--dry-run").stdout
    assert "Would replace mlss: 6 values, from 2024-01-05 to 2024-01-10." in said
    assert "2024-01-10: 3,010 mg/L becomes 3,420 mg/L." in said
    assert plant.rows() == before

    said = flocwise("import", "works", wrong).stdout
    assert "Replaced mlss: 6 values" in said
    after, number = plant.rows(), re.search(r"Import (\d+)", said)[1]
    said = flocwise("unimport", "works", number).stdout
    assert "Old values restored: 6. Readings taken out of use: 3." in said
    assert plant.rows() == before
    steps = plant.steps("mlss", times(13, DAY, START))
    np.testing.assert_array_equal(steps, [*range(3001, 3011), *[np.nan] * 3])
    past = corrections.history(plant.db, COMMAND_LINE, "works", "mlss", "2024-01-05").versions
    assert [(v.value, bool(v.taken_back_by)) for v in past[:2]] == [(3005, False), (3410, True)]

    flocwise("import", "works", wrong)
    assert plant.rows() == after


def test_labels_are_as_if_the_import_had_never_been(plant, sheet):
    bring(plant, sheet({day: 3000 + 7 * (day % 4) for day in range(1, 21)} | {15: 300}))
    before = plant.rows()
    assert before[14][3] == "suspect"
    number = bring(plant, sheet({day: 310 + day for day in range(8, 17)}))
    assert plant.rows()[14][3] == "good"
    undo(plant, number)
    assert plant.rows() == before


def test_what_a_person_has_corrected_since_is_left(plant, sheet):
    bring(plant, sheet({1: 3000}))
    number = bring(plant, sheet({1: 3100, 2: 3200, 3: 3300}))
    for day in ("2024-01-01", "2024-01-02"):
        right = {"reason": "Weighed again", "value": (3150, Quality.GOOD)}
        corrections.review(plant.db, COMMAND_LINE, "works", "mlss", day, "correct", **right)
    done = undo(plant, number)
    assert (done.restored, done.removed, done.left) == (0, 1, 2)
    assert held(plant) == {1: 3150, 2: 3150}


SHEETS = st.dictionaries(st.integers(1, 3), st.sampled_from([3000, 3100]), min_size=1)


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(SHEETS | st.integers(0, 5), min_size=6, max_size=12))
def test_the_readings_are_those_of_the_imports_that_stand_laid_over_one_another(
    works, sheet, actions
):
    plant, kept = works("mlss", step="1d", plant_id=f"works-{next(_names)}"), {}
    for place, action in enumerate(actions):
        if isinstance(action, dict):
            values = action | {10 + place: 3000}  # so that no two files are the same
            kept[bring(plant, sheet(values))] = values
        elif kept:
            undo(plant, number := list(kept)[action % len(kept)])
            del kept[number]
        assert held(plant) == {day: v for values in kept.values() for day, v in values.items()}


def test_a_file_that_came_twice_is_taken_back_by_its_first_number(plant, sheet):
    first, second = (bring(plant, sheet({1: 3000})) for _ in range(2))
    with pytest.raises(Conflict, match=f"repeated import {first}"):
        undo(plant, second)
    undo(plant, first)
    assert plant.rows() == []
    assert standing.read(plant.db, COMMAND_LINE, "works").newest is None
    assert schedule.due(plant.db) == []
    with pytest.raises(Conflict, match="already"):
        undo(plant, first)


def test_only_the_plant_s_own_imports_can_be_taken_back(plant, works, sheet):
    number = bring(works("mlss", plant_id="other"), sheet({1: 3000}))
    for wrong in (number, 10**30):
        with pytest.raises(NotFound, match="no import"):
            undo(plant, wrong)


@pytest.mark.parametrize("order", [(1, 2), (2, 1), (0, 2), (1, 0)])
def test_rates_are_those_of_the_totals_that_are_left(works, sheet, order):
    meter = {"step": "1d", "waste_flow": '{ total = true, unit = "m3" }'}
    plant = works(**meter)
    totals = [{1: 100, 2: 150, 3: 210}, {3: 220, 4: 270, 5: 330}, {6: 400, 7: 480}]
    files = {place: sheet(part, "waste_flow") for place, part in enumerate(totals)}
    numbers = [bring(plant, file) for file in files.values()]
    for place in order:
        undo(plant, numbers[place])
        del files[place]
        fresh = works(plant_id=f"fresh-{place}", **meter)
        for file in files.values():
            bring(fresh, file)
        assert plant.rows() == fresh.rows()


def test_an_import_from_before_repeats_were_noted_is_taken_back_with_a_caution(plant, sheet):
    _, wrong, later = (bring(plant, sheet(v)) for v in ({1: 3000}, {1: 3100, 2: 3200}, {2: 3200}))
    with plant.db.connect() as connection:
        connection.execute(
            "DELETE FROM repeated_readings; UPDATE former_readings SET stated = NULL"
        )
        connection.execute(
            "UPDATE arrivals SET account = account - '{digest,same_as,replacements,future}'::text[]"
        )
    assert f"Later imports ({later}) may have had" in str(undo(plant, wrong).sentence)
    assert plant.rows() == [("2024-01-01T00:00:00+00:00", "mlss", "3000", "good")]


def test_imports_are_taken_back_alike_after_a_restore(plant, sheet, new_database, tmp_path):
    sheets = {1: 3000}, {1: 3100, 2: 3200}, {2: 3200, 3: 3300}, {1: 3400}
    numbers = [bring(plant, sheet(values)) for values in sheets]
    undo(plant, numbers[3])
    backups.back_up(plant.db, tmp_path / "backup.zip")
    plant.db = new_database()
    backups.restore(plant.db, tmp_path / "backup.zip")
    undo(plant, numbers[1])
    assert held(plant) == {1: 3000, 2: 3200, 3: 3300}
    plant.db.close()


def test_steps_of_standing_readings_are_moved_by_no_wrong_year_and_follow_a_take_back(
    works, tmp_path
):
    plant, hours = works("do", "waste_flow", step="15min"), times(72, HOUR)
    plant.add(do=(hours, probe(2, 72)), waste_flow=(hours[[0, 8, 10, 32, 34]], [0, 600, 0, 600, 0]))
    before = plant.steps("waste_flow", hours)
    (path := tmp_path / "pump.csv").write_text("time,waste_flow\n2142-01-01 08:00,600\n")
    bring(plant, path)
    np.testing.assert_array_equal(plant.steps("waste_flow", hours), before)
    path.write_text("time,waste_flow\n2024-01-02 20:00,600\n")
    number = bring(plant, path)
    assert plant.steps("waste_flow", hours)[4 * 50] == 600
    undo(plant, number)
    np.testing.assert_array_equal(plant.steps("waste_flow", hours), before)
