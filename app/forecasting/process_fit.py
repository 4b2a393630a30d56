"""Fits the process model to a plant's history, within physical ranges."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.common.clock import Floats
from app.common.text import Text, text
from app.forecasting import organics
from app.forecasting.parameters import LOOP, MODELS, RANGES, RESPONSES, spans
from app.forecasting.past import Past
from app.forecasting.process_model import ProcessModel
from app.forecasting.regression import bounded_regression
from app.forecasting.smoothing import scatter, trailing_mean
from app.forecasting.solids_fit import fit_solids, solids_model
from app.plant.readings import Quality
from app.process.family import Member
from app.process.solids_loop import Solids

# Parameters inside the terms: the values tried, and the signals that can tell them apart.
_SHAPES = {
    "load_hours": ((0.25, 0.5, 2.0, 4.0, 8.0), ("effluent_ss", "transparency")),
    "uptake": ((0.03, 0.3), organics.SIGNALS),
}
_WORTH_CHANGING = 0.995  # of the error under the usual value
_LEVEL_DAYS = 15  # changes slower than this are put down to what is not measured


def unfitted(past: Past, values: Mapping[str, float], member: Member) -> ProcessModel:
    """The model with given parameters, and the usual ones for the rest."""
    basis, values = past.basis, {name: span.usual for name, span in RANGES.items()} | dict(values)
    solids = solids_model(past, {name: values[name] for name in LOOP}) if basis.has_loop else None
    model = ProcessModel(basis, values, solids, None)
    sized = basis.plant.tank.volume and basis.has("influent_flow")
    if sized and basis.organics and any(map(basis.has, organics.SIGNALS)):
        flow = np.maximum(past.inputs["influent_flow"], 0.02 * basis.means["influent_flow"])
        strength = (past.inputs[basis.organics] + 1e-3) * basis.means["influent_flow"] / flow
        retention = past.inputs["volume"] / flow
        tank = organics.tank(strength, past.inputs["mlss"], retention, values["uptake"])
        model = replace(model, organics=organics.Choice.matched(member, tank))
    return _with_do_level(past, model, _followed(past, model))


def fit_process(
    past: Past, pinned: Mapping[str, float], member: Member | None
) -> tuple[ProcessModel, tuple[Text, ...]]:
    values = dict(fit_solids(past, pinned).values) if past.basis.has_loop else {}
    model = unfitted(past, values | dict(pinned), Member.FOUR_STATE if member is None else member)
    solids = _followed(past, model)
    model, _ = _responses(past, model, solids, ("do",), pinned)
    model = _with_do_level(past, model, solids)
    for name, (tried, signals) in _SHAPES.items():
        model = _shaped(past, model, solids, name, () if name in pinned else tried, signals, pinned)
    notes: tuple[Text, ...] = ()
    if model.organics is not None and member is None:
        member, why = _member(past, model, solids)
        model, notes = unfitted(past, model.values, member), (why,)
    elif model.organics is not None and member is not None:
        name = MODELS["organics"][member]
        notes = (text("Organics use the {name} model, which an engineer chose.", name=name),)
    others = tuple(signal for signal in RESPONSES if signal != "do")
    return _responses(past, model, solids, others, pinned)[0], notes


def used(past: Past, model: ProcessModel) -> dict[str, float]:
    """The parameters that bear on this plant's forecasts."""
    terms = model.terms(past.inputs, _followed(past, model)).values
    names = [name for signal in RESPONSES for name in model.features(signal, terms)]
    names += ["load_hours"] if any(name.endswith(".load") for name in names) else []
    names += ["uptake"] if model.organics else []
    return {name: model.values[name] for name in (*(LOOP if model.solids else ()), *names)}


def _followed(past: Past, model: ProcessModel) -> Solids | None:
    return model.solids.follow(past).solids if model.solids else None


def _with_do_level(past: Past, model: ProcessModel, solids: Solids | None) -> ProcessModel:
    terms = model.terms(past.inputs, solids).values
    if not model.models("do", terms):
        return model
    rest = past.basis.scales["do"].of(past.history.get("do")) - model.response("do", terms)[0]
    lately = rest[np.isfinite(rest)][-2 * _LEVEL_DAYS * past.per_day :]
    return replace(model, do_level=float(np.median(lately)))


def _shaped(
    past: Past,
    model: ProcessModel,
    solids: Solids | None,
    name: str,
    tried: tuple[float, ...],
    signals: tuple[str, ...],
    pinned: Mapping[str, float],
) -> ProcessModel:
    if not any(map(past.basis.has, signals)):
        return model
    best, least = _responses(past, model, solids, signals, pinned)
    least *= _WORTH_CHANGING
    for value in tried:
        other = replace(model, values={**model.values, name: value})
        other, error = _responses(past, other, solids, signals, pinned)
        if error < least:
            best, least = other, error
    return best


def _responses(
    past: Past,
    model: ProcessModel,
    solids: Solids | None,
    signals: tuple[str, ...],
    pinned: Mapping[str, float],
) -> tuple[ProcessModel, float]:
    """The model with the signals' responses fitted, and the mean error that is left."""
    terms, values, error = model.terms(past.inputs, solids).values, dict(model.values), 0.0
    for signal in signals:
        if not (features := model.features(signal, terms)):
            continue
        target = past.basis.scales[signal].of(past.history.get(signal))
        read = np.isfinite(target) & (past.history.marks_of(signal) == Quality.GOOD)
        if not read.any():
            continue
        x = np.column_stack([_unusual(past, term[0], read) for term in features.values()])
        y = _unusual(past, target, read)
        low, usual, high = spans(map(RANGES.__getitem__, features), map(pinned.get, features))
        independent = min(len(y), 4 * len(np.unique(past.calendar.day[: len(read)][read])))
        found = bounded_regression(x, y, low=low, usual=usual, high=high, independent=independent)
        values |= zip(features, map(float, found), strict=True)
        error += float(np.abs(y - x @ found).mean())
    return replace(model, values=values), error


def _unusual(past: Past, values: Floats, read: np.ndarray) -> Floats:
    """The values that were read, less the slow level and what is usual for the time of day.

    Everything at a plant follows the clock, so only departures from it show what moves what.
    """
    half = _LEVEL_DAYS * past.per_day // 2
    padded = np.r_[np.where(read, values, np.nan), np.full(half, np.nan)]
    rest = (values - trailing_mean(padded, 2 * half + 1)[half + 1 :])[read]
    slot = past.calendar.slot[: len(read)][read]
    return np.asarray(rest - (np.bincount(slot, rest) / (np.bincount(slot) + 0.5))[slot])


def _member(past: Past, model: ProcessModel, solids: Solids | None) -> tuple[Member, Text]:
    def residual(member: Member) -> Floats:
        other = replace(model, organics=unfitted(past, model.values, member).organics)
        return np.asarray(other.terms(past.inputs, solids).values["residual"][0])

    signal = next(filter(past.basis.has, organics.SIGNALS))
    return organics.choose(
        residual,
        per_day=past.per_day,
        response=model.values[f"{signal}.residual"],
        scatter=scatter(past.basis.scales[signal].of(past.history.get(signal))),
    )
