"""However the 245 minutes of each working day are logged, the SRT is 10 days."""

from datetime import datetime, time, timedelta

import numpy as np
import pytest
from pytest import approx

from app.plant.readings import Quality
from app.services.access import COMMAND_LINE
from app.services.advice import runs
from app.services.data import coverage, exports, lab_entry
from app.services.setup import plants
from tests.support.weekday_plant import (
    FRIDAY,
    LEVELS,
    MINUTE,
    MINUTES,
    POUNDS,
    SATURDAY,
    TUESDAY,
    described,
    sheet,
    store,
)

HOUR_METER = 'waste_flow = { column = "WAS", unit = "h", total = true }'
HOUR = timedelta(hours=1)


def advice_at(db, at):
    return runs.compute(db, COMMAND_LINE, "town", str(at))[0].recommendation.advice


def hourly(cell, days=35):
    """Probes each hour up to Tuesday noon. `cell` gives the wasting's for a time."""
    times = [datetime.combine(TUESDAY, time(12)) - back * HOUR for back in range(24 * days, 0, -1)]
    scatter = np.random.default_rng(1).normal(1, 0.005, (len(times), len(LEVELS)))
    rows = [
        ",".join([f"{at:%Y-%m-%d %H:%M}", str(cell(at)), *map("{:.6g}".format, levels)])
        for at, levels in zip(times, scatter * list(LEVELS.values()), strict=True)
    ]
    return "\n".join([",".join(["time", "WAS", *LEVELS]), *rows]) + "\n"


def once_a_day(value, hour):
    return lambda at: value if at.hour == hour and at.weekday() < 5 else ""


def hour_meter(at):
    """The pump starts at 07:00 on working days."""
    days = np.busday_count("2024-01-01", at.date())
    return round(245 / 60 * days + np.clip(at.hour - 7, 0, 245 / 60) * (at.weekday() < 5), 3)


@pytest.mark.parametrize(
    ("log", "cell", "step"),
    [
        (MINUTES, once_a_day(245, 0), "1h"),
        (MINUTES, once_a_day(245, 9), "1h"),
        (MINUTES, once_a_day(245, 9), "1d"),
        (POUNDS, once_a_day(1636, 9), "1h"),
        (HOUR_METER, hour_meter, "1h"),
        (HOUR_METER, hour_meter, "1d"),
    ],
)
def test_beside_probes(db, tmp_path, log, cell, step):
    store(db, tmp_path, described(log=log, step=step, zone="Asia/Tokyo"), hourly(cell))
    for at in (f"{TUESDAY}T06:00", f"{TUESDAY}T12:00", f"{FRIDAY - timedelta(7)}T23:00"):
        advice = advice_at(db, at)
        assert advice.setpoints["srt"].current == approx(10, rel=0.02), at
        assert advice.values["waste_flow"] == approx(245 * MINUTE, rel=0.02), at
    assert advice_at(db, f"{SATURDAY - timedelta(7)}T01:00").values["waste_flow"] == 0


def flows(db):
    """By date, in minutes of a pump of 100 gpm."""
    rows = (line.split(",") for line in "".join(exports.csv_text(db, COMMAND_LINE, "town")).split())
    return {row[0][:10]: float(row[2]) / MINUTE for row in rows if row[1] == "waste_flow"}


def test_a_corrected_pump_rate_keeps_the_minutes_that_were_logged(db, tmp_path):
    store(db, tmp_path, described(), sheet(TUESDAY, days=14))
    typed = {"waste_flow": (600 * MINUTE, Quality.GOOD)}
    lab_entry.save(db, COMMAND_LINE, "town", str(TUESDAY), typed, confirmed=typed)
    slower = described().replace("100 gpm", "80 gpm")
    added = plants.add(db, COMMAND_LINE, slower)
    assert "have the new rate: 11" in str(added.notes[0])
    assert list(flows(db).values()) == approx([196] * 10 + [480], rel=1e-5)
    assert store(db, tmp_path, slower, sheet(TUESDAY, days=14)).replaced == 0


def test_a_new_pump_counts_from_its_date(db, tmp_path, add_plant):
    store(db, tmp_path, described(), sheet(TUESDAY, days=14))
    add_plant(larger := described().replace("100 gpm", "200 gpm"), effective_from="2024-05-23")
    assert list(flows(db).values()) == approx([245] * 7 + [490] * 3, rel=1e-5)
    exported = "".join(exports.csv_text(db, COMMAND_LINE, "town"))
    for again in (sheet(TUESDAY, days=14), exported):
        assert store(db, tmp_path, larger, again).replaced == 0


def test_a_corrected_pump_rate_reaches_an_hour_meter(db, tmp_path, add_plant):
    store(db, tmp_path, described(log=HOUR_METER), hourly(hour_meter, days=15))
    add_plant(described(log=HOUR_METER).replace("100 gpm", "80 gpm"))
    waste = advice_at(db, TUESDAY).setpoints["waste_flow"]
    assert waste.current == approx(196 * MINUTE, rel=0.005)


def test_new_wasting_days_count_from_their_date(db, tmp_path, add_plant):
    store(db, tmp_path, described(), sheet(TUESDAY))
    add_plant(described().replace('"fri"', '"sat"'), effective_from="2024-05-27")
    advice = advice_at(db, TUESDAY)
    assert advice.setpoints["srt"].current == approx(10, rel=0.005)
    assert [bool(day.waste_flow) for day in advice.wasting.week] == [1, 1, 1, 0, 1, 0, 1]


def test_a_day_without_wasting_is_no_gap_in_the_log(db, tmp_path):
    store(db, tmp_path, described(), sheet(TUESDAY).replace("05-22,245", "05-22,"))
    signals = {one.name: one for one in coverage.read(db, COMMAND_LINE, "town", 30).signals}
    assert signals["waste_flow"].covered == approx(29 / 30)
