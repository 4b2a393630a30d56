from concurrent.futures import ThreadPoolExecutor

import pytest

PLANT = "/api/v1/plants/mill"
OVERRIDE = {"action": "override", "setpoint": "srt", "value": 14, "reason": "A cold snap is due"}


@pytest.fixture
def operator(client, mill):
    return client("operator")


@pytest.fixture
def advice(operator):
    assert operator.post(f"{PLANT}/runs", json={}).status_code == 201
    return operator.get(f"{PLANT}/recommendation")


def decide(operator, advice, body, **headers):
    url = f"/api/v1/recommendations/{advice.json()['id']}/decisions"
    return operator.post(url, json=body, headers=headers)


def in_force(operator):
    return operator.get(f"{PLANT}/setpoints").json()["setpoints"]


def test_advice_starts_from_the_figures_that_an_operator_would_work_out(advice):
    answer = advice.json()
    assert (answer["at"], answer["valid_until"]) == (
        "2024-07-01T00:00:00+09:00",
        "2024-07-02T00:00:00+09:00",
    )
    assert answer["out_of_date"]
    setpoints = answer["setpoints"]
    assert setpoints["srt"]["current"] == pytest.approx(11.55, rel=0.02)
    assert setpoints["fm"]["current"] == pytest.approx(0.15, rel=0.02)
    assert 60 < setpoints["waste_flow"]["value"] <= 60 * 1.16


def test_nothing_is_in_force_until_it_is_decided(operator, advice):
    assert operator.get(f"{PLANT}/setpoints").json() == {
        "plant": "mill",
        "out_of_date": True,
        "setpoints": {},
    }


def test_accepting_puts_all_that_is_advised_in_force(operator, advice):
    assert decide(operator, advice, {"action": "accept"}).status_code == 201
    advised = {n: s["value"] for n, s in advice.json()["setpoints"].items() if s["value"]}
    assert {name: held["value"] for name, held in in_force(operator).items()} == advised
    assert in_force(operator)["srt"]["decided_by"] == "operator-token"


def test_accepting_one_setpoint_leaves_the_others_undecided(operator, advice):
    decide(operator, advice, {"action": "accept", "setpoint": "waste_flow"})
    assert list(in_force(operator)) == ["waste_flow"]


def test_overriding_srt_moves_mlss_and_fm_with_it(operator, advice):
    decide(operator, advice, OVERRIDE)
    held, advised = in_force(operator), advice.json()["setpoints"]
    assert (held["srt"]["value"], held["srt"]["reason"]) == (14, "A cold snap is due")
    assert held["mlss"]["value"] > advised["mlss"]["value"]
    assert held["mlss"]["value"] * held["fm"]["value"] == pytest.approx(900_000 / 2000, rel=0.03)
    assert held["mlss"]["follows"] == "srt"


def test_an_override_outside_the_limits_is_stored_with_a_warning(operator, advice):
    answer = decide(operator, advice, OVERRIDE | {"value": 3})
    assert answer.status_code == 201
    assert any("6 d" in warning for warning in answer.json()["warnings"])


def test_a_later_decision_follows_an_earlier_one_and_both_are_kept(operator, advice):
    decide(operator, advice, {"action": "accept"})
    decide(operator, advice, OVERRIDE)
    assert in_force(operator)["srt"]["action"] == "override"
    (past,) = operator.get(f"{PLANT}/recommendations").json()["recommendations"]
    assert [decision["action"] for decision in past["decisions"]] == ["accept", "override"]


def test_of_those_who_decide_at_once_with_if_match_one_wins(operator, advice):
    def accept(_):
        seen = {"If-Match": advice.headers["ETag"]}
        return decide(operator, advice, {"action": "accept"}, **seen).status_code

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(accept, range(4))) == [201, 412, 412, 412]


def test_advice_that_was_replaced_cannot_be_decided(operator, advice):
    operator.post(f"{PLANT}/runs", json={"at": "2024-06-20"})
    assert decide(operator, advice, {"action": "accept"}).status_code == 409


def test_a_run_on_the_same_readings_leaves_the_advice_as_it_is(operator, advice):
    assert operator.post(f"{PLANT}/runs").json()["recommendation"]["id"] == advice.json()["id"]


def test_a_client_that_polls_is_told_when_nothing_has_changed(operator, advice):
    def poll(route, etag):
        return operator.get(f"{PLANT}/{route}", headers={"If-None-Match": etag}).status_code

    etag = operator.get(f"{PLANT}/setpoints").headers["ETag"]
    assert (poll("setpoints", etag), poll("recommendation", advice.headers["ETag"])) == (304, 304)
    decide(operator, advice, {"action": "accept"})
    assert (poll("setpoints", etag), poll("recommendation", advice.headers["ETag"])) == (200, 200)


def test_the_history_of_advice_comes_in_pages(operator):
    for day in (20, 21, 22):
        operator.post(f"{PLANT}/runs", json={"at": f"2024-06-{day}"})
    first = operator.get(f"{PLANT}/recommendations?limit=2").json()
    second = operator.get(first["next"]).json()
    pages = [[one["at"][8:10] for one in page["recommendations"]] for page in (first, second)]
    assert (pages, second["next"]) == ([["22", "21"], ["20"]], None)


def test_a_bad_decision_is_a_problem_that_names_the_cause(operator, advice):
    for body, cause in [
        (OVERRIDE | {"value": -1}, "cannot be negative"),
        (OVERRIDE | {"value": True}, "value"),
        (OVERRIDE | {"reason": "  "}, "needs a setpoint, a value and a reason"),
        (OVERRIDE | {"reason": "a\0b"}, "NUL"),
        (OVERRIDE | {"setpoint": "str"}, 'Did you mean "srt"'),
        (OVERRIDE | {"at": "soon"}, "is not a time"),
        ({"action": "accept", "value": 3}, "takes no value"),
        ({"action": "approve"}, "action"),
    ]:
        answer = decide(operator, advice, body)
        assert answer.status_code == 422, body
        assert answer.headers["Content-Type"] == "application/problem+json"
        assert cause in answer.json()["detail"]
    assert in_force(operator) == {}


def test_a_viewer_cannot_decide(client, advice):
    assert decide(client("viewer"), advice, {"action": "accept"}).status_code == 403
