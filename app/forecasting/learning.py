"""What a plant's own past says about each lead: a blend, a correction of it, and a band."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from app.common.clock import Floats, Ints
from app.forecasting.bands import WIDENING, Spread, learn_spread
from app.forecasting.regression import bounded, shrunk_regression

_FEWEST_ERRORS = 8
_SKILL_DAYS, _SKILL_LEADS = 30.0, 10.0  # the memory of "recent" skill: the longer of the two
_BAND_SAMPLES = 100  # independent errors that a band remembers at least
_ALIKE_DAYS = 1 / 12  # errors nearer in time than this, or than the lead, are much the same
_FURTHEST = 6.0  # times its usual size, beyond which a feature counts no further


class Evidence(NamedTuple):
    """`guesses` and `hints` have a row for each origin and a column for each lead."""

    guesses: Sequence[Floats]  # whole forecasts, the most trusted first
    hints: Sequence[Floats]
    state: Floats  # a row for each origin: the signal's own levels
    borrowed: Floats  # and those of other signals
    unrest: Floats  # a column: how erratic the signal has lately been, against its usual


class Samples(NamedTuple):
    """Past forecasts to learn from, in time order, one lead for each origin."""

    evidence: Evidence
    target: Floats
    side: Ints  # 1 where the reading is only a lower bound, −1 an upper
    worth: Floats  # of an error on the scale, in the signal's own unit
    days_ago: Floats
    lead_days: float


class Lesson(NamedTuple):
    coefficients: Floats  # of guesses, hints, state and borrowed, in that order
    limits: Floats  # of the size of each of state and borrowed
    band: Spread | None


def learn(
    samples: Samples, *, memory_days: float, median: bool = True, banded: bool = True
) -> Lesson:
    """Blends the guesses by recent skill, then learns what is left as far as that holds up."""
    evidence, target, side = samples.evidence, samples.target, samples.side
    guesses = np.hstack(evidence.guesses)
    levels = np.hstack([evidence.state, evidence.borrowed])
    width = guesses.shape[1] + len(evidence.hints) + levels.shape[1]
    if len(target) < _FEWEST_ERRORS:
        return Lesson(np.eye(width)[0], np.zeros(levels.shape[1]), None)

    alike = max(samples.lead_days, _ALIKE_DAYS)
    independent = float(len(np.unique(samples.days_ago // alike)))
    recent = _fading(samples.days_ago, max(_SKILL_DAYS, _SKILL_LEADS * samples.lead_days))
    misses = np.abs(bounded(target[:, None], side[:, None], guesses) - guesses)
    errors = (recent * samples.worth) @ misses + 1e-12
    blend = (errors / errors.min()) ** -min(2 + np.sqrt(independent), 12)
    blend /= blend.sum()
    base = guesses @ blend

    limits = _FURTHEST * np.sqrt(np.mean(levels**2, axis=0))
    features = np.hstack([guesses - base[:, None], *evidence.hints, levels.clip(-limits, limits)])
    weights = _fading(samples.days_ago, memory_days)
    shrunk = shrunk_regression(
        features,
        target - base,
        side=side,
        weights=weights * samples.worth,
        own=width - evidence.borrowed.shape[1],
        independent=independent,
        median=median,
    )
    coefficients, count = shrunk.coefficients, len(blend)
    coefficients[:count] += blend * (1 - coefficients[:count].sum())

    if not banded:
        return Lesson(coefficients, limits, None)
    band = learn_spread(
        target - base - shrunk.held_out,
        side=side,
        unrest=evidence.unrest[:, 0],
        discord=guesses.std(axis=1),
        weights=_fading(
            samples.days_ago,
            max(
                _SKILL_DAYS,
                _SKILL_LEADS * samples.lead_days,
                _BAND_SAMPLES * np.ptp(samples.days_ago) / independent,
            ),
        ),
        independent=independent,
    )
    return Lesson(coefficients, limits, band)


def _fading(days_ago: Floats, memory: float) -> Floats:
    return np.asarray(np.exp(-(days_ago - days_ago.min()) / memory))


@dataclass(frozen=True)
class Learnt:
    """Lessons at some leads, in steps. Between them they are interpolated."""

    leads: Ints
    coefficients: Floats
    limits: Floats
    band_leads: Ints
    bands: Floats

    @classmethod
    def of(cls, leads: Sequence[int], lessons: Sequence[Lesson], spread: float) -> "Learnt":
        """`spread` is the readings' own, for a plant too young to have made any errors."""
        bands = {lead: x.band for lead, x in zip(leads, lessons, strict=True) if x.band}
        bands = bands or {leads[0]: Spread.of_readings(spread)}
        for shorter, lead in pairwise(bands):
            bands[lead] = bands[lead].after(bands[shorter], lead / shorter)
        return cls(
            np.array(leads),
            np.array([lesson.coefficients for lesson in lessons]),
            np.max([lesson.limits for lesson in lessons], axis=0),
            np.array(list(bands)),
            np.array(list(bands.values())),
        )

    def middle(self, evidence: Evidence, leads: Ints) -> Floats:
        by_lead = _shares(self.leads, leads) @ self.coefficients
        paths = [*evidence.guesses, *evidence.hints]
        levels = np.hstack([evidence.state, evidence.borrowed]).clip(-self.limits, self.limits)
        middle = levels @ by_lead[:, len(paths) :].T
        for path, weight in zip(paths, by_lead.T, strict=False):
            middle += path * weight
        return np.asarray(middle)

    def widths(self, evidence: Evidence, leads: Ints) -> Floats:
        """How far below, and how far above, the middle the band lies."""
        spread = Spread(*(_shares(self.band_leads, leads) @ self.bands).T)
        size = spread.size(evidence.unrest, np.std(evidence.guesses, axis=0))
        size *= np.clip(leads / self.band_leads[-1], 1, 30) ** WIDENING
        return np.array([spread.below * size, spread.above * size])


def _shares(knots: Ints, leads: Ints) -> Floats:
    return np.column_stack([np.interp(np.log(leads), np.log(knots), k) for k in np.eye(len(knots))])
