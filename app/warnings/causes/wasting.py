"""The MLSS leaves what the logged wasting and the load account for."""

from collections.abc import Iterator

from app.common.text import joined, quantity, text
from app.warnings.causes import suspicion
from app.warnings.causes.suspicion import Fit, Suspicion
from app.warnings.causes.symptoms import Symptoms

TEST = text("With a wasting fault, the level in the sludge tank does not rise by what is logged.")
_LIGHT = 0.7  # times the usual load, under which less sludge grows
MORE_THAN_A_PUMP = 1.5  # times the logged wasting: a stopped pump cannot leave so much


def look(seen: Symptoms) -> Iterator[Suspicion]:
    if (gain := seen.gain) is None or not gain.goes_on or seen.after_a_load(gain.first):
        return
    check = text(
        "Watch the waste pump run, and see that sludge arrives. Check its valve, and hold its "
        "meter against a tank's level."
    )
    check, load = joined(check, suspicion.MOVED), None
    if gain.load is not None:
        share = quantity(gain.load, "share")
        load = text("The organic load was {share} of the usual.", share=share)
    sign = suspicion.gained(seen, gain).and_(load)
    if gain.rate > 0 and gain.logged > 0:
        yield Suspicion(
            Fit.POSSIBLE if gain.rate > MORE_THAN_A_PUMP * gain.logged else Fit.LIKELY,
            "sludge",
            text("Less sludge seems to be wasted than is logged"),
            sign,
            check,
            text(
                "Get the pump delivering before asking more of it, and then bring the MLSS down "
                "by steps. Watch the blanket meanwhile."
            ),
        )
    # Sludge that settles badly, or meets a storm, goes to the clarifier and over the weir.
    elif gain.rate < 0 and not (seen.rising_svi or seen.solids or (gain.load or 1) < _LIGHT):
        yield Suspicion(
            Fit.LIKELY,
            "sludge",
            text("More sludge seems to be leaving than is logged"),
            sign,
            check,
            text("Waste less until the loss is found. Look for an open valve or a siphon."),
        )
