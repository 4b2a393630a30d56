import json

import pytest

from app.services.access import COMMAND_LINE
from app.services.setup import plants
from tests.support import lab
from tests.support.lab_sheet_plant import plant_file

TANK = lab.TRUTH | {"flow": 20_000, "volume": 0.208 * 20_000, "influent": 250}


@pytest.fixture
def design(client):
    viewer = client("viewer")
    return lambda **changes: viewer.post("/api/v1/designs/sludge", json=TANK | changes)


@pytest.fixture
def sheet(tmp_path):
    def write(test):
        (tmp_path / "test.csv").write_text(lab.as_csv(test))
        return tmp_path / "test.csv"

    return write


def test_a_wanted_effluent_gives_its_srt_and_the_curves_start_at_washout(design):
    answer = design(effluent=5.626).json()
    assert answer["washout_srt"] == pytest.approx(0.5907, abs=1e-4)
    point, curves = answer["point"], answer["curves"]
    assert (point["srt"], point["mlss"]) == pytest.approx((5, 2402.1), rel=2e-4)
    assert point["fm"] == pytest.approx(250 / 0.208 / 2402.1, rel=2e-4)
    assert [curves[name][0] for name in ("effluent", "mlss", "fm")] == [250, 0, None]
    assert curves["effluent"] == sorted(curves["effluent"], reverse=True)


def test_the_flows_that_hold_an_srt_are_the_papers(design):
    # The influent on which these constants hold 2,500 mg/L at 8 days.
    influent = 4.3040 + 2500 * 0.25 / 8 * (1 + 0.1704 * 8) / 0.7573
    point = design(volume=5000, influent=influent, srt=8, return_ss=7500, effluent_ss=10).json()[
        "point"
    ]
    flows = [
        point[f] for f in ("waste_flow_from_return", "waste_flow_from_tank", "return_flow_mixed")
    ]
    assert flows == pytest.approx([181.91, 547.19, 9687.5], rel=2e-4)
    # The paper's 9,840.48 is for 2,500 mg/L at the head. Here that is the mean, so the head is
    # V/(2θF) = 1.05% thinner, and needs 1.5 times that much less return.
    assert point["return_flow_plug"] == pytest.approx(9840.48 * (1 - 0.0157), rel=1e-3)


def test_an_impossible_design_is_refused_with_its_cause(design):
    for changes, cause in [
        ({"srt": 0.5}, "washes out. Choose one above 0.591 d"),
        ({"effluent": 1}, "decay balances growth at 2.31 mg/L"),
        ({"effluent": 300}, "not below the influent"),
        ({"effluent": 5, "srt": 5}, "not both"),
        ({"b": 3}, "washes out at any SRT"),
        ({"volume": 0}, "volume"),
    ]:
        refused = design(**changes)
        assert refused.status_code == 422
        assert cause in refused.text


def test_a_risky_design_is_warned_of(design):
    cautions = " ".join(design(srt=1, return_ss=500).json()["cautions"])
    assert all(risk in cautions for risk in ("washout", "bulking", "cannot hold an MLSS"))


def test_the_command_takes_values_with_their_units(flocwise):
    words = [
        f"{name}={value}" for name, value in (TANK | {"flow": "20 MLD", "srt": "240 h"}).items()
    ]
    assert "3,314 mg/L" in flocwise("design", "sludge", *words).stdout
    refused = flocwise("design", "sludge", *words, "volum=1")
    assert refused.exit_code == 2
    assert 'Did you mean "volume"' in refused.stderr


def test_the_command_and_the_route_fit_a_test_alike(flocwise, client, sheet):
    test = lab.culture()
    printed = json.loads(flocwise("kinetics", sheet(test), "--json").stdout)
    assert {name: found["value"] for name, found in printed.items()} == pytest.approx(
        lab.TRUTH, rel=0.05
    )
    columns = {n: getattr(test, n).tolist() for n in ("srt", "hrt", "influent", "effluent", "mlss")}
    viewer = client("viewer")
    answer = viewer.post("/api/v1/kinetics", json=columns).json()
    assert answer["constants"]["km"] == pytest.approx(printed["km"], rel=1e-3)
    assert "differ in length" in viewer.post("/api/v1/kinetics", json=columns | {"hrt": [1]}).text


def test_only_an_engineer_adopts_constants_and_the_rest_of_the_file_stays(db, client, mill):
    address = "/api/v1/plants/mill/kinetics"
    assert client("operator").put(address, json=lab.TRUTH).status_code == 403
    assert client("engineer").put(address, json=lab.TRUTH).json()["version"] == 2
    after, before = plants.versions(db, COMMAND_LINE, "mill")
    assert after.source.startswith(before.source)
    assert plants.get(db, COMMAND_LINE, "mill").plant.kinetics.model_dump() == lab.TRUTH | {"n": 1}


def test_constants_that_a_test_does_not_determine_are_not_adopted(db, flocwise, mill, sheet):
    poor = sheet(lab.culture(srts=(10, 12, 15, 20), scatter=(0.05, 0.02)))
    refused = flocwise("kinetics", poor, "--adopt", "mill")
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "cannot separate k from Km" in refused.stderr
    assert plants.get(db, COMMAND_LINE, "mill").plant.kinetics is None


def test_adopted_constants_change_the_advice(flocwise, add_plant, mill, sheet):
    run_for = '[sludge]\ngoal = "carbon"\n[permit]\neffluent_bod = 10'
    add_plant(plant_file().replace("[targets]\nsrt = 10", run_for))

    def advised():
        return json.loads(flocwise("advise", "mill", "--json").stdout)["aim"]["srt"]

    before = advised()
    slow = lab.culture(km=100, srts=(1, 1.5, 2.5, 4, 8, 15))
    assert flocwise("kinetics", sheet(slow), "--adopt", "mill").exit_code == 0
    assert advised() > before
