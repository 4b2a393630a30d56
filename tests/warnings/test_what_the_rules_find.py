"""On the plant of `tests/support/lab_sheet_plant.py`, whose figures are worked out there."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from app.common.text import Style, text
from app.forecasting.results import Band, Forecast
from app.guidance.advice import Advice, Setpoint
from app.plant.catalogue import SIGNALS
from app.plant.description import Plant
from app.plant.situation import Situation, Timeline
from app.plant.steps import Steps
from app.warnings import persistence, process, upkeep
from app.warnings.upkeep import Silence
from app.warnings.verdicts import Level, Verdict
from tests.support import lab_sheet_plant

HOLDS, NEAR, GONE, UNKNOWN = Level
NOW = datetime(2024, 7, 1, tzinfo=UTC)
HOUR = timedelta(hours=1)
LEVELS = lab_sheet_plant.LEVELS | {
    "svi": 100,
    "blanket": 0.8,
    "effluent_nh4": 1,
    "transparency": 80,
}
show = Style().show


def found(step="1d", hour=0, forecasts=None, without=(), **last):
    """Each of `last` is a signal's level throughout, or a list of its last steps."""
    levels = {signal: level for signal, level in LEVELS.items() if signal not in without}
    plant = Plant(
        id="mill",
        name="Mill Lane",
        timezone="UTC",
        step=step,
        tank={"volume": 2000},
        clarifier={"area": 400, "depth": 4},
        permit={"effluent_ss": 20, "transparency": 30},
        signals={signal: {} for signal in levels},
    )
    at, count, values = plant.grid.index(NOW + hour * HOUR), 30 * plant.grid.per_day, {}
    for signal, level in levels.items():
        given = last.get(signal, level)
        tail = given if isinstance(given, list) else [given] * count
        values[signal] = np.array([level] * (count - len(tail)) + tail, float)
    bands = {s: Band("given", *[np.array(v, float)] * 3) for s, v in (forecasts or {}).items()}
    situation = Situation(Timeline(plant), Steps(plant.grid, at - count, at, values), at)
    return {" ".join(f.key).strip(): f for f in process.assess(situation, Forecast(at, bands, {}))}


def test_a_healthy_plant_is_near_no_warning():
    verdicts = found()
    assert len(verdicts) == 6
    assert {verdict.level for verdict in verdicts.values()} == {GONE}


def test_a_forecast_over_the_permit_names_its_first_day():
    permit = found(forecasts={"effluent_ss": [12, 16, 21, 25]})["permit effluent_ss"]
    assert permit.level is HOLDS
    assert show(permit.wording.title) == "Effluent solids: the permit is likely to be exceeded"
    assert "2024-07-03 is a mean of 21 mg/L" in show(permit.wording.what)
    assert "each day at most 20 mg/L" in show(permit.wording.what)


@pytest.mark.parametrize(
    ("signal", "forecast", "level"),
    [
        ("effluent_ss", 18, NEAR),
        ("effluent_ss", 16, GONE),
        ("transparency", 29, HOLDS),
        ("transparency", 33, NEAR),
        ("transparency", 40, GONE),
    ],
)
def test_a_permit_warning_clears_only_well_inside_the_permit(signal, forecast, level):
    assert found(forecasts={signal: [forecast]})[f"permit {signal}"].level is level


def test_the_permit_counts_the_days_mean_with_the_hours_already_measured():
    evening = {"effluent_ss": [30] * 6 + [8] * 24}
    # (18 × 8 + 6 × 30) / 24 = 13.5, and (18 × 18 + 6 × 30) / 24 = 21
    assert found("1h", 18, evening)["permit effluent_ss"].level is GONE
    assert found("1h", 18, evening, effluent_ss=[18] * 18)["permit effluent_ss"].level is HOLDS


def test_a_bad_night_is_two_days_to_the_permit_as_it_is_to_the_report():
    # The last 24 hours have a mean of 22, but yesterday had (18 × 12 + 6 × 32) / 24 = 17.
    night = found("1h", 6, effluent_ss=[12] * 18 + [32] * 12)
    assert night["permit effluent_ss"].level is not HOLDS


def test_a_forecast_with_no_fresh_reading_behind_it_raises_nothing():
    stale = found(forecasts={"effluent_ss": [25]}, effluent_ss=[np.nan] * 12, mlss=[np.nan] * 12)
    unknown = {name for name, verdict in stale.items() if verdict.level is UNKNOWN}
    assert unknown == {"permit effluent_ss", "clarifier", "bulking", "nitrification"}


@pytest.mark.parametrize(
    ("heights", "forecast", "level"),
    [
        ([2.1], [], HOLDS),
        ([1.7], [], NEAR),
        ([1.0, 1.25, 1.5], [], HOLDS),  # 1.5 + 3 × 0.2 is over half of 4 m
        ([1.3, 0.9, 1.5], [], GONE),
        ([1.2], [1.5, 1.8, 2.1], HOLDS),
    ],
)
def test_a_blanket_warns_when_high_forecast_high_or_rising_steadily(heights, forecast, level):
    forecasts = {"blanket": forecast} if forecast else {}
    assert found(blanket=heights, forecasts=forecasts)["blanket"].level is level


