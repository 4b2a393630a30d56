from datetime import UTC, datetime

import numpy as np
import pytest

from app.common.errors import Forbidden, NotFound, Outdated, Refusal
from app.plant.readings import Quality
from app.services.access import Actor
from app.services.advice import standing
from app.services.data import corrections
from tests.support.probes import DAY, probe, times

ANA = Actor("ana", "operator")
DAYS = times(30, DAY)


@pytest.fixture
def plant(works):
    """The MLSS of 21 January lost a digit."""
    found, mlss = works("mlss", step="1d"), probe(3000, 30)
    mlss[20] = 310
    found.add(mlss=(DAYS, mlss))
    return found


def review(plant, action, day="2024-01-21", actor=ANA, signal="mlss", reason="Typo", **more):
    return corrections.review(plant.db, actor, "works", signal, day, action, reason=reason, **more)


def test_a_correction_reaches_the_models_and_keeps_the_old_value_with_who_and_why(plant):
    assert np.isnan(plant.steps("mlss", DAYS)[20])
    review(plant, "correct", value=(3100, Quality.GOOD))
    assert plant.steps("mlss", DAYS)[20] == 3100
    new, old = corrections.history(plant.db, ANA, "works", "mlss", "2024-01-21").versions
    assert (new.value, new.made_by, new.reason) == (3100, "ana", "Typo")
    assert (old.value, old.quality, old.made_by) == (310, Quality.SUSPECT, "command line")


def test_importing_the_old_file_again_does_not_undo_a_correction(plant):
    review(plant, "correct", value=(3100, Quality.GOOD))
    assert plant.add(mlss=(DAYS[20:21], [310])).kept == 1
    assert plant.rows()[20][2:] == ("3100", "good")


def test_a_stretch_is_marked_bad_and_can_be_brought_back(plant):
    assert review(plant, "bad", "2024-01-05", through="2024-01-03") == 3
    assert np.flatnonzero(np.isnan(plant.steps("mlss", DAYS))).tolist() == [2, 3, 4, 20]
    assert review(plant, "confirm", "2024-01-03", through="2024-01-10") == 3
    assert np.flatnonzero(np.isnan(plant.steps("mlss", DAYS))).tolist() == [20]


def test_a_doubted_reading_that_a_person_confirms_is_used(plant):
    review(plant, "confirm")
    assert plant.steps("mlss", DAYS)[20] == 310


def test_confirming_one_reading_ends_a_doubt_about_the_unit(works):
    plant, flow = works("influent_flow", step="1d"), probe(5000, 30)
    flow[20:] /= 24
    plant.add(influent_flow=(DAYS, flow))
    assert {row[3] for row in plant.rows()[20:]} == {"suspect"}
    review(plant, "confirm", "2024-01-25", signal="influent_flow")
    assert [row[3] for row in plant.rows()[20:]] == ["suspect"] * 4 + ["good"] * 6


def test_a_reading_with_a_mistyped_year_is_not_the_newest_once_it_is_marked_bad(plant):
    plant.add(mlss=(DAYS[:1] + 3653 * DAY, [3000]))
    review(plant, "bad", "2034-01-01")
    assert standing.read(plant.db, ANA, "works").newest == datetime(2024, 1, 30, tzinfo=UTC)


def test_two_people_do_not_overwrite_each_other_unseen(plant):
    review(plant, "bad", versions_seen=1)
    with pytest.raises(Outdated, match="ana has changed"):
        review(plant, "confirm", actor=Actor("ben", "operator"), versions_seen=1)


@pytest.mark.parametrize(
    ("action", "given", "error"),
    [
        ("bad", {"reason": " "}, Refusal),
        ("correct", {"value": (-3100, Quality.GOOD)}, Refusal),
        ("correct", {"value": (310_000, Quality.GOOD)}, Refusal),
        ("confirm", {"day": "2024-01-02"}, Refusal),
        ("bad", {"day": "2023-01-01"}, NotFound),
        ("bad", {"actor": Actor("vic", "viewer")}, Forbidden),
    ],
)
def test_a_refused_change_leaves_the_readings_as_they_were(plant, action, given, error):
    before = plant.rows()
    with pytest.raises(error):
        review(plant, action, **given)
    assert plant.rows() == before
