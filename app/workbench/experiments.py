"""What each kind of lab test would have measured, given kinetic constants."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.common.clock import Floats
from app.plant.lab_tests import Batch, Culture
from app.process.monod import Monod
from app.workbench.line_plots import batch_plots, culture_plots
from app.workbench.regression import Unknown
from app.workbench.results import Trace

GONE = 0.01  # substrate under this share of the first sample says only that it is gone
_USUAL_DECAY = 0.1  # 1/d
_WASHOUT_MARGIN = 1.001
_CURVE_POINTS = 120

Values = Mapping[str, float]


def _unknowns(*, k: float, km: float, y: float, b: float) -> dict[str, Unknown]:
    return {
        "k": Unknown(start=k, low=1e-3, high=1e3),
        "km": Unknown(start=km, low=1e-2, high=1e7),
        "y": Unknown(start=y, low=1e-3, high=100),
        "b": Unknown(start=b, low=0, high=20, shift=1),
    }


def _monod(values: Values) -> Monod:
    return Monod(k=values["k"], km=values["km"], y=values["y"], b=values["b"], n=values.get("n", 1))


class CultureExperiment:
    def __init__(self, test: Culture) -> None:
        self.test, self.plots = test, culture_plots(test)
        self._rows = np.column_stack([test.srt, test.hrt, test.influent]).tolist()

    def starts(self) -> list[dict[str, Unknown]]:
        test = self.test
        removal = (test.influent - test.effluent) / (test.hrt * test.mlss)
        b = min(max(self.plots[-1].estimates.get("b", _USUAL_DECAY), 0.01), 1)
        y = float(np.median((1 / test.srt + b) / removal))
        k = 2 * float(removal.max())
        return [_unknowns(k=k, km=float(np.median(test.effluent * (k / removal - 1))), y=y, b=b)]

    def residuals(self, values: Values) -> tuple[Floats, Floats]:
        monod = _monod(values)
        effluent, mlss = np.array([self._steady(monod, *row) for row in self._rows]).T
        return np.log(effluent / self.test.effluent), np.log(mlss / self.test.mlss)

    def traces(self, values: Values) -> tuple[Trace, Trace]:
        """The curve takes the HRT and the influent of the rows on either side."""
        test, monod, order = self.test, _monod(values), np.argsort(self.test.srt)
        srt = np.geomspace(test.srt.min(), test.srt.max(), _CURVE_POINTS)
        hrt, influent = (
            np.interp(srt, test.srt[order], c[order]) for c in (test.hrt, test.influent)
        )
        rows = zip(srt, hrt, influent, strict=True)
        effluent, mlss = np.array([self._steady(monod, *row) for row in rows]).T
        return Trace(test.srt, test.effluent, srt, effluent), Trace(test.srt, test.mlss, srt, mlss)

    @staticmethod
    def _steady(monod: Monod, srt: float, hrt: float, influent: float) -> tuple[float, float]:
        """Effluent and MLSS. Past washout both go on worsening, which leads the search back."""
        needed = (1 / srt + monod.b) / monod.y
        shortfall = max(_WASHOUT_MARGIN * needed / monod.removal_rate(substrate=influent), 1)
        alive = replace(monod, k=monod.k * shortfall) if shortfall > 1 else monod
        return (
            alive.effluent(srt=srt, influent=influent) * shortfall,
            max(alive.mlss(srt=srt, hrt=hrt, influent=influent), 1e-9) / shortfall,
        )


class BatchExperiment:
    """The first samples scatter like the rest, so the true starting values are unknowns too."""

    def __init__(self, test: Batch) -> None:
        self.test, self.plots = test, batch_plots(test)
        self._has_substrate, self._has_mlss = np.isfinite(test.substrate), np.isfinite(test.mlss)
        self._substrate, self._mlss = test.substrate[self._has_substrate], test.mlss[self._has_mlss]
        self._floor = max(GONE * self._substrate[0], test.detection_limit)

    def starts(self) -> list[dict[str, Unknown]]:
        substrate, mlss, time = self._substrate, self._mlss, self.test.time[self._has_substrate]
        used = substrate[0] - substrate.min()
        midway = int(np.argmax(substrate <= substrate[0] - used / 2))
        removal = (substrate[0] - substrate[midway]) / (max(time[midway], 1e-4) * mlss[0])
        y = max((mlss.max() - mlss[0]) / used, 0.1)
        first = {
            name: Unknown(start=value, low=value / 10, high=value * 10)
            for name, value in (("substrate", substrate[0]), ("mlss", mlss[0]))
        }
        return [
            _unknowns(k=removal * (1 + share), km=share * substrate[0], y=y, b=_USUAL_DECAY) | first
            for share in (0.1, 1)
        ]

    def residuals(self, values: Values) -> tuple[Floats, Floats]:
        substrate, mlss = self._course(values, self.test.time)
        floor = self._floor
        # Under the floor a sample is a limit; and a miss there grows in a line, not without end.
        modelled = substrate[self._has_substrate] / floor
        level = np.log(np.maximum(modelled, 1)) + np.minimum(modelled - 1, 0)
        missed = level - np.log(np.maximum(self._substrate / floor, 1))
        return (
            np.where(self._substrate > floor, missed, np.maximum(missed, 0)),
            np.log(np.maximum(mlss[self._has_mlss], 1e-9) / self._mlss),
        )

    def traces(self, values: Values) -> tuple[Trace, Trace]:
        sampled = self.test.time
        time = np.union1d(np.linspace(0, sampled[-1], _CURVE_POINTS), sampled)
        substrate, mlss = self._course(values, time)
        return (
            Trace(sampled[self._has_substrate], self._substrate, time, substrate),
            Trace(sampled[self._has_mlss], self._mlss, time, mlss),
        )

    @staticmethod
    def _course(values: Values, time: Floats) -> tuple[Floats, Floats]:
        from app.process.batch_test import batch_course

        return batch_course(
            _monod(values), substrate=values["substrate"], mlss=values["mlss"], time=time
        )


Experiment = CultureExperiment | BatchExperiment
