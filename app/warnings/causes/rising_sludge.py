"""Effluent solids rise with warm water, nitrate and a deep blanket, at a good SVI."""

from collections.abc import Iterator

from app.common.text import quantity, text
from app.warnings.causes import suspicion
from app.warnings.causes.suspicion import Fit, Suspicion
from app.warnings.causes.symptoms import Symptoms

TEST = text("With rising sludge, it settles well in a jar, and floats up within two hours.")
_WARM, _NITRATE, _GOOD_SVI = 18.0, 6.0, 150.0  # °C, mg/L and mL/g
_DEEP, _DEEP_WITHOUT_DEPTH = 0.2, 0.8  # share of the clarifier's depth, or m


def look(seen: Symptoms) -> Iterator[Suspicion]:
    point, solids = seen.point, seen.solids
    if seen.plant.process != "activated-sludge" or not solids or seen.storm(solids.first):
        return
    warmth, nitrate, svi = map(point.value, ("temperature", "effluent_no3", "svi"))
    blanket, depth = point.lately("blanket", 3), seen.plant.clarifier.depth
    if warmth is None or nitrate is None or blanket is None or (svi or 0) > _GOOD_SVI:
        return
    deep = _DEEP * depth if depth else _DEEP_WITHOUT_DEPTH
    if warmth < _WARM or nitrate < _NITRATE or blanket < deep:
        return
    conditions = text(
        "The water is at {temperature} with {nitrate} of nitrate, and the blanket is {blanket} "
        "deep.",
        temperature=quantity(warmth, "temperature"),
        nitrate=quantity(nitrate, "concentration"),
        blanket=quantity(blanket, "length"),
    )
    settles = text("The SVI is good, at {svi}.", svi=quantity(svi, "svi")) if svi else None
    yield Suspicion(
        Fit.LIKELY,
        "solids",
        text("Sludge may be rising in the clarifier"),
        suspicion.sign(seen, solids).and_(conditions, settles, suspicion.unforeseen(seen, solids)),
        text(
            "Look for clumps and fine bubbles on the clarifier. Let a settling test stand for two "
            "hours, and see whether the sludge floats."
        ),
        text("Return more sludge, so that it spends less time in the clarifier."),
    )
