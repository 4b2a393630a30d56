"""What decisions in force and a what-if's changes do to the process model's inputs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from app.common.text import Text, quantity, text
from app.forecasting.past import LOADS, Inputs
from app.forecasting.process_model import ProcessModel
from app.forecasting.results import HELD, Scenario
from app.plant.situation import Situation
from app.process import online


def with_decisions(situation: Situation, scenario: Scenario) -> Scenario:
    """The scenario, holding also what is in force where it does not say otherwise."""
    decided = {name: d.value for name, d in situation.in_force.items() if name in HELD}
    if "do" in scenario.held:
        decided.pop("air_flow", None)
    today = scenario.waste_today or situation.wasted_as_an_exception
    return replace(scenario, held={**decided, **scenario.held}, waste_today=today)


def changes_anything(scenario: Scenario) -> bool:
    return bool(scenario.held) or replace(scenario, held={}, days=None) != Scenario()


def holds_do(model: ProcessModel, scenario: Scenario) -> bool:
    """Where the operator sets the air and both are held, it is the air that acts."""
    by_air = "air_flow" in scenario.held and "air_flow" in model.basis.drivers
    return "do" in scenario.held and not by_air


def governed(model: ProcessModel, scenario: Scenario) -> set[str]:
    """The signals whose control is held."""
    found = {"mlss", "return_ss"} if "waste_flow" in scenario.held else set()
    by_air = "air_flow" in scenario.held and "air_flow" in model.basis.drivers
    return found | ({"do"} if by_air or "do" in scenario.held else set())


def as_today(today: Inputs, scenario: Scenario) -> Scenario:
    """Holds what the scenario holds, but at the means of some inputs, and changes no more.

    The inputs are of a day, or of as many as it takes to have a wasting day among them.
    """
    means = {name: float(values.mean()) for name, values in today.items()}
    if "waste_flow" in means:
        means["waste_flow"] /= means["wasting"] or 1
    if "return_flow" in means:
        means["return_ratio"] = means["return_flow"] / max(means["influent_flow"], 1e-9)
    return Scenario(held={name: means[name] for name in scenario.held if name in means})


def changed(model: ProcessModel, inputs: Inputs, scenario: Scenario) -> Inputs:
    """`inputs` are one run's, of the plant carrying on."""
    new, held, ones = dict(inputs), scenario.held, np.ones(inputs["volume"].shape)
    new["strength"] = ones * scenario.load
    new |= {signal: inputs[signal] * scenario.load for signal in LOADS if signal in inputs}
    if "influent_flow" in inputs:
        new["influent_flow"] = inputs["influent_flow"] * scenario.rain
    if scenario.temperature is not None and "temperature" in inputs:
        new["temperature"] = ones * scenario.temperature
    if scenario.volume or scenario.without:
        left = scenario.sized(model.basis.plant)
        sizes = {"volume": left.tank.volume, "area": left.clarifier.area}
        new |= {name: ones * size for name, size in sizes.items() if size}
    if holds_do(model, scenario):
        new["do"] = new["do_held"] = ones * held["do"]
    if "air_flow" in held and "air_flow" in inputs:
        # What is held is the day's mean, spread over the hours as it has lately been.
        usual = inputs["air_flow"][:, : model.basis.plant.grid.per_day]
        shape = np.resize(usual / usual.mean(), ones.shape) if usual.any() else ones
        new["air_flow"] = shape * held["air_flow"]
    if model.solids and "waste_flow" in held:
        new["waste_flow"] = inputs["wasting"] * held["waste_flow"]
    if model.solids and scenario.waste_today:
        today = np.arange(inputs["wasting"].shape[1]) < model.basis.plant.grid.per_day
        idle = today & (inputs["wasting"] == 0)
        new["waste_flow"] = np.where(idle, scenario.waste_today, new["waste_flow"])
    if model.solids and not model.solids.batch and "return_ratio" in held:
        alpha = 1 / model.basis.plant.grid.per_day
        day_flow = online.lag(new["influent_flow"], alpha=alpha, start=inputs["day_flow"][:, 0])
        metered = 1 if "return_flow" in inputs else model.values["return_factor"]
        new["return_flow"] = held["return_ratio"] * day_flow / metered
    return new


def without_effect(model: ProcessModel, scenario: Scenario) -> Iterator[Text]:
    """Says which of a what-if's changes this plant's data cannot give the effect of."""
    basis, held = model.basis, scenario.held
    smaller = scenario.sized(basis.plant).tank.volume != basis.plant.tank.volume
    on_solids = "waste_flow" in held or "return_ratio" in held or smaller
    if model.solids is None and (on_solids or scenario.load != 1 or scenario.rain != 1):
        if basis.plant.process == "biofilm":
            yield text("A biofilm tank keeps its sludge, so these changes do not move its solids.")
        else:
            yield text(
                "The effect on the solids is not shown. It needs the tank's volume and readings "
                "of MLSS, influent flow and waste flow."
            )
    if model.solids and "waste_flow" in held and basis.plant.wasting.pauses:
        yield text("The waste flow is that of each wasting day. The other days have none.")
    if (share := scenario.sized(basis.plant).flow_share) != basis.plant.flow_share:
        yield text(
            "This train then takes {share} of the influent, where it has {now}.",
            share=quantity(share, "share"),
            now=quantity(basis.plant.flow_share, "share"),
        )
        if model.solids and not model.solids.batch and "return_ratio" not in held:
            yield text("Its return flow stays as it is. Set a return ratio to have it follow.")
    if model.solids and smaller:
        yield text(
            "The tank's sludge is taken to leave with it. If it is pumped into the others, their "
            "MLSS starts higher by as much."
        )
    if model.solids and "return_ratio" in held:
        if model.solids.batch:
            yield text("A batch reactor has no return flow, so the return ratio has no effect.")
        elif not basis.has("return_flow") and not basis.has("return_ss"):
            yield text("The return is not measured, so today's ratio is taken to be 0.75.")
    if "air_flow" in held and not basis.by_air:
        yield text(
            "A loop holds the DO at this plant, so the air flow has no effect. Change the DO."
        )
    elif "air_flow" in held and "air_flow" not in basis.drivers:
        yield text("The effect of the air flow is not shown. It needs readings of air flow and DO.")
    if "do" in held and not basis.has("do"):
        yield text("DO is not measured, so today's is taken to be 2 mg/L.")
    if scenario.rain != 1 and not basis.has("influent_flow"):
        yield text("The effect of rain is not shown. It needs readings of influent flow.")
    if scenario.temperature is not None and not basis.has("temperature"):
        yield text("The effect of temperature is not shown. It needs readings of temperature.")
