"""The effluent's alkalinity or the pH sinks; ammonia follows."""

from collections.abc import Iterator

from app.balance.withholding import known
from app.common.text import Text, joined, quantity, text
from app.process import nitrification
from app.warnings.causes import suspicion
from app.warnings.causes.departures import Departure
from app.warnings.causes.suspicion import Fit, Sign, Suspicion
from app.warnings.causes.symptoms import Symptoms

TEST = text("With too little alkalinity, the tank's pH is under about 6.8.")
_SPENT = {"effluent_alkalinity": 60.0, "ph": 6.6, "effluent_ph": 6.6}
_KEPT = 100.0  # mg/L as CaCO3, in the effluent


def reading(seen: Symptoms, ammonia: Departure) -> tuple[bool, Text | None] | None:
    """Whether it was spent as the ammonia began to rise, and the evidence. None if not read."""
    for signal, spent in _SPENT.items():
        if change := seen.change(seen.daily(signal), ammonia.first, back=4):
            return change.then < spent, suspicion.at_the_time(signal, change)
    return None


def _dose(seen: Symptoms) -> Text:
    """What brings the effluent back to what is kept, once the ammonia is nitrified again."""
    left, flow = seen.point.lately("effluent_alkalinity", 1), known(lambda: seen.point.flow)
    if left is None or flow is None:
        return text("Dose alkali until the effluent has 80 to 100 mg/L of alkalinity as CaCO3.")
    ammonia = max(seen.ammonia.now - seen.ammonia.usual, 0) if seen.ammonia else 0.0
    dose = nitrification.alkalinity_to_dose(left=left, kept=_KEPT, ammonia=ammonia)
    if dose <= 0:
        return text("The alkalinity is back, so keep it there while the nitrifiers recover.")
    return text(
        "Dose about {mass} of alkali as CaCO3, which is {soda} of soda ash, spread over the day. "
        "That should leave {kept} in the effluent.",
        mass=quantity(float(f"{dose * flow / 1000:.2g}"), "mass_rate"),
        soda=quantity(float(f"{nitrification.SODA_ASH * dose * flow / 1000:.2g}"), "mass_rate"),
        kept=quantity(_KEPT, "alkalinity"),
    )


def _suspect(seen: Symptoms, fit: Fit, title: Text, sign: Sign) -> Suspicion:
    check = text(
        "Titrate the influent and the effluent, and read the tank's pH with a calibrated meter. "
        "Check any alkali or coagulant dosing."
    )
    more = text("More denitrification gives some of it back.")
    return Suspicion(fit, "ammonia", title, sign, check, joined(_dose(seen), more))


def look(seen: Symptoms) -> Iterator[Suspicion]:
    ammonia, title = seen.ammonia, text("The alkalinity is running out")
    if sinking := seen.sinking_alkalinity:
        sign = suspicion.sign(seen, sinking).and_(suspicion.risen(seen, ammonia))
        yield _suspect(seen, Fit.SHOWN, title, sign)
    elif ammonia and (read := reading(seen, ammonia)) is None:
        unread = text("No alkalinity or pH was read when it began.")
        sign = suspicion.sign(seen, ammonia).and_(unread)
        yield _suspect(seen, Fit.POSSIBLE, text("The alkalinity may have run out"), sign)
    elif ammonia and read and read[0]:
        yield _suspect(seen, Fit.SHOWN, title, suspicion.sign(seen, ammonia).and_(read[1]))
