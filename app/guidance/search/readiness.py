"""Whether the search can be relied on today. Where it cannot, the laws advise and say why."""

from typing import TYPE_CHECKING

import numpy as np

from app.forecasting import twin
from app.guidance import aeration, witness
from app.guidance.present import Present
from app.guidance.withholding import Withheld
from app.plant.catalogue import SIGNALS
from app.plant.text import quantity, text

if TYPE_CHECKING:
    from app.forecasting.forecaster import Fit
    from app.guidance.search.plan import Search

_JUDGED_DAYS = 28
# The typical miss of a daily mean, as a logarithm, beyond which the simulator is not this plant.
_WORST_MISS = {"mlss": 0.15, "effluent_nh4": 0.6, "do": 0.4, "air_flow": 0.35}


def _fresh(present: Present, *signals: str) -> None:
    given = [signal for signal in signals if signal in present.plant.signals]
    if given and all(present.value(signal) is None for signal in given):
        raise Withheld(present.days.lack(given[0]))


def _priced(present: Present) -> None:
    prices = present.plant.costs
    if not (prices.electricity and prices.blower_energy):
        raise Withheld(
            text("The search needs electricity and blower_energy under [costs] in the plant file.")
        )
    unpriced = not prices.pollution and present.plant.permit.effluent_nh4 is None
    if unpriced and present.plant.goal != "carbon":
        raise Withheld(
            text(
                "The search needs pollution under [costs] or effluent_nh4 under [permit]: with "
                "neither, the cheapest plant is one that does not nitrify."
            )
        )


def search(present: Present, fit: "Fit") -> "Search":
    """Raises `Withheld` with the cause where there can be none."""
    situation = present.situation
    if fit.twin is None:
        raise Withheld(twin.lacking(situation) or text("The simulator could not be fitted."))
    _priced(present)
    witness.check(present)
    for signals in ("influent_flow", "do", "temperature", "influent_cod influent_bod"):
        _fresh(present, *signals.split())
    _fresh(present, "effluent_nh4", "tank_nh4")
    if not aeration.current(present) or not present.return_ratio:
        raise Withheld(text("The search needs the blowers and the return to be running."))
    status = fit.twin.status(situation)
    for signal, worst in _WORST_MISS.items():
        missed = np.abs(status.missed[signal][-_JUDGED_DAYS:])
        if np.isfinite(missed).any() and (miss := np.nanmedian(missed)) > worst:
            raise Withheld(
                text(
                    "The simulator has lately missed {label} by {miss}, too much to advise from.",
                    label=SIGNALS[signal].label,
                    miss=quantity(np.expm1(miss), "share"),
                )
            )
    # Loaded only now, so that a plant with a lab sheet never pays for the simulator.
    from app.guidance.search.bench import Bench
    from app.guidance.search.plan import Search

    return Search(present, Bench(situation, status))
