import math
from dataclasses import replace

import numpy as np
import pytest

from app.common.text import Style
from app.plant.lab_tests import Culture
from app.process.batch_test import batch_course
from app.process.monod import Monod
from app.workbench.kinetics import fit_kinetics
from app.workbench.line_plots import fraction_plot
from tests.support import lab


def cautions(fit):
    return " ".join(map(Style().show, fit.cautions))


def test_the_papers_three_steady_states_give_back_its_constants():
    fit = fit_kinetics(
        Culture(
            srt=np.array([2.0, 5, 10]),
            hrt=np.full(3, 0.208),
            influent=np.full(3, 250.0),
            effluent=np.array([12.391, 5.626, 3.877]),
            mlss=np.array([1290.4, 2402.1, 3314.0]),
        )
    )
    assert fit.values == pytest.approx(lab.TRUTH, rel=0.002)
    for plot in fit.plots:
        assert plot.estimates == pytest.approx({n: lab.TRUTH[n] for n in plot.estimates}, rel=0.002)
    assert [(p.name, len(p.estimates)) for p in fit.plots] == [
        ("lineweaver_burk", 2),
        ("hanes", 2),
        ("growth", 2),
    ]


@pytest.mark.parametrize("make", [lab.culture, lab.batch])
@pytest.mark.parametrize("other", [{}, {"k": 4.0, "km": 40.0, "y": 0.5, "b": 0.08}])
def test_a_well_designed_test_with_1_percent_scatter_gives_constants_within_5(make, other):
    for seed in range(10):
        fit = fit_kinetics(make(seed=seed, **other))
        assert fit.values == pytest.approx(lab.TRUTH | other, rel=0.05)
        assert fit.determined
        assert fit.cautions == ()


@pytest.mark.parametrize(
    ("make", "scatter", "tests"), [(lab.culture, (0.05, 0.01), 200), (lab.batch, (0.01, 0.01), 100)]
)
def test_intervals_cover_the_truth_19_times_in_20(make, scatter, tests):
    fits = [fit_kinetics(make(seed=seed, scatter=scatter)).constants for seed in range(tests)]
    covered = np.array([[f[n].low <= v <= f[n].high for n, v in lab.TRUTH.items()] for f in fits])
    assert covered.mean(axis=0).min() > 0.95 - 3 * math.sqrt(0.95 * 0.05 / tests)
    assert 0.92 < covered.mean() < 0.98


def test_n_is_fitted_only_where_the_test_shows_that_it_is_not_1():
    assert "n" not in fit_kinetics(lab.culture()).constants
    fit = fit_kinetics(lab.culture(n=1.6))
    assert fit.values == pytest.approx(lab.TRUTH | {"n": 1.6}, rel=0.05)


def test_long_srts_alone_cannot_separate_k_from_km():
    fit = fit_kinetics(lab.culture(srts=(10, 12, 15, 20), scatter=(0.05, 0.02)))
    assert "cannot separate k from Km" in cautions(fit)
    assert not fit.determined


def test_a_batch_that_stops_with_its_substrate_cannot_separate_y_from_b():
    short = lab.batch(start=(400, 1500), hours=np.linspace(0, 2.4, 9), scatter=(0.02, 0.02))
    fit = fit_kinetics(short)
    assert not fit.constants["b"].determined
    assert "go on sampling for days after the substrate is gone" in cautions(fit)


def test_a_typing_error_is_pointed_at():
    test = lab.culture()
    slipped = replace(test, mlss=test.mlss * [1, 1, 1, 10, 1, 1, 1, 1])
    assert "Look for a typing error" in cautions(fit_kinetics(slipped))


def test_substrate_that_the_sludge_never_takes_up_is_pointed_at():
    test = lab.batch()
    fit = fit_kinetics(replace(test, substrate=test.substrate + 30))
    assert "levels off at about 30 mg/L" in cautions(fit)


def test_a_batch_runs_as_a_general_solver_has_it():
    exact = lab.batch(scatter=(0, 0), n=1.3)
    monod = Monod(**lab.TRUTH, n=1.3)
    substrate, mlss = batch_course(monod, substrate=100, mlss=25, time=exact.time)
    assert substrate == pytest.approx(exact.substrate, rel=1e-4, abs=1e-4)
    assert mlss == pytest.approx(exact.mlss, rel=1e-5)


@pytest.mark.parametrize(("name", "intercept"), [("half", -1.3863), ("quarter", -1.1507)])
def test_half_and_quarter_plots_are_exact_where_growth_is_exponential(name, intercept):
    k, km, growth = 2.712, 25.57, 1.865
    substrate = np.geomspace(400, 10, 300)
    mlss = 100 + (400 - substrate + km * np.log(400 / substrate)) * growth / k
    plot = fraction_plot(name, np.log(mlss / 100) / growth, substrate, mlss)
    assert plot.estimates == pytest.approx({"k": k, "km": km}, rel=0.001)
    assert plot.trace.curve_y[0] == pytest.approx(intercept * km, rel=0.001)


def test_a_negative_km_from_a_half_plot_is_called_meaningless():
    half = fit_kinetics(lab.batch()).plots[0]
    assert half.estimates["km"] < 0
    assert "no meaning" in Style().show(half.note)


def test_a_batchs_growth_plot_gives_y_and_b_where_the_sludge_hardly_changes():
    thick = lab.batch(scatter=(0, 0), start=(100, 3000), hours=np.linspace(0, 1.2, 13))
    growth = fit_kinetics(thick).plots[-1]
    assert growth.estimates == pytest.approx({"y": 0.7573, "b": 0.1704}, rel=0.04)
