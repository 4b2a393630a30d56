import json

import numpy as np
import pytest

from app.balance import off_gas
from app.balance.operating_point import OperatingPoint
from app.process.off_gas import fit_line
from tests.support import off_gas_plant
from tests.support.off_gas_plant import signals
from tests.support.situations import advise, said, situation


def test_the_line_is_least_squares_and_is_judged_on_days_left_out():
    co2, fm = np.random.default_rng(0).random((2, 12))
    fm += 2 * co2
    missed = [
        fm[i] - np.polyval(np.polyfit(np.delete(co2, i), np.delete(fm, i), 1), co2[i])
        for i in range(12)
    ]
    line = fit_line(co2=co2, fm=fm)
    assert (line.slope, line.intercept) == pytest.approx(np.polyfit(co2, fm, 1))
    assert line.error == pytest.approx(np.sqrt(np.mean(np.square(missed))) / fm.mean())


@pytest.mark.parametrize("days_without_bod", [5, 20])
def test_late_or_missing_organics_give_an_fm_marked_as_an_estimate(days_without_bod):
    fm = advise(signals(days_without_bod)).setpoints["fm"]
    assert fm.estimate
    assert fm.current == pytest.approx(off_gas_plant.BOD[-7:].mean() / 1200, rel=0.02)
    assert "estimate from off-gas CO2" in said(fm.reason)


def test_fresh_organics_are_preferred_to_the_estimate():
    assert not advise(signals(0)).setpoints["fm"].estimate


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scatter": 0.5}, "too poor to use"),
        ({"days_without_bod": 54}, "needs 10 days"),
        ({"last_week": 3}, "far outside what the line was fitted on"),
        ({"last_week": np.nan}, "Off-gas CO2 has had no reading for 7 days"),
    ],
)
def test_a_poor_line_is_not_used(options, cause):
    fm = advise(signals(**{"days_without_bod": 20} | options)).setpoints["fm"]
    assert fm.value is None
    assert "Influent BOD" in said(fm.reason)
    assert cause in said(fm.reason)


def test_only_co2_above_the_airs_own_counts():
    found = off_gas.calibrate(OperatingPoint(situation(signals(0, scatter=0))))
    assert (found.line.intercept, found.line.slope) == pytest.approx((-0.025, 1 / 120))


def test_the_line_is_given_over_rest_and_on_the_command_line(db, tmp_path, client, flocwise, mill):
    off_gas_plant.load(db, tmp_path)
    viewer = client("viewer")
    answer = viewer.get("/api/v1/plants/gas/off-gas").json()
    assert (answer["good"], len(answer["days"])) == (True, 40)
    assert json.loads(flocwise("off-gas", "gas", "--json").stdout) == answer
    assert "Estimated F/M" in flocwise("off-gas", "gas").stdout
    refused = viewer.get("/api/v1/plants/mill/off-gas")
    assert (refused.status_code, "offgas_co2" in refused.json()["detail"]) == (422, True)
