"""What a forecast is asked, and what it answers. Light to import: no numerics are loaded."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from app.common.clock import Floats
from app.common.text import Frozen, Text
from app.plant import in_service
from app.plant.description import Plant

HELD = ("waste_flow", "return_ratio", "do", "air_flow")


@dataclass(frozen=True)
class Scenario:
    """Changes from carrying on, held from the run's time. The default changes nothing."""

    held: Mapping[str, float] = field(default_factory=dict)  # any of HELD, in standard units
    load: float = 1.0  # factor on the influent's strength
    rain: float = 1.0  # factor on the influent's flow; rain dilutes, so the load stays
    temperature: float | None = None
    volume: float | None = None  # m3 of aeration tank in service
    without: str | None = None  # the unit that is taken out, such as "tanks.west"
    days: int | None = None  # default: the plant's horizon
    waste_today: float = 0.0  # a held waste flow is a wasting day's; this is for a day with none

    def with_share(self, plant: Plant) -> "Scenario":
        """What is taken out changes a train's share of the influent, flow and load alike."""
        factor = self.sized(plant).flow_share / plant.flow_share if plant.flow_share else 1
        return replace(self, load=self.load * factor, rain=self.rain * factor)

    def sized(self, plant: Plant) -> Plant:
        """With the one tank and the one clarifier that the scenario leaves in service."""
        plant = in_service.without(plant, self.without) if self.without else plant
        if not (self.volume and plant.tank.volume):
            return plant
        sizes = {"volume": self.volume, "aerated_volume": self.volume * plant.tank.aerated_share}
        return plant.model_copy(update={"tank": plant.tank.model_copy(update=sizes)})


@dataclass(frozen=True)
class Band:
    """One signal's forecast, a value for each step."""

    model: str
    p10: Floats
    p50: Floats
    p90: Floats
    worse_than_naive: bool = False  # lately, on this plant


@dataclass(frozen=True)
class Forecast:
    at: int  # the first step
    signals: Mapping[str, Band]
    missing: Mapping[str, Text]
    notes: tuple[Text, ...] = ()  # such as a change whose effect this plant's data cannot give


class Parameter(Frozen):
    """A fitted value, with the physical range that it is kept in."""

    label: str
    value: float
    low: float
    high: float
    unit: str = ""
    pinned: bool = False


class FitRecord(Frozen):
    """What is stored with a run about the fit that it used."""

    parameters: dict[str, Parameter] = {}
    models: dict[str, str] = {}  # the choice made, such as {"organics": "first-order"}
    notes: tuple[Text, ...] = ()  # why a model was chosen; a fit that failed
