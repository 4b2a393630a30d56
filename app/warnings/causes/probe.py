"""A probe parts from the lab's samples."""

from collections.abc import Iterator

import numpy as np

from app.balance.days import mean
from app.common.clock import Floats
from app.common.text import Text, quantity, text
from app.warnings.causes import departures, suspicion
from app.warnings.causes.suspicion import Fit, Sign, Suspicion
from app.warnings.causes.symptoms import Symptoms

TEST = text("With a probe reading wrong, a sample taken beside it disagrees with it.")
# By how many times the two may differ, after adding so much in the standard unit to both.
TOLERANCES = {
    "mlss": (1.2, 0.0),
    "return_ss": (1.35, 0.0),
    "do": (1.35, 0.5),
    "tank_nh4": (1.5, 1.0),
    "effluent_nh4": (1.5, 1.0),
    "effluent_no3": (1.4, 2.0),
    "effluent_ss": (1.6, 3.0),
    "ph": (1.06, 0.0),
    "effluent_ph": (1.06, 0.0),
}
_IN_A_ROW, _SCATTERS, _FRESH_DAYS = 2, 3.0, 10
_PROBE_STEPS = 8  # a day


def _pairs(seen: Symptoms, signal: str) -> tuple[Floats, Floats]:
    """By day: the lab's value, and the probe's at that time or over that day.

    Nobody says whether a sample is a grab or a composite, so the one that agrees better counts.
    """
    steps, per_day = seen.days.steps(signal).ravel().copy(), seen.plant.grid.per_day
    lab, probe = np.full((2, seen.days.count), np.nan)
    samples = [(step - seen.days.first, value) for step, value in seen.samples.get(signal, ())]
    samples = [(place, value) for place, value in samples if per_day <= place < len(steps)]
    steps[[place for place, _ in samples]] = np.nan
    for place, value in samples:
        day = steps[place - per_day : place]
        if np.isfinite(day).sum() >= _PROBE_STEPS:
            read = [v for v in (mean(steps[place - 1 : place + 2]), mean(day)) if v is not None]
            lab[place // per_day] = value
            probe[place // per_day] = min(read, key=lambda v, of=value: abs(v - of))  # type: ignore[misc]
    return lab, probe


def _parted(seen: Symptoms, signal: str) -> Sign | None:
    times, floor = TOLERANCES[signal]
    lab, probe = _pairs(seen, signal)
    gaps = np.log(np.maximum(probe + floor, 1e-9) / np.maximum(lab + floor, 1e-9))
    days = np.flatnonzero(np.isfinite(gaps))
    if len(days) < _IN_A_ROW or days[-1] < len(gaps) - _FRESH_DAYS:
        return None
    way = np.sign(gaps[days[-1]])
    agreed = np.flatnonzero(way * gaps[days] < np.log(times))
    apart = days[agreed.max(initial=-1) + 1 :]
    # One that has never agreed is steadily wrong, or is not read where the samples are taken.
    if len(apart) < _IN_A_ROW or not len(agreed):
        return None
    usual = departures.before(gaps, int(apart[0]))
    if len(usual):
        far = max(_SCATTERS * departures.scatter(usual), np.log(times) / 2)
        if way * (gaps[apart].mean() - np.median(usual)) < far:
            return None
    entry = seen.plant.entry(signal)
    evidence = text(
        "The probe read {probe} where the lab found {lab}. The last {count} samples have all "
        "disagreed with it that way.",
        probe=quantity(probe[apart[-1]], entry.measure),
        lab=quantity(lab[apart[-1]], entry.measure),
        count=len(apart),
    )
    first, against = int(apart[0]), (text("Lab"), lab)
    drawn = suspicion.chart(seen, first, entry.title, entry.measure, seen.daily(signal), against)
    return Sign(signal, first, evidence, drawn)


def look(seen: Symptoms) -> Iterator[Suspicion]:
    for signal in TOLERANCES:
        if signal in seen.samples and (sign := _parted(seen, signal)):
            label: Text = seen.plant.entry(signal).title
            yield Suspicion(
                Fit.SHOWN,
                None,
                text("{label}: the probe has parted from the lab", label=label),
                sign,
                text("Take a sample right beside the probe, and note what it reads meanwhile."),
                text("Clean and calibrate the probe. Go by the lab's results until they agree."),
            )
