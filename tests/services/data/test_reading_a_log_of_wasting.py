"""However the 245 minutes of each working day are logged, the SRT is 10 days."""

from datetime import datetime, time, timedelta

import numpy as np
import pytest
from pytest import approx

from app.services.access import COMMAND_LINE
from app.services.advice import runs
from tests.support.weekday_plant import (
    FRIDAY,
    LEVELS,
    MINUTE,
    MINUTES,
    POUNDS,
    SATURDAY,
    TUESDAY,
    described,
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
