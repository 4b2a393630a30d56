import json
import tomllib
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from app.balance.operating_point import OperatingPoint
from app.demo import batch
from app.guidance.batch import spells
from app.services.access import COMMAND_LINE
from app.services.advice import decisions, runs
from app.services.setup import demo, plants
from app.services.workbench import reactor
from tests.support import batch_plant
from tests.support.batch_plant import do_trace
from tests.support.lab_sheet_plant import LEVELS
from tests.support.situations import advise, said, situation

SBR = tomllib.loads(batch_plant.PLANT_FILE)["sbr"]
REACTOR = {"process": "sbr", "step": "1min", "days": 3, "sbr": SBR}
URL = "/api/v1/plants/batch"


def only(do, rank=2):
    return dict.fromkeys(LEVELS) | {"do": do, "aeration_pattern": rank}


def pattern(do, rank=2, **options):
    return advise(only(do, rank), **REACTOR | options).setpoints["aeration_pattern"]


def test_the_ratio_counts_the_aeration_phase_or_else_the_whole_day():
    assert advise(only(do_trace(30)), **REACTOR).indices == {"aerobic_ratio": 2}
    whole_day = advise(only(do_trace(30)), **REACTOR | {"sbr": {}})
    assert whole_day.indices["aerobic_ratio"] == pytest.approx(600 / 840)
    assert "List the plant's patterns" in said(whole_day.setpoints["aeration_pattern"].reason)


def test_cycles_follow_the_plants_clock_and_may_cross_midnight():
    sbr = SBR | {"cycle_starts": ["09:00", "21:00"]}
    found = spells.measured(
        OperatingPoint(
            situation(only(do_trace(30)), **REACTOR | {"sbr": sbr}, timezone="Asia/Tokyo")
        )
    )
    assert {(c.start.hour, c.aerobic, c.anoxic) for c in found.cycles} == {
        (0, 300, 150),
        (12, 300, 150),
    }


@pytest.mark.parametrize("offset", [-0.1, 0, 0.15, 0.4])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_noise_an_offset_and_missing_minutes_leave_the_ratio_as_it_is(offset, noise):
    random = np.random.default_rng(5)
    do = do_trace(30) + offset + random.normal(0, noise, 3 * 1440)
    do[random.random(len(do)) < 0.1] = np.nan
    do[-1400:-1310] = np.nan
    found = spells.measured(OperatingPoint(situation(only(do), **REACTOR)))
    assert found.offset == pytest.approx(offset, abs=0.04)
    assert found.last_day.ratio == pytest.approx(2, rel=0.07)


def test_a_reactor_that_never_runs_out_of_oxygen_is_not_taken_for_an_offset():
    advice = advise(only(do_trace(30) + 1), **REACTOR)
    assert (advice.indices["aerobic_ratio"], advice.values["aeration_pattern"]) == (99, 3)


@pytest.mark.parametrize(
    ("aerobic", "rank", "advised"),
    [(30, 2, 3), (40, 2, 3), (15, 2, 1), (24, 2, 2), (21, 2, 2), (30, 4, 4), (15, 1, 1)],
)
def test_the_pattern_moves_one_rank_towards_the_target_with_a_dead_band(aerobic, rank, advised):
    setpoint = pattern(do_trace(aerobic), rank)
    assert (setpoint.current, setpoint.value) == (rank, advised)


def test_the_plants_own_target_and_limits_are_kept():
    assert pattern(do_trace(30), sbr=SBR | {"target_ratio": 2}).value == 2
    assert pattern(do_trace(30), limits={"aeration_pattern": [1, 2]}).value == 2


def test_a_pattern_runs_for_most_of_a_day_before_it_is_judged():
    assert pattern(do_trace(30), np.repeat([2] * 11 + [3], 360)).value == 3


def test_without_a_log_of_it_the_pattern_in_use_is_the_last_decided():
    assert "not known" in said(pattern(do_trace(30), None).reason)
    assert pattern(do_trace(30), None, decisions=[(1, "accept", "aeration_pattern", 3)]).value == 4


