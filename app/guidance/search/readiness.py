"""Whether the search can be relied on today. Where it cannot, the laws advise and say why."""

from typing import TYPE_CHECKING

import numpy as np

from app.balance.operating_point import OperatingPoint
from app.balance.permit_ceilings import RUN_IN, tightest
from app.balance.withholding import Withheld
from app.common.text import quantity, text
from app.forecasting import twin
from app.guidance import aeration, safe_srt, witness
from app.plant.catalogue import SIGNALS

if TYPE_CHECKING:
    from app.forecasting.forecaster import Fit
    from app.guidance.search.plan import Search

_JUDGED_DAYS = 28
# The typical miss of a daily mean, as a logarithm, beyond which the simulator is not this plant.
_WORST_MISS = {"mlss": 0.15, "effluent_nh4": 0.6, "do": 0.4, "air_flow": 0.35}


def _fresh(point: OperatingPoint, *signals: str) -> None:
    given = [signal for signal in signals if point.plant.has(signal)]
    if given and all(point.value(signal) is None for signal in given):
        raise Withheld(point.days.lack(given[0]))


def _priced(point: OperatingPoint) -> None:
    prices = point.plant.costs
    if not (prices.electricity and prices.blower_energy):
        raise Withheld(
            text("The search needs electricity and blower_energy under [costs] in the plant file.")
        )
    unpriced = not prices.pollution and tightest(point, "effluent_nh4", RUN_IN) is None
    if unpriced and safe_srt.goal(point) != "carbon":
        raise Withheld(
            text(
                "The search needs pollution under [costs] or an ammonia limit in season: with "
                "neither, the cheapest plant is one that does not nitrify."
            )
        )


def search(point: OperatingPoint, fit: "Fit") -> "Search":
    """Raises `Withheld` with the cause where there can be none."""
    situation = point.situation
    if fit.twin is None:
        raise Withheld(twin.lacking(situation) or text("The simulator could not be fitted."))
    _priced(point)
    witness.check(point)
    for signals in ("influent_flow", "do", "temperature", "influent_cod influent_bod"):
        _fresh(point, *signals.split())
    _fresh(point, "effluent_nh4", "tank_nh4")
    if not aeration.current(point) or not point.return_ratio:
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
    from app.guidance.search.plan import Search
    from app.guidance.search.simulation import Simulation

    return Search(point, Simulation(situation, status))
