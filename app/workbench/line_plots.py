"""The classical straight-line plots of a lab test, each with its own estimates.

They weigh the points unevenly, so they are shown for comparison and start the fit, no more.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

import numpy as np

from app.common.clock import Floats
from app.common.text import joined, quantity, text
from app.plant.lab_tests import Batch, Culture
from app.workbench.results import LinePlot, Trace

Name = Literal["half", "quarter", "lineweaver_burk", "hanes", "growth"]

_FEWEST_POINTS = 3
_GONE = 0.01  # share of the first substrate
_EXPONENTIAL_ABOVE = 0.25  # share of the first substrate down to which growth is taken as steady


def culture_plots(test: Culture) -> tuple[LinePlot, ...]:
    removal = (test.influent - test.effluent) / (test.hrt * test.mlss)
    return (*_saturation_plots(test.effluent, removal), _growth_plot(removal, 1 / test.srt))


def batch_plots(test: Batch) -> tuple[LinePlot, ...]:
    time, substrate, mlss = _paired(test)
    present = substrate > max(_GONE * substrate[0], test.detection_limit)
    removal = -np.diff(substrate) / (np.diff(time) * (mlss[1:] + mlss[:-1]) / 2)
    between = (substrate[1:] + substrate[:-1]) / 2
    used = present[1:] & (removal > 0)
    exposure = mlss[0] * (time[1:] - time[0])
    return (
        fraction_plot("half", time[present], substrate[present], mlss[present]),
        fraction_plot("quarter", time[present], substrate[present], mlss[present]),
        *_saturation_plots(between[used], removal[used]),
        _growth_plot((substrate[0] - substrate[1:]) / exposure, (mlss[1:] - mlss[0]) / exposure),
    )


def fraction_plot(
    name: Literal["half", "quarter"], time: Floats, substrate: Floats, mlss: Floats
) -> LinePlot:
    """Each sample as l0, against the growth ΔS while a half or a quarter of it is used.

    With a share f left, (l0 − l) + Km·ln(l0/l) = (k/k′)·ΔS is a line:
    l0 = (k/k′)·ΔS/(1 − f) + Km·ln(f)/(1 − f).
    """
    left = 0.5 if name == "half" else 0.75
    early = substrate >= _EXPONENTIAL_ABOVE * substrate.max(initial=0)
    if early.sum() < 2:
        return _undrawn(name)
    growth_rate = float(np.polyfit(time[early], np.log(mlss[early]), 1)[0])
    order = np.argsort(substrate)
    reached = left * substrate >= substrate.min()
    grown = np.interp(left * substrate, substrate[order], mlss[order]) - mlss
    plot = _plot(
        name,
        grown[reached],
        substrate[reached],
        lambda slope, intercept: {
            "k": slope * (1 - left) * growth_rate,
            "km": intercept * (1 - left) / math.log(left),
        },
    )
    if plot.trace is None:
        return plot
    assumed = text(
        "It takes growth as exponential, at k′ = {rate}.", rate=quantity(growth_rate, "rate")
    )
    return replace(plot, note=joined(assumed, plot.note) if plot.note else assumed)


def _saturation_plots(substrate: Floats, removal: Floats) -> tuple[LinePlot, LinePlot]:
    """1/U = (Km/k)/l + 1/k, and l/U = l/k + Km/k."""
    return (
        _plot(
            "lineweaver_burk", 1 / substrate, 1 / removal, lambda m, c: {"k": 1 / c, "km": m / c}
        ),
        _plot("hanes", substrate, substrate / removal, lambda m, c: {"k": 1 / m, "km": c / m}),
    )


def _growth_plot(removal: Floats, growth: Floats) -> LinePlot:
    return _plot("growth", removal, growth, lambda slope, intercept: {"y": slope, "b": -intercept})


def _paired(test: Batch) -> tuple[Floats, Floats, Floats]:
    """Each time with a substrate sample, replicates averaged, and the MLSS at that time."""

    def averaged(values: Floats) -> tuple[Floats, Floats]:
        taken = np.isfinite(values)
        times, which = np.unique(test.time[taken], return_inverse=True)
        return times, np.bincount(which, values[taken]) / np.bincount(which)

    time, substrate = averaged(test.substrate)
    return time, substrate, np.interp(time, *averaged(test.mlss))


def _plot(
    name: Name, x: Floats, y: Floats, read: Callable[[float, float], dict[str, float]]
) -> LinePlot:
    if len(x) < _FEWEST_POINTS or np.ptp(x) <= 1e-9 * np.abs(x).max():
        return _undrawn(name)
    slope, intercept = np.polyfit(x, y, 1)
    ends = np.array([min(x.min(), 0), x.max()])
    with np.errstate(all="ignore"):
        estimates = {n: float(v) for n, v in read(slope, intercept).items() if np.isfinite(v)}
    negative = any(value < 0 for value in estimates.values())
    note = text("A negative constant has no meaning: this plot does not suit these data.")
    trace = Trace(x, y, ends, slope * ends + intercept)
    return LinePlot(name, trace, estimates, note if negative else None)


def _undrawn(name: Name) -> LinePlot:
    return LinePlot(name, None, {}, text("The test gives fewer than 3 points for this plot."))
