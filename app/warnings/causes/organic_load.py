"""Influent organics or the oxygen demand are far above the usual; then the MLSS climbs."""

from collections.abc import Iterator

from app.common.text import Text, joined, text
from app.warnings.causes import aeration, suspicion, wasting
from app.warnings.causes.departures import Departure
from app.warnings.causes.suspicion import Fit, Sign, Suspicion, Symptom
from app.warnings.causes.symptoms import Change, Symptoms

TEST = text("With a heavy load, an influent COD taken now is well above its usual.")
_RAISED, _HEAVY = 1.2, 1.45  # times the usual load


def overloaded(seen: Symptoms, ammonia: Departure) -> tuple[str, Change] | None:
    """The signal whose load was heavy as the ammonia began to rise."""
    for signal in (seen.organics, "influent_tkn", "influent_nh4"):
        load = seen.change(seen.load_of(signal), ammonia.first, back=1)
        if load and load.times >= _HEAVY:
            return signal, load
    return None


def _suspect(fit: Fit, explains: Symptom | None, title: Text, sign: Sign) -> Suspicion:
    check = text(
        "Run a COD on the influent, and look at its colour and smell. Ask about tankers, trade "
        "discharges and returns from the sludge line."
    )
    check = joined(suspicion.MOVED, check) if explains == "sludge" else check
    action = text(
        "Give all the air that the DO asks for, and hold back septage and return streams. Expect "
        "more sludge in the coming week."
    )
    return Suspicion(fit, explains, title, sign, check, action)


def look(seen: Symptoms) -> Iterator[Suspicion]:
    shown, maybe = text("The load is far above the usual"), text("A heavy load may have come in")
    oxygen, gain = aeration.oxygen_sign(seen), seen.gain
    if heavy := seen.heavy_load:
        label = text("{label} load", label=seen.plant.entry(heavy.signal).label)
        sign = suspicion.sign(seen, heavy, label, "mass_rate")
        more = oxygen.evidence if oxygen else None
        yield _suspect(Fit.SHOWN, None, shown, sign.and_(more, suspicion.risen(seen, seen.ammonia)))
    if oxygen:
        load = seen.load_at(oxygen.first)
        sign = oxygen.and_(suspicion.load_then(load))
        if heavy:
            yield _suspect(Fit.SHOWN, "oxygen", shown, sign)
        elif load and load.times >= _HEAVY:
            yield _suspect(Fit.LIKELY, "oxygen", maybe, sign)
        elif load is None or load.times >= _RAISED or not seen.sagging_do:
            yield _suspect(Fit.POSSIBLE, "oxygen", maybe, sign)
    if seen.ammonia and (found := overloaded(seen, seen.ammonia)):
        sign = suspicion.sign(seen, seen.ammonia).and_(suspicion.load_of(*found))
        yield _suspect(Fit.SHOWN if heavy else Fit.LIKELY, "ammonia", maybe, sign)
    if gain and gain.rate > 0 and gain.goes_on and not seen.after_a_load(gain.first):
        beyond = gain.rate > wasting.MORE_THAN_A_PUMP * gain.logged
        fit = Fit.LIKELY if beyond else Fit.POSSIBLE
        yield _suspect(fit, "sludge", maybe, suspicion.gained(seen, gain))
