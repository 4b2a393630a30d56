from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from app.common.clock import DAY, Grid, parse_time, to_micros
from app.common.errors import Refusal
from app.common.text import Style, quantity, text
from app.plant.readings import Quality, Series
from app.plant.steps import Spans, Steps, roll_up

DENVER = ZoneInfo("America/Denver")
DAYS, HOURS = Grid(DENVER, DAY), Grid(DENVER, timedelta(hours=1))


@pytest.mark.parametrize(("day", "hours"), [("2024-03-10", 23), ("2024-11-03", 25)])
def test_a_daily_step_follows_the_clock_change(day, hours):
    step = DAYS.index(parse_time(day, DENVER))
    assert DAYS.start(step + 1) - DAYS.start(step) == timedelta(hours=hours)


def test_a_time_with_no_offset_is_in_the_plants_zone():
    assert parse_time("2024-07-01T06:00", DENVER) == datetime(2024, 7, 1, 12, tzinfo=UTC)
    assert parse_time("2024-01-01", DENVER) == datetime(2024, 1, 1, 7, tzinfo=UTC)
    assert parse_time("2024-01-01T00:00+09:00", DENVER) == datetime(2023, 12, 31, 15, tzinfo=UTC)


@pytest.mark.parametrize("written", ["yesterday", "03/04/2024", "0001-01-01", "2024-02-30", ""])
def test_what_is_no_time_is_refused(written):
    with pytest.raises(Refusal, match="is not"):
        parse_time(written, DENVER)


def test_a_late_evening_reading_belongs_to_its_local_day():
    times = [parse_time(t, DENVER) for t in ("2024-11-03T23:59", "2024-11-04T00:00")]
    steps = DAYS.indexes(np.array([to_micros(time) for time in times]))
    assert [DAYS.iso(DAYS.start(step)) for step in steps] == [
        "2024-11-03T00:00:00-06:00",
        "2024-11-04T00:00:00-07:00",
    ]


def test_a_step_is_the_mean_of_its_samples_that_are_not_doubted():
    minutes = np.array([0, 20, 40, 70, 190])
    qualities = [Quality.GOOD, Quality.BAD, Quality.GOOD, Quality.SUSPECT, Quality.ABOVE]
    samples = Series.of(minutes * 60e6, [2, 99, 4, 99, 50], qualities)
    values, marks = roll_up(Spans.of(samples, samples.times), HOURS.starts(0, 5))
    np.testing.assert_array_equal(values, [3, np.nan, np.nan, 50])
    assert list(marks) == [Quality.GOOD, Quality.SUSPECT, Quality.GOOD, Quality.ABOVE]


def test_a_lab_result_is_not_seen_before_its_delay_has_passed():
    history = Steps(DAYS, 0, 10, {"mlss": np.arange(10.0), "influent_bod": np.arange(10.0)})
    seen = history.seen_at(8, {"influent_bod": 5})
    assert (np.nanmax(seen.get("mlss")), np.nanmax(seen.get("influent_bod"))) == (7, 2)


def test_one_reason_reads_in_either_system_of_units():
    reason = text("Waste {flow} of {what}.", flow=quantity(50, "small_flow"), what="{sludge}")
    assert Style("metric").show(reason) == "Waste 50 m³/d of {sludge}."
    assert Style("us").show(reason) == "Waste 13,209 gal/d of {sludge}."
