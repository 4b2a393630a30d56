"""Every signal that a plant can have, and every setpoint that can be advised."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

from app.common.text import Label, Text, text
from app.common.units import MEASURES, as_written

Kind = Literal["flow", "setpoint", "probe", "probe or sample", "sample"]


@dataclass(frozen=True)
class Entry:
    """`low` and `high` bound what is physically possible at any plant, in the standard unit.

    `kind` decides how readings are averaged: a sample is of one moment, and the rest stand in time.
    `made_from` are the signals that together stand in for this one. `basin` names the tank or
    clarifier whose column this is. The label of a plant's `own` signal is never translated.
    """

    label: str
    measure: str
    low: float
    high: float
    kind: Kind = "probe or sample"
    made_from: tuple[str, ...] = ()
    basin: str = ""
    own: bool = False

    def __post_init__(self) -> None:
        if not self.own:
            object.__setattr__(self, "label", Label(self.label))

    @property
    def title(self) -> Text:
        """What pages and messages call it."""
        if self.basin:
            return text("{signal} ({basin})", signal=self.label, basin=self.basin)
        return text("{name}", name=self.label) if self.own else Text(template=self.label)

    @property
    def unit(self) -> str:
        return MEASURES[self.measure].standard


def _concentration(label: str, low: float, high: float, kind: Kind = "probe or sample") -> Entry:
    return Entry(label, "concentration", low, high, kind)


def own_entry(label: str, unit: str) -> Entry:
    """A signal of a plant's own, of which nothing is known but its label and its unit."""
    return Entry(label, as_written(unit), -1e15, 1e15, "sample", own=True)


SIGNALS: dict[str, Entry] = {
    "influent_flow": Entry("Influent flow", "flow", 0, 1e7, "flow"),
    "return_flow": Entry("Return flow", "flow", 0, 1e7, "flow"),
    "waste_flow": Entry("Waste flow", "small_flow", 0, 1e6, "flow"),
    "waste_solids": Entry("Solids wasted", "mass_rate", 0, 5e6, "flow"),
    "effluent_flow": Entry("Effluent flow", "flow", 0, 1e7, "flow"),
    "air_flow": Entry("Air flow", "air", 0, 5e6, "flow"),
    "raw_bod": _concentration("Raw BOD", 1, 20_000, "sample"),
    "raw_cod": _concentration("Raw COD", 1, 40_000),
    "raw_ss": _concentration("Raw solids", 1, 20_000),
    "influent_bod": _concentration("Influent BOD", 1, 20_000, "sample"),
    "influent_cod": _concentration("Influent COD", 1, 40_000),
    "influent_ss": _concentration("Influent solids", 1, 20_000),
    "influent_nh4": _concentration("Influent ammonia", 0, 2_000),
    "influent_tkn": _concentration("Influent TKN", 0, 3_000, "sample"),
    "influent_tp": _concentration("Influent total phosphorus", 0, 1_000),
    "influent_alkalinity": Entry("Influent alkalinity", "alkalinity", 0, 10_000, "sample"),
    "influent_ph": Entry("Influent pH", "ph", 1, 14),
    "ph": Entry("Tank pH", "ph", 1, 14),
    "do": _concentration("DO", -0.2, 20, "probe"),
    "do_setpoint": _concentration("DO setpoint", 0, 10, "setpoint"),
    "tank_nh4": _concentration("Tank ammonia", 0, 500),
    "mlss": _concentration("MLSS", 200, 25_000),
    "mlvss": _concentration("MLVSS", 100, 22_000, "sample"),
    "return_ss": _concentration("Return solids", 300, 50_000),
    "waste_ss": _concentration("Waste solids", 200, 60_000),
    "clarifier_ss": _concentration("Clarifier solids", 0, 30_000),
    "effluent_ss": _concentration("Effluent solids", 0, 3_000),
    "effluent_bod": _concentration("Effluent BOD", 0, 1_000, "sample"),
    "effluent_cod": _concentration("Effluent COD", 0, 3_000),
    "effluent_nh4": _concentration("Effluent ammonia", 0, 500),
    "effluent_no3": _concentration("Effluent nitrate", 0, 500),
    "effluent_tn": _concentration("Effluent total nitrogen", 0, 1_000),
    "effluent_tp": _concentration("Effluent total phosphorus", 0, 200),
    "effluent_alkalinity": Entry("Effluent alkalinity", "alkalinity", 0, 10_000, "sample"),
    "effluent_ph": Entry("Effluent pH", "ph", 1, 14),
    "rain": Entry("Rain", "rain", 0, 10_000, "flow"),
    "temperature": Entry("Temperature", "temperature", 0.5, 45, "probe"),
    "sv30": Entry("SV30", "settled_volume", 10, 1_000, "sample"),
    "svi": Entry("SVI", "svi", 15, 1_000, "sample", made_from=("sv30", "mlss")),
    "blanket": Entry("Sludge blanket", "length", 0, 10),
    "transparency": Entry("Transparency", "transparency", 0.5, 500),
    "offgas_co2": Entry("Off-gas CO2", "percent", 0, 25, "probe"),
    "aeration_pattern": Entry("Aeration pattern", "rank", 1, 100, "setpoint"),
}

SETPOINTS: dict[str, Entry] = {
    "waste_flow": Entry("Waste flow", "small_flow", 0, 1e6),
    "srt": Entry("SRT", "days", 0.1, 365),
    "mlss": _concentration("MLSS", 100, 25_000),
    "fm": Entry("F/M", "loading", 0.001, 20),
    "return_ratio": Entry("Return ratio", "ratio", 0.01, 10),
    "do": _concentration("DO", 0.05, 10),
    "air_flow": Entry("Air flow", "air", 0, 5e6),
    "aeration_pattern": Entry("Aeration pattern", "rank", 1, 100),
}


def suggestion(word: str, known: Iterable[str]) -> Text:
    """A sentence that offers the nearest known name, or lists them all."""
    names = list(known)
    if near := get_close_matches(word.lower(), names, n=1, cutoff=0.6):
        return text('Did you mean "{name}"?', name=near[0])
    return text("Choose from: {names}.", names=", ".join(names))
