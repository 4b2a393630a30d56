"""The process model: from a plant's inputs to each signal, on that signal's scale.

Solids come from the closed loop. Every other signal is a sum of terms, such as the logarithm of
the clarifier's load, each times a fitted response that physics gives its sign. Only changes
matter: a signal's level is taken from its readings.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.common.clock import Floats
from app.forecasting import organics
from app.forecasting.parameters import RESPONSES
from app.forecasting.past import Basis, Inputs
from app.forecasting.solids import SolidsModel
from app.process import online
from app.process.oxygen import HALF_UPTAKE
from app.process.solids_loop import Solids

_SOON_DAYS, _HELD_DAYS = 1 / 24, 1 / 4
_AIR_DAYS = 1 / 12  # air also works off the load, which then takes less oxygen
_CYCLE_DAYS = 2.0
_USUAL_CLARIFIER_SHARE = 0.7  # of the tank's volume
# The terms that lower a signal. The others raise it.
_LOWERING = {
    "do": set(RESPONSES["do"]) - {"air", "air_held"},
    "transparency": set(RESPONSES["transparency"]),
    "effluent_nh4": {"sludge", "warmth"},
}


class Terms(NamedTuple):
    values: dict[str, Floats]
    states: dict[str, Floats]  # what a later run starts from, with steps on the last axis


@dataclass(frozen=True)
class ProcessModel:
    basis: Basis
    values: Mapping[str, float]
    solids: SolidsModel | None
    organics: organics.Choice | None
    do_level: float = 0.0  # what the DO's terms are added to

    def terms(
        self, inputs: Inputs, solids: Solids | None, start: Mapping[str, Floats] | None = None
    ) -> Terms:
        """`start` has each state's value for each run, or is None at the history's beginning."""
        basis, step, start = self.basis, 1 / self.basis.plant.grid.per_day, start or {}
        terms, states = {}, {}
        # A batch reactor's effluent is drawn after a whole cycle, so only its means bear on it.
        cycle = _CYCLE_DAYS if basis.plant.process == "sbr" else 0.0

        def lagged(name: str, values: Floats, days: Floats | float) -> Floats:
            alpha = step / (step + days)
            states[name] = online.lag(values, alpha=alpha, start=start.get(name))
            return states[name]

        mlss = np.maximum(inputs["mlss"] if solids is None else solids.mlss, 1.0)
        if solids is not None:
            terms["sludge"] = np.log(solids.mean_mlss + 1)
            terms["stored"] = np.log(solids.stored + solids.sinking + 1)
        if "temperature" in inputs:
            terms["warmth"] = inputs["temperature"] - 15
        if "air_flow" in inputs:
            terms["air"] = basis.scales["air_flow"].of(inputs["air_flow"])
            held = lagged("air_held", inputs["air_flow"], _AIR_DAYS)
            terms["air_held"] = basis.scales["air_flow"].of(held)
        for name, signal in (("ammonia", "influent_nh4"), ("organics", basis.organics)):
            if signal in inputs:
                scale = basis.scales[signal]
                terms[name] = scale.of(lagged(name, inputs[signal], _SOON_DAYS))
                terms[f"{name}_held"] = scale.of(
                    lagged(f"{name}_held", inputs[signal], max(_HELD_DAYS, cycle))
                )
        do = inputs["do"]
        if self.models("do", terms) and "do_held" not in inputs:
            do = basis.scales["do"].back(self.do_level + self.response("do", terms))
        terms["low_do"] = np.log1p(HALF_UPTAKE / (lagged("do", do, cycle) + 0.1))
        if "influent_flow" not in inputs:
            return Terms(terms, states)

        mean_flow, memory = basis.means["influent_flow"], self.values["load_hours"] / 24
        flow = np.maximum(lagged("flow", inputs["influent_flow"], cycle), 0.02 * mean_flow)
        states["load"] = online.clarifier_load(
            mlss=mlss,
            influent_flow=flow,
            area=inputs["area"],
            alpha=step / (step + memory),
            start=start.get("load"),
        )
        terms["load"] = np.log(states["load"])
        terms["overflow"] = np.log(lagged("overflow", flow / inputs["area"], memory))
        if self.organics is not None and basis.organics and basis.plant.tank.volume:
            clarifier = basis.plant.clarifier.volume
            in_tank = inputs["volume"] / flow
            in_clarifier = (clarifier or _USUAL_CLARIFIER_SHARE * basis.plant.tank.volume) / flow
            strength = (lagged("fed", inputs[basis.organics], cycle) + 1e-3) * mean_flow / flow
            passing = lagged("passing", strength, in_tank)
            undiluted = lagged("tank_water", mean_flow / flow, in_tank)
            tank = organics.tank(strength, mlss, in_tank, self.values["uptake"])
            states["family"] = self.organics.run(tank, step, start.get("family"))
            terms["passing"] = np.log(passing)
            terms["settled"] = np.log(lagged("settled", passing, in_clarifier))
            terms["undiluted"] = np.log(lagged("undiluted", undiluted, in_clarifier))
            terms["residual"] = np.log(lagged("residual", states["family"][0], in_clarifier))
        return Terms(terms, states)

    def features(self, signal: str, terms: Mapping[str, Floats]) -> dict[str, Floats]:
        """The terms that a signal responds to at this plant, by parameter and with their signs."""
        if signal == "do" and not self.basis.by_air:
            return {}
        lowering = _LOWERING.get(signal, set())
        return {
            f"{signal}.{name}": -terms[name] if name in lowering else terms[name]
            for name in RESPONSES.get(signal, ())
            if name in terms and self.basis.has(signal)
        }

    def models(self, signal: str, terms: Mapping[str, Floats]) -> bool:
        return bool(self.features(signal, terms))

    def response(self, signal: str, terms: Mapping[str, Floats]) -> Floats:
        features = self.features(signal, terms)
        return np.asarray(sum(self.values[name] * term for name, term in features.items()))

    def signals(self, inputs: Inputs, solids: Solids | None, terms: Terms) -> dict[str, Floats]:
        """Each signal that the plant has and the model can give."""
        scales = self.basis.scales
        found = {
            s: self.response(s, terms.values) for s in RESPONSES if self.models(s, terms.values)
        }
        if not self.basis.by_air and self.basis.has("do", "do_setpoint"):
            found["do"] = scales["do"].of(inputs["do"])
        if solids is not None:
            found["mlss"] = scales["mlss"].of(solids.mlss)
            if self.basis.has("return_ss"):
                found["return_ss"] = scales["return_ss"].of(solids.return_ss)
        return found
