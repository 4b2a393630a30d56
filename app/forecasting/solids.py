"""The closed solids loop on a plant's inputs: through its history, and on ahead."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from app.common.clock import Floats, Ints
from app.forecasting.past import Basis, Inputs, Past
from app.forecasting.solids_filter import GROWTH_DAYS, Followed, follow
from app.process import solids_loop
from app.process.solids_loop import Feed, Loop, Solids
from app.process.wastewater import COD_PER_BOD

WATCHED = ("mlss", "return_ss")

_PLUG_CELLS = 8
_USUAL_BOD = 200.0  # mg/L
_USUAL_EFFLUENT_SS, _USUAL_RETURN_RATIO = 10.0, 0.75
_BATCH_RETURN_RATIO = 20.0  # a batch reactor keeps its sludge, as a very large return would
_DECAY_PER_DEGREE = 1.04


@dataclass(frozen=True)
class SolidsModel:
    basis: Basis
    values: Mapping[str, float]
    noise: tuple[float, ...]  # the variance of a reading's logarithm, for each of WATCHED

    @property
    def batch(self) -> bool:
        return self.basis.plant.process == "sbr"

    @property
    def from_tank(self) -> bool:
        return self.batch or self.basis.plant.sludge.waste_from == "tank"

    @property
    def cells(self) -> int:
        return 1 if self.batch or self.basis.plant.tank.mixing == "mixed" else _PLUG_CELLS

    @property
    def usual_return(self) -> float:
        """m3/d, where the return is not metered."""
        ratio = _BATCH_RETURN_RATIO if self.batch else _USUAL_RETURN_RATIO
        return ratio * self.basis.means["influent_flow"]

    @property
    def loop(self) -> Loop:
        means, tank = self.basis.means, self.basis.plant.tank
        flow, mlss = means["influent_flow"], means["mlss"]
        returned = (means.get("return_flow") or self.usual_return) * self.values["return_factor"]
        lost = means.get("effluent_ss", _USUAL_EFFLUENT_SS) * flow
        return Loop(
            store_volume=self.values["store_share"] * (tank.volume or 1.0),
            compaction=float(self.values["compaction"]),
            reference_ss=mlss * (flow + returned) / (returned + means["waste_flow"]),
            escape=min(lost / ((flow + returned) * mlss), 0.5),
            recycle_flow=float(tank.recycle_flow),
            waste_from_tank=self.from_tank,
            delay=self.values["settling_hours"] / 24,
        )

    def loads(self, inputs: Inputs) -> tuple[Floats, Floats]:
        """BOD and solids that come in, in g/d. Each stands in for the other where it must."""
        organics, solids = self.basis.organics, inputs.get("influent_ss")
        if organics:
            bod = inputs[organics] / (COD_PER_BOD if organics == "influent_cod" else 1)
        else:
            bod = np.asarray(_USUAL_BOD * inputs.get("strength", 1.0) if solids is None else solids)
        flow = np.full(inputs["influent_flow"].shape, self.basis.means["influent_flow"])
        return flow * bod, flow * (bod if solids is None else solids)

    def feed(self, inputs: Inputs, more: Floats | float = 1.0) -> Feed:
        (bod, solids), values, means = self.loads(inputs), self.values, self.basis.means
        returned = inputs.get("return_flow", self.usual_return) * values["return_factor"]
        source = means.get("mlss" if self.from_tank else "return_ss")
        thickening = means["waste_ss"] / source if source and "waste_ss" in means else 1.0
        columns = (
            inputs["volume"],
            means["influent_flow"] if self.batch else inputs["influent_flow"],
            np.maximum(returned, 1e-3 * means["influent_flow"]),
            inputs["waste_flow"] * thickening,
            more * values["solids_kept"] * solids,
            more * values["yield"] * bod,
            values["decay"] * _DECAY_PER_DEGREE ** (inputs.get("temperature", 15.0) - 15),
        )
        return Feed(*(np.array(np.broadcast_to(c, bod.shape), order="C") for c in columns))

    def follow(self, past: Past, first: int = 0) -> Followed:
        """The state after each step of the history from `first` on, and the readings' residuals."""
        inputs = {name: values[:, first:] for name, values in past.inputs.items()}
        step = 1 / past.per_day
        readings = np.log(np.maximum([past.history.get(s)[first:] for s in WATCHED], 1.0))
        if self.batch or not self.basis.has("return_ss"):
            readings[1] = np.nan
        noise = np.array(self.noise)
        delays = np.array([past.delays.get(signal, 0) for signal in WATCHED])
        start = np.full(self.cells, past.standing["mlss"][first])
        count = readings.shape[1]
        solids = Solids(*np.empty((len(Solids._fields), 1, count)))
        out = Followed(solids, np.empty((count, self.cells)), np.empty(count), readings * np.nan)
        follow(self.loop, self.feed(inputs), step, start, readings, noise, delays, out)
        return out

    def ahead(self, followed: Followed, origins: Ints, inputs: Inputs, step: float) -> Solids:
        before, days = origins - 1, step * np.arange(inputs["influent_flow"].shape[1])
        more = np.exp(followed.growth[before, None] * np.exp(-days / GROWTH_DAYS))
        masses = followed.solids.stored[0, before], followed.solids.sinking[0, before]
        feed = self.feed(inputs, more)
        return solids_loop.simulate(self.loop, feed, step, followed.cells[before], *masses)
