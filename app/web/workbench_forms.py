"""The forms of the workbench's two designs, and what was typed into them."""

from collections.abc import Mapping
from dataclasses import dataclass

from app.common.text import Text, text
from app.common.units import MEASURES, number_text
from app.web.page import Page
from app.workbench.designs import Given, checked


@dataclass(frozen=True)
class Input:
    label: Text
    measure: str
    hint: Text | None = None


Inputs = Mapping[str, Input]

CONSTANTS: Inputs = {
    "k": Input(text("k"), "rate", text("Fastest removal")),
    "km": Input(text("Km"), "concentration", text("Half saturation")),
    "y": Input(text("Y"), "ratio", text("Yield")),
    "b": Input(text("b"), "rate", text("Decay")),
    "n": Input(text("n"), "ratio", text("1 if empty")),
}
TANK: Inputs = {
    "flow": Input(text("Influent flow"), "flow"),
    "volume": Input(text("Tank volume"), "volume"),
    "influent": Input(text("Influent substrate"), "concentration", text("As in the lab test")),
    "return_ss": Input(text("Return solids"), "concentration", text("For the return flow")),
    "effluent_ss": Input(text("Effluent solids"), "concentration", text("0 if empty")),
}
AIM: Inputs = {
    "effluent": Input(text("Wanted effluent"), "concentration"),
    "srt": Input(text("Chosen SRT"), "days"),
}
BIOFILM: Inputs = {
    "influent": Input(text("Influent BOD"), "concentration"),
    "retention": Input(text("Retention time"), "days", text("Volume over flow")),
    "k": Input(text("k, in L/mg/d"), "ratio", text("First-order removal, such as 0.00002")),
    "capacity": Input(text("Capacity of the media"), "concentration", text("Per litre of tank")),
    "start": Input(text("Starting BOD"), "concentration", text("90% of the influent if empty")),
}
OXYGEN: Inputs = {
    "a": Input(text("a"), "ratio", text("Oxygen per BOD removed")),
    "b": Input(text("b"), "rate", text("Oxygen for upkeep")),
    "kr": Input(text("kr"), "rate", text("All oxygen taken up")),
}


def written(page: Page, inputs: Inputs, usual: Mapping[str, float]) -> dict[str, str]:
    """What each field shows: what the address gives for it or, failing that, its usual value."""
    shown = {
        name: number_text(MEASURES[field.measure].unit(page.style.units).from_standard(value), 4)
        for name, field in inputs.items()
        if (value := usual.get(name)) is not None
    }
    return {name: page.request.query_params.get(name, shown.get(name, "")) for name in inputs}


def read(page: Page, kind: type[Given], inputs: Inputs, typed: Mapping[str, str]) -> Given:
    labels = {name: page.style.show(field.label) for name, field in inputs.items()}
    values = {
        name: page.typed(typed[name], field.measure, labels[name])
        for name, field in inputs.items()
        if typed.get(name, "").strip()
    }
    return checked(kind, values, labels)
