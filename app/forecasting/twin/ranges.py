"""What is fitted in the simulator, and how far from the usual a plant is expected to lie."""

from dataclasses import dataclass

from app.common.text import text
from app.forecasting.parameters import Range

PREFIX = "twin."


@dataclass(frozen=True)
class Prior:
    """`spread` is the standard deviation of the value's logarithm among plants."""

    span: Range
    spread: float


# The usual kinetics and settling are those of the IWA benchmarks.
PRIORS = {
    "yield": Prior(Range(text("Yield of heterotrophs"), 0.4, 0.67, 0.8, "kg/kg"), 0.07),
    "decay": Prior(Range(text("Decay of heterotrophs at 15 °C"), 0.1, 0.3, 0.8, "1/d"), 0.2),
    "inert_solids": Prior(Range(text("Inert share of particulate COD"), 0.03, 0.18, 0.6), 0.35),
    "inert_soluble": Prior(Range(text("Inert share of soluble COD"), 0.03, 0.25, 0.8), 0.5),
    "organic_nitrogen": Prior(Range(text("Organic nitrogen for each COD"), 0.005, 0.04, 0.12), 0.4),
    "nitrifier_growth": Prior(
        Range(text("Growth of nitrifiers at 15 °C"), 0.15, 0.5, 1.5, "1/d"), 0.3
    ),
    "nitrifier_do": Prior(
        Range(text("DO that halves nitrifiers' growth"), 0.1, 0.5, 2.0, "mg/L"), 0.5
    ),
    "nitrifier_nh4": Prior(
        Range(text("Ammonia that halves their growth"), 0.2, 1.0, 4.0, "mg/L"), 0.4
    ),
    "anoxic_do": Prior(Range(text("DO that halves denitrification"), 0.05, 0.2, 1.0, "mg/L"), 0.3),
    "transfer": Prior(
        Range(text("KLa at one tank volume of air an hour"), 10, 120, 1000, "1/d"), 1.0
    ),
    "air_exponent": Prior(Range(text("Response of KLa to air flow"), 0.5, 0.8, 1.1), 0.1),
    "taper": Prior(Range(text("Air in each zone over the zone before"), 0.4, 0.8, 1.3), 0.25),
    "loop_gain": Prior(Range(text("Speed of the DO loop"), 2.0, 20.0, 28.0, "L/mg/d"), 0.7),
    "hindrance": Prior(
        Range(text("Hindered settling at an SVI of 120"), 0.2, 0.576, 1.5, "L/g"), 0.3
    ),
    "svi_exponent": Prior(Range(text("Response of settling to SVI"), 0.05, 0.55, 1.2), 0.4),
    "flocculation": Prior(Range(text("Settling of dilute flocs"), 1.6, 2.86, 10.0, "L/g"), 0.4),
}

RANGES = {
    PREFIX + name: Range(text("Simulator: {label}", label=s.label), s.low, s.usual, s.high, s.unit)
    for name, prior in PRIORS.items()
    for s in (prior.span,)
}