def test_a_day_with_too_little_do_read_gets_no_pattern():
    do = do_trace(30)
    do[-1200:] = np.nan
    assert pattern(do).value is None
    assert "DO is missing or doubtful for 660 min" in said(pattern(do).reason)
    assert '"5min" or less' in said(pattern(1.0, step="15min").reason)


def test_a_real_reactors_ratio_is_that_of_its_raw_minutes(shared, flocwise):
    folder = shared / "plants" / "mines-park"
    flocwise("plant", "add", folder / "plant.toml")
    flocwise("import", "mines-park", folder / "readings.csv")
    table = np.genfromtxt(folder / "readings.csv", delimiter=",", names=True)
    with_oxygen = np.sum(table["bio_1_do"][-1440:] >= 0.2)
    answer = json.loads(flocwise("reactor", "mines-park", "--json").stdout)
    expected = with_oxygen / (1440 - with_oxygen)
    assert answer["last_day"]["aerobic_ratio"] == pytest.approx(expected, rel=0.03)


def test_patterns_are_ranked_on_a_model_fitted_to_the_measured_ratio(db, client, flocwise):
    batch_plant.load(db)
    viewer = client("viewer")
    assert viewer.get(f"{URL}/reactor").json()["last_day"]["aerobic_ratio"] == 2
    answer = viewer.post(f"{URL}/reactor/simulation").json()
    by_rank = {one["rank"]: one for one in answer["patterns"]}
    assert by_rank[2]["aerobic_ratio"] == pytest.approx(2, rel=0.15)
    assert by_rank[1]["effluent_no3"] > 5 > by_rank[4]["effluent_no3"]
    assert by_rank[4]["effluent_nh4"] > 5 > by_rank[1]["effluent_nh4"]
    assert answer["patterns"][0]["rank"] in (2, 3)
    words = ("patterns", "batch", "load=1.6", "on=0.5h", "off=15", "repeats=10", "--json")
    loaded = {one["rank"]: one for one in json.loads(flocwise(*words).stdout)["patterns"]}
    assert loaded[2]["aerobic_ratio"] < by_rank[2]["aerobic_ratio"]
    assert loaded[None] | {"rank": 1} == loaded[1]


def test_what_cannot_be_simulated_or_decided_is_refused_with_the_cause(db, client, mill):
    batch_plant.load(db)
    operator = client("operator")
    advice = operator.post(f"{URL}/runs").json()["recommendation"]
    assert advice["indices"] == {"aerobic_ratio": 2}
    override = {"action": "override", "setpoint": "aeration_pattern", "value": 5, "reason": "r"}
    for url, body, cause in [
        (f"{URL}/reactor/simulation", {"rain": 5}, "would replace"),
        (f"{URL}/reactor/simulation", {"on": 20}, "all of on, off and repeats"),
        (f"{URL}/reactor/simulation", {"lode": 2}, 'Did you mean "load"'),
        (f"{URL}/reactor/simulation", {"at": "2020-01-01"}, "no usable reading"),
        ("/api/v1/plants/mill/reactor/simulation", {}, 'process = "sbr"'),
        (f"/api/v1/recommendations/{advice['id']}/decisions", override, "from 1 to 4"),
    ]:
        answer = operator.post(url, json=body)
        assert (answer.status_code, cause in answer.json()["detail"]) == (422, True), answer.text


def test_the_demo_reactor_obeys_a_decision_and_its_ratio_falls(db, monkeypatch):
    monkeypatch.setattr(batch, "HISTORY_DAYS", 2)
    plants.add(db, COMMAND_LINE, batch.PLANT_FILE, simulated=True)
    start = datetime(2024, 5, 7, tzinfo=UTC)
    demo.catch_up(db, start)
    advice = runs.make(db, COMMAND_LINE, "demo-sbr").recommendation
    least_air = decisions.Choice("override", "aeration_pattern", 5, "Trying it", at=start)
    decisions.record(db, COMMAND_LINE, advice.id, least_air)
    demo.catch_up(db, start + timedelta(days=2))
    _, later = reactor.read(db, COMMAND_LINE, "demo-sbr")
    assert later.last_day.ratio < 0.6 * advice.advice.indices["aerobic_ratio"]