def test_sludge_that_settles_badly_overloads_the_clarifier():
    assert found(svi=350)["clarifier"].level is HOLDS


@pytest.mark.parametrize(("bod", "fm", "level"), [(720, "0.6", HOLDS), (564, "0.47", NEAR)])
def test_an_fm_over_a_half_is_in_the_bulking_range(bod, fm, level):
    bulking = found(influent_bod=bod)["bulking"]
    assert bulking.level is level
    assert f"F/M is {fm} kg/kg/d" in show(bulking.wording.what)


def test_an_srt_that_is_safe_in_summer_is_near_the_limit_in_winter():
    # 6,000 kg ÷ (120 × 8 + 39 kg/d) = 6.01 d, and 3.4 d × 1.103^5 = 5.55 d
    assert found(waste_flow=120, temperature=20)["nitrification"].level is GONE
    winter = found(waste_flow=120, temperature=10)["nitrification"]
    assert winter.level is HOLDS
    assert "SRT is 6.01 d" in show(winter.wording.what)
    assert "below about 5.55 d" in show(winter.wording.what)
    assert "nitrification" not in found(waste_flow=120, temperature=10, without=["effluent_nh4"])


def story(levels, kind="permit", every=HOUR):
    """What is raised and cleared at which look, after a first that finds nothing."""
    memory, standing, told = persistence.Memory(at=NOW - every), set(), []
    for n, level in enumerate(levels):
        changes = persistence.look(memory, standing, [Verdict(kind, "", level)], NOW + n * every)
        memory = persistence.Memory.model_validate_json(changes.memory.model_dump_json())
        standing = standing - {*changes.cleared, *changes.lapsed} | {f.key for f in changes.raised}
        told += [(n, what) for what in ("raised", "cleared", "lapsed") if getattr(changes, what)]
    return told


def test_a_passing_blip_raises_nothing():
    assert story([HOLDS, NEAR, HOLDS, GONE, HOLDS, UNKNOWN, HOLDS]) == []


def test_a_value_that_wanders_about_its_mark_is_raised_once_and_cleared_once():
    wandering = [HOLDS, HOLDS, *[NEAR, GONE, GONE, HOLDS] * 20, *[NEAR] * 48]
    assert story(wandering + [GONE] * 30) == [(1, "raised"), (len(wandering) + 20, "cleared")]


def test_a_plant_with_one_run_a_day_is_warned_by_that_run():
    daily = story([GONE, HOLDS, GONE, GONE], every=24 * HOUR)
    assert daily == [(1, "raised"), (3, "cleared")]


def test_this_mornings_sample_warns_today_though_the_day_has_had_a_run():
    memory = persistence.Memory(at=NOW - 24 * HOUR)
    memory = persistence.look(memory, [], [], NOW).memory
    assert persistence.look(memory, [], [Verdict("permit", "", HOLDS)], NOW).raised


def test_a_warning_that_cannot_be_checked_is_not_called_cleared():
    assert story([HOLDS] + [UNKNOWN] * 20, every=24 * HOUR) == [(0, "raised"), (15, "lapsed")]


def quiet(hours, standing=(), outages=(), signals=9):
    silences = [
        Silence(signal, NOW - ago * HOUR, False, SIGNALS[signal].title)
        for signal, ago in hours.items()
    ]
    verdicts = upkeep.quiet(
        silences, at=NOW, newest=NOW, signals=signals, standing=standing, outages=outages
    )
    return {verdict.subject: verdict.level for verdict in verdicts}


def test_probes_that_stop_together_share_a_warning_and_an_old_one_hides_no_new_one():
    assert quiet({"mlss": 5.2, "do": 5, "blanket": 4.9, "svi": 90}) == {"svi": HOLDS, "mlss": HOLDS}
    assert quiet({"mlss": 5.2, "do": 5}, standing=["do"]) == {"do": HOLDS}
    assert quiet({"mlss": 2, "influent_bod": 24 * 400}) == {"mlss": NEAR, "influent_bod": UNKNOWN}


def test_the_silence_of_a_failing_source_is_not_raised_a_second_time():
    found = quiet({"mlss": 5, "svi": 90}, outages=[NOW - 5 * HOUR])
    assert found == {"mlss": NEAR, "svi": HOLDS}


@pytest.mark.parametrize(
    ("advised", "hours", "level"), [(75, 25, HOLDS), (75, 23, GONE), (62, 200, NEAR)]
)
def test_only_advice_that_would_change_something_is_missed(advised, hours, level):
    waste = Setpoint(current=60, value=advised, reason=text("Why"))
    advice = Advice(setpoints={"waste_flow": waste}, method=text("How"))
    assert upkeep.undecided(advice, {}, since=NOW - hours * HOUR, now=NOW).level is level
