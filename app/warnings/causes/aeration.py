"""The DO stays under its setpoint, or takes far more air, at a usual load."""

from collections.abc import Iterator

import numpy as np

from app.common.text import Moment, Text, quantity, text
from app.warnings.causes import suspicion
from app.warnings.causes.departures import Departure
from app.warnings.causes.suspicion import Fit, Sign, Suspicion, Symptom
from app.warnings.causes.symptoms import Symptoms

TEST = text("With failing aeration, the blowers' pressure or the pattern of bubbles has changed.")
_HEAVY = 1.45  # times the usual load
_SHORT, _ENOUGH = 0.65, 1.5  # share of the usual DO, and mg/L


def short_of_air(seen: Symptoms, ammonia: Departure) -> bool | None:
    """As the ammonia began to rise. None where no DO was read."""
    do = seen.change(seen.daily("do"), ammonia.first, back=1)
    return None if do is None else do.times < _SHORT and do.then < _ENOUGH


def _sag(seen: Symptoms, sag: Departure) -> Sign:
    do, asked, last = seen.daily("do"), seen.do_setpoint, sag.days[-1]
    if not np.isfinite(asked[last]):
        return suspicion.sign(seen, sag)
    evidence = text(
        "DO is {do} with its setpoint at {setpoint}, and has been under it since {since}.",
        do=quantity(do[last], "concentration"),
        setpoint=quantity(asked[last], "concentration"),
        since=Moment(at=suspicion.start_of(seen, sag.first)),
    )
    against = text("Setpoint"), asked
    drawn = suspicion.chart(seen, sag.first, text("DO"), "concentration", do, against)
    return Sign("do", sag.first, evidence, drawn)


def oxygen_sign(seen: Symptoms) -> Sign | None:
    """That the air does not go as far as it did, for whatever reason."""
    if sag := seen.sagging_do:
        air = seen.change(seen.daily("air_flow"), sag.first)
        return _sag(seen, sag).and_(suspicion.at_the_time("air_flow", air))
    if air_needed := seen.more_air:
        return suspicion.sign(seen, air_needed, text("Air needed for the usual DO"))
    return None


def _suspect(fit: Fit, explains: Symptom, title: Text, sign: Sign) -> Suspicion:
    check = text(
        "Hold a portable DO meter beside the probe. Then check the blowers, the air valves, and "
        "the tank's surface for dead or boiling patches."
    )
    action = text(
        "Start a standby blower and clear what holds the air back. A higher setpoint will not "
        "help. Do not waste more while the ammonia is up."
    )
    return Suspicion(fit, explains, title, sign, check, action)


def look(seen: Symptoms) -> Iterator[Suspicion]:
    ammonia, maybe = seen.ammonia, text("The aeration may be failing")
    if sign := oxygen_sign(seen):
        load = seen.load_at(sign.first)
        sign = sign.and_(suspicion.load_then(load), suspicion.risen(seen, ammonia))
        if load and load.times >= _HEAVY:
            yield _suspect(Fit.POSSIBLE, "oxygen", maybe, sign)
        elif load and seen.sagging_do:
            yield _suspect(Fit.SHOWN, "oxygen", text("The aeration is not keeping up"), sign)
        else:
            yield _suspect(Fit.LIKELY, "oxygen", maybe, sign)
    elif ammonia and (short := short_of_air(seen, ammonia)) is not False:
        do = suspicion.at_the_time("do", seen.change(seen.daily("do"), ammonia.first, back=1))
        sign = suspicion.sign(seen, ammonia).and_(do or text("No DO was read when it began."))
        title = text("Ammonia is up, and the tank may have been short of air")
        # Of the causes of a jump that nothing else explains, too little air is the commonest.
        unread = Fit.LIKELY if seen.ammonia_jump else Fit.POSSIBLE
        yield _suspect(Fit.SHOWN if short else unread, "ammonia", title, sign)
