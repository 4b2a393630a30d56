"""Kinetic constants from a lab test, by least squares on relative residuals."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.common.text import Text, quantity, text
from app.plant.lab_tests import Culture, LabTest
from app.workbench import kinetics_cautions
from app.workbench.experiments import BatchExperiment, CultureExperiment, Experiment
from app.workbench.regression import Regression, Unknown
from app.workbench.results import Estimate, KineticsFit

CONSTANTS = ("k", "km", "y", "b")
WIDEST = 3.0  # a constant is determined where its interval spans less than this factor
_DECAY_SLACK = 0.02  # 1/d: decay may be near 0, where a factor means nothing
# n changes what Km means, so it leaves 1 only on evidence that chance seldom gives.
_N_CONFIDENCE = 0.998
_N_WIDEST = 2.0
_N = Unknown(start=1, low=0.25, high=4)


def fit_kinetics(test: LabTest) -> KineticsFit:
    experiment = CultureExperiment(test) if isinstance(test, Culture) else BatchExperiment(test)
    unknowns, fit = _best_start(experiment)
    started = {name: replace(u, start=fit.values[name]) for name, u in unknowns.items()}
    with_n = Regression(experiment.residuals, {**started, "n": _N})
    n_differs = fit.squares - with_n.squares > with_n.allowance("n", _N_CONFIDENCE)
    n_low, n_high = with_n.interval("n")
    n_told = n_high < _N_WIDEST * n_low and 1.01 * _N.low < with_n.values["n"] < 0.99 * _N.high
    if n_differs and n_told:
        fit, unknowns = with_n, {**unknowns, "n": _N}
    constants = {
        name: _estimate(fit, name, unknowns[name]) for name in (*CONSTANTS, "n") if name in unknowns
    }
    substrate, mlss = experiment.traces(fit.values)
    return KineticsFit(
        test="continuous" if isinstance(test, Culture) else "batch",
        constants=constants,
        substrate=substrate,
        mlss=mlss,
        plots=experiment.plots,
        cautions=(*test.left_out, *kinetics_cautions.cautions(test, fit, constants)),
        notes=(_scatter_note(fit), _n_note(constants, n_told, n_low, n_high)),
    )


def _best_start(experiment: Experiment) -> tuple[dict[str, Unknown], Regression]:
    fits = [(start, Regression(experiment.residuals, start)) for start in experiment.starts()]
    return min(fits, key=lambda pair: pair[1].squares)


def _estimate(fit: Regression, name: str, searched: Unknown) -> Estimate:
    low, high = fit.interval(name)
    slack = _DECAY_SLACK if name == "b" else 0
    open_ended = high > 0.99 * searched.high or 0 < low < 1.01 * searched.low
    narrow = high + slack < WIDEST * (low + slack)
    return Estimate(
        float(np.clip(fit.values[name], low, high)), low, high, narrow and not open_ended
    )


def _scatter_note(fit: Regression) -> Text:
    substrate, mlss = (quantity(scatter, "share") for scatter in fit.scatter)
    return text(
        "The samples scatter about the fit by {substrate} in substrate and {mlss} in MLSS.",
        substrate=substrate,
        mlss=mlss,
    )


def _n_note(constants: Mapping[str, Estimate], told: bool, low: float, high: float) -> Text:
    if "n" in constants:
        return text("The test shows that n is not 1, so n is fitted and Km is in (mg/L)ⁿ.")
    if not told:
        return text("The test cannot tell n, so it is held at 1.")
    return text(
        "n is held at 1, since the test gives no strong sign against it. Fitted, it is between "
        "{low} and {high}.",
        low=quantity(low, "ratio"),
        high=quantity(high, "ratio"),
    )
