"""The SVI and the blanket rise over a week or more."""

from collections.abc import Iterator

from app.balance.days import WEEK, mean
from app.common.text import joined, quantity, text
from app.warnings.causes import departures, suspicion
from app.warnings.causes.suspicion import Fit, Suspicion
from app.warnings.causes.symptoms import POOR_SVI, Change, Symptoms

TEST = text("With bulking, the sludge settles slowly in a jar, and stays down.")
_DEEPER = 1.15  # times the usual blanket
_LOW_DO = 1.5  # mg/L


def _blanket(seen: Symptoms, first: int) -> Change | None:
    usual, now = (
        departures.before(seen.ordinary(seen.daily("blanket")), first),
        seen.point.lately("blanket", 3),
    )
    return Change(float(usual.mean()), now) if len(usual) and now is not None else None


def look(seen: Symptoms) -> Iterator[Suspicion]:
    if (svi := seen.rising_svi) is None:
        return
    blanket, deeper = _blanket(seen, svi.first), None
    if blanket and blanket.times >= _DEEPER:
        deeper = text(
            "The blanket has risen from {usual} to {now}.",
            usual=quantity(blanket.usual, "length"),
            now=quantity(blanket.then, "length"),
        )
    elif blanket and svi.now < POOR_SVI:
        return
    action = text("Return more sludge, and watch the blanket at peak flow.")
    do = mean(seen.daily("do")[max(svi.first - WEEK, 0) :])
    if do is not None and do < _LOW_DO and seen.plant.process != "sbr":
        more_air = text(
            "The DO has averaged {do}, at which filaments can thrive, so raise it.",
            do=quantity(do, "concentration"),
        )
        action = joined(more_air, action)
    yield Suspicion(
        Fit.SHOWN,
        "solids",
        text("The sludge is settling worse, and may be bulking"),
        suspicion.sign(seen, svi).and_(deeper, suspicion.risen(seen, seen.solids)),
        text("Run a diluted settling test, and look for filaments under a microscope."),
        action,
    )
