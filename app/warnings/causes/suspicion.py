"""What a cause's module says for itself, and the sentences and charts that they all use."""

from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from typing import Literal

import numpy as np

from app.common.clock import Floats
from app.common.text import Moment, Part, Text, joined, quantity, text
from app.plant.catalogue import SIGNALS
from app.plant.findings import Chart
from app.warnings.causes.departures import Departure
from app.warnings.causes.sludge_gain import Gain
from app.warnings.causes.symptoms import Change, Symptoms

_CHART_DAYS, _DAYS_BEFORE = 28, 14

MOVED = text("Repeat the MLSS test, and ask whether sludge was moved between tanks.")

Symptom = Literal["ammonia", "oxygen", "sludge", "solids"]


class Fit(IntEnum):
    POSSIBLE = 1  # nothing rules it out, so it is named beside a likely one
    LIKELY = 2
    SHOWN = 3  # by readings of its own, so no other is named for the same symptom


@dataclass(frozen=True)
class Sign:
    """The signal that shows a cause, from the day `first` on."""

    signal: str
    first: int
    evidence: Text
    chart: Chart

    def and_(self, *more: Text | None) -> "Sign":
        return Sign(self.signal, self.first, joined(self.evidence, *filter(None, more)), self.chart)


@dataclass(frozen=True)
class Suspicion:
    """`explains` is a symptom that other causes have too."""

    fit: Fit
    explains: Symptom | None
    title: Text
    sign: Sign
    check: Text
    action: Text


def start_of(seen: Symptoms, day: int) -> datetime:
    grid = seen.plant.grid
    return grid.start(seen.days.first + day * grid.per_day)


def chart(
    seen: Symptoms,
    first: int,
    label: Text,
    measure: str,
    values: Floats,
    against: tuple[Text, Floats | float],
) -> Chart:
    start = max(min(len(values) - _CHART_DAYS, first - _DAYS_BEFORE), 0)

    def kept(series: Floats | float) -> tuple[float | None, ...]:
        shown = np.broadcast_to(series, len(values))[start:]
        return tuple(float(f"{value:.4g}") if np.isfinite(value) else None for value in shown)

    return Chart(
        label=label,
        measure=measure,
        start=start_of(seen, start),
        values=kept(values),
        reference_label=against[0],
        reference=kept(against[1]),
    )


def sign(
    seen: Symptoms, found: Departure, label: Text | None = None, measure: str | None = None
) -> Sign:
    """`label` and `measure` are for a series that is not the signal itself, such as its load."""
    entry = SIGNALS[found.signal]
    label, measure = label or text(entry.label), measure or entry.measure
    parts: dict[str, Part] = {
        "label": label,
        "now": quantity(found.now, measure),
        "usual": quantity(float(f"{found.usual:.3g}"), measure),
        "since": Moment(at=start_of(seen, found.first)),
    }
    evidence = text("{label}: {now} on its last day, against {usual} before {since}.", **parts)
    if found.samples > 1:
        evidence = text("{label}: about {now} lately, against {usual} before {since}.", **parts)
    drawn = chart(seen, found.first, label, measure, found.values, (text("Usual"), found.usual))
    return Sign(found.signal, found.first, evidence, drawn)


def risen(seen: Symptoms, found: Departure | None) -> Text | None:
    """The evidence of a second signal."""
    return sign(seen, found).evidence if found else None


def at_the_time(signal: str, change: Change | None) -> Text | None:
    if change is None:
        return None
    entry = SIGNALS[signal]
    return text(
        "{label} when it began: {then}, against a usual {usual}.",
        label=entry.label,
        then=quantity(change.then, entry.measure),
        usual=quantity(change.usual, entry.measure),
    )


def load_then(load: Change | None) -> Text:
    if load is None:
        return text("No influent result of those days is in.")
    return text("The organic load was {share} of the usual.", share=quantity(load.times, "share"))


def unforeseen(seen: Symptoms, found: Departure) -> Text | None:
    if (expected := seen.expected(found)) is None or expected[2] <= expected[1]:
        return None
    return text(
        "The forecast of {day} expected {most} at most.",
        day=Moment(at=seen.plant.grid.start(expected[0])),
        most=quantity(expected[1], SIGNALS[found.signal].measure),
    )


def gained(seen: Symptoms, gain: Gain) -> Sign:
    mlss = seen.days.means("mlss")
    evidence = text(
        "MLSS is about {mlss}, where the logged wasting and the load since {since} account for "
        "{accounted}. That is a gap of {rate} of sludge, and {logged} is logged as wasted.",
        mlss=quantity(round(gain.mlss, -1), "concentration"),
        since=Moment(at=start_of(seen, gain.first)),
        accounted=quantity(round(gain.expected, -1), "concentration"),
        rate=quantity(abs(gain.rate) / 1000, "mass_rate"),
        logged=quantity(gain.logged / 1000, "mass_rate"),
    )
    against = text("By the log"), gain.accounted
    drawn = chart(seen, gain.first, text("MLSS"), "concentration", mlss, against)
    return Sign("mlss", gain.first, evidence, drawn)


def load_of(signal: str, load: Change) -> Text:
    return text(
        "{label} load when it began: {then}, against a usual {usual}.",
        label=SIGNALS[signal].label,
        then=quantity(load.then, "mass_rate"),
        usual=quantity(load.usual, "mass_rate"),
    )
