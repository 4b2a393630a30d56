"""Ammonia creeps up as the water cools or the SRT shortens."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.balance.days import WEEK, mean
from app.balance.withholding import known
from app.common.text import Text, quantity, text
from app.guidance import safe_srt
from app.warnings.causes import suspicion
from app.warnings.causes.departures import Departure
from app.warnings.causes.suspicion import Fit, Suspicion
from app.warnings.causes.symptoms import Symptoms

TEST = text("With too short an SRT, ammonia peaks with the day's load and falls at night.")
_LOST = 0.8  # of the margin over washout that the plant had in the weeks before
_AMPLE = 1.5  # times the safe SRT
_FAR_SHORT = 0.6  # of the safe SRT: near washout, ammonia can break through at once


@dataclass(frozen=True)
class Age:
    """The SRT and the water in the week that ammonia began to rise, and the SRT safe in it."""

    srt: float
    temperature: float
    safe: float
    safety_lost: bool  # it has shrunk against the weeks before

    @property
    def short(self) -> bool:
        return self.srt < self.safe or (self.safety_lost and self.srt < _AMPLE * self.safe)

    @property
    def evidence(self) -> Text:
        return text(
            "The SRT was {srt}, and at {temperature} nitrifiers are safe from {safe}.",
            srt=quantity(self.srt, "days"),
            temperature=quantity(self.temperature, "temperature"),
            safe=quantity(self.safe, "days"),
        )


def age(seen: Symptoms, ammonia: Departure) -> Age | None:
    point = seen.point

    def over(first: int, end: int) -> tuple[float, float, float] | None:
        days = point.balanced_days[(first <= point.balanced_days) & (point.balanced_days < end)]
        if not len(days) or (warmth := mean(point.daily("temperature")[days])) is None:
            return None
        srt = point.turnover(days).srt
        return srt, warmth, safe_srt.safety_factor(point) * safe_srt.washout(point, warmth)

    if seen.plant.process == "biofilm":
        return None
    end = ammonia.first + 1
    if (then := known(lambda: over(end - WEEK, end))) is None:
        return None
    was = over(end - 7 * WEEK, end - 2 * WEEK)
    return Age(*then, was is not None and then[0] / then[2] < _LOST * was[0] / was[2])


def look(seen: Symptoms) -> Iterator[Suspicion]:
    if not (ammonia := seen.ammonia) or not (found := age(seen, ammonia)) or not found.short:
        return
    yield Suspicion(
        Fit.POSSIBLE if seen.ammonia_jump and found.srt > _FAR_SHORT * found.safe else Fit.LIKELY,
        "ammonia",
        text("The SRT looks too short for the nitrifiers"),
        suspicion.sign(seen, ammonia).and_(found.evidence),
        text("Check the waste flow and the solids that the SRT is worked out from."),
        text(
            "Waste less, as far as the clarifier allows, and keep the DO up. Nitrifiers take two "
            "or three SRTs to grow back."
        ),
    )
