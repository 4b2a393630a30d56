"""The blanket and the effluent solids rise with the flow."""

from collections.abc import Iterator

from app.common.text import text
from app.guidance.clarifier import HIGH_BLANKET
from app.warnings.causes import suspicion
from app.warnings.causes.departures import Mark
from app.warnings.causes.suspicion import Fit, Suspicion
from app.warnings.causes.symptoms import Symptoms

TEST = text("With a high flow, the solids go over the weir at the peak, and stop after it.")


def look(seen: Symptoms) -> Iterator[Suspicion]:
    if seen.plant.process != "activated-sludge":
        return
    depth, blanket = seen.plant.clarifier.depth, None
    if depth:
        blanket = seen.departure("blanket", Mark(times=1.5, past=HIGH_BLANKET * depth, within=3))
    found = seen.solids or blanket
    if not found or not (flow := seen.storm(found.first)) or not seen.storm(found.days[-1]):
        return
    then = seen.change(seen.daily("blanket"), found.first) if found is not blanket else None
    yield Suspicion(
        Fit.SHOWN,
        "solids",
        text("A high flow is pushing sludge towards the weir"),
        suspicion.sign(seen, found).and_(
            suspicion.at_the_time("influent_flow", flow), suspicion.at_the_time("blanket", then)
        ),
        text("Measure the blanket in each clarifier, and see that they share the flow evenly."),
        text(
            "Return more sludge, and bring another clarifier in if there is one. Hold back what "
            "flow you can."
        ),
    )
