import json
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from app.workbench.biofilm import design_course
from app.workbench.designs import BiofilmDesign
from tests.support import biofilm_plant
from tests.support.biofilm_plant import FULL_AFTER, START, K, bod

TANK = {"influent": 200, "retention": 1, "k": K}


@pytest.fixture
def fitted(db, client):
    def fit(values, **options):
        biofilm_plant.load(db, values, **options)
        return client("viewer").get("/api/v1/plants/house/biofilm").json()

    return fit


def days_off(answer, expected):
    return abs((date.fromisoformat(answer["desludge_by"][:10]) - expected).days)


@pytest.mark.parametrize(("retention", "kr", "start"), [(1, 0.18, 180), (0.3, 0.5, 60)])
def test_the_closed_form_agrees_with_numerical_integration(retention, kr, start):
    def solids(bod):
        return 0.5 * (200 - bod) / (retention * (kr - 0.1))

    course = design_course(BiofilmDesign(**TANK | {"retention": retention}, kr=kr, start=start))
    days = course.bod.curve_x
    integrated = solve_ivp(
        lambda _, bod: -K * solids(bod) * bod,
        (0, days[-1]),
        [start],
        t_eval=days,
        rtol=1e-10,
        atol=0,
    ).y[0]
    assert course.bod.curve_y == pytest.approx(integrated, rel=1e-6)
    assert course.solids.curve_y == pytest.approx(solids(integrated), rel=1e-6)
    assert course.final_solids == pytest.approx(solids(0))


def test_media_that_hold_the_final_solids_are_never_desludged(client):
    answer = client("viewer").post("/api/v1/designs/biofilm", json=TANK | {"capacity": 1300}).json()
    assert (answer["holds"], answer["full_after_days"]) == (True, None)
    assert answer["curves"]["bod"][-1] < 1


def test_smaller_media_fill_and_then_leave_bod_and_solids():
    course = design_course(BiofilmDesign(**TANK, capacity=1200))
    assert (course.full_after_days, course.bod_when_full) == pytest.approx((FULL_AFTER, 8), 1e-3)
    assert course.solids.curve_y.max() == pytest.approx(1200)
    assert course.solids_lost_when_full == pytest.approx(6.25 * K * 1200 * 8)


def test_kr_no_greater_than_b_is_explained(flocwise):
    refused = flocwise("design", "biofilm", "influent=200", "retention=24 h", "k=2e-5", "kr=0.1")
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "only the difference oxidises BOD" in refused.stderr


def test_a_plants_samples_give_k_and_the_day_of_desludging(fitted, flocwise):
    answer = fitted(bod(range(0, 150, 7)))
    assert answer["k"] == pytest.approx(K, rel=0.05)
    assert days_off(answer, START + timedelta(FULL_AFTER)) <= 14
    assert "due now" in answer["verdict"]
    assert json.loads(flocwise("biofilm", "house", "--json").stdout) == answer
    assert answer["verdict"] in flocwise("biofilm", "house").stdout


def test_a_day_still_to_come_is_not_due_now(fitted):
    answer = fitted(bod(range(0, 150, 7)), start=date.today() - timedelta(150))
    assert answer["verdict"].startswith("Desludging is due by")


def test_the_fit_starts_again_after_desludging(fitted):
    answer = fitted(np.append(bod(range(0, 210, 7)), bod(range(0, 150, 7))))
    assert answer["since"][:10] == str(START + timedelta(210))
    assert days_off(answer, START + timedelta(210 + FULL_AFTER)) <= 14


def test_bod_that_stalls_high_tells_the_real_capacity(fitted):
    answer = fitted(np.maximum(bod(range(0, 280, 7)), 50))
    assert answer["capacity"] == pytest.approx(6.25 * 150, rel=0.03)
    assert answer["holds"] is False


def test_a_tank_that_runs_clean_is_not_told_to_desludge(fitted):
    answer = fitted(np.full(30, 3.2), capacity=1000)
    assert (answer["desludge_by"], answer["k"]) == (None, None)
    assert "could not reach" in answer["verdict"]


@pytest.mark.parametrize(
    ("values", "cause"),
    [(bod([0, 7, 14]), "at least 4 days, and it has 3"), ([300] * 8, "swapped")],
)
def test_samples_that_cannot_be_fitted_are_refused(fitted, values, cause):
    assert cause in fitted(values)["detail"]
