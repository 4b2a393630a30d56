"""A refit: the process model's parameters, then what past forecasts teach about each lead."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.common.clock import Floats, Ints
from app.common.text import text
from app.forecasting import process_fit
from app.forecasting.learning import Evidence, Learnt, Lesson, Samples, learn
from app.forecasting.outlook import Outlook, driver_evidence
from app.forecasting.parameters import MODELS, described, within_ranges
from app.forecasting.past import Past
from app.forecasting.patterns import Track
from app.forecasting.process_model import ProcessModel
from app.forecasting.results import FitRecord
from app.forecasting.schedule import window_days
from app.plant.situation import Tuning
from app.process.family import Member

# The leads at which lessons are learnt, in hours. A tier's leads share their past forecasts.
_TIERS = ((0, 0.5, 1), (3, 6, 12, 24), (48, 96, 168, 336))
_TIER_STEPS = 150_000  # origins times steps
_MOST_ORIGINS, _MOST_SAMPLES, _ENOUGH_SAMPLES = 3000, 2500, 1000
_GOLDEN = (5**0.5 - 1) / 2

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Trained:
    model: ProcessModel
    drivers: Mapping[str, Learnt]
    signals: Mapping[str, Learnt]
    usual_ages: Mapping[str, int]  # steps since each signal's last reading, on most days
    record: FitRecord
    failed: bool = False


class _Tier(NamedTuple):
    origins: Ints
    knots: list[int]
    nearest: Ints  # the knot that each lead, from 1, is nearest to


def train(past: Past, tuning: Tuning, fallback: FitRecord | None = None) -> Trained:
    """If the parameters cannot be fitted, those of `fallback` stand, or else the usual ones."""
    pinned, failed = within_ranges(tuning.parameters), False
    member = _member(tuning.models)
    try:
        model, notes = process_fit.fit_process(past, pinned, member)
        if not np.isfinite(list(model.values.values())).all():
            raise ArithmeticError("a parameter is not finite")
    except (ArithmeticError, ValueError):
        _log.warning("The fit of %s failed", past.basis.plant.id, exc_info=True)
        kept = fallback or FitRecord()
        values = within_ranges({name: p.value for name, p in kept.parameters.items()})
        member = _member({**kept.models, **tuning.models}) or Member.FIRST_ORDER
        model, failed = process_fit.unfitted(past, values | pinned, member), True
        notes = (
            text("The refit failed, so the parameters of the last good fit are kept.")
            if values
            else text("The fit failed, so the parameters are those of a usual plant."),
        )
    record = FitRecord(
        parameters=described(process_fit.used(past, model), pinned),
        models={"organics": model.organics.name} if model.organics else {},
        notes=notes,
    )
    tiers = list(_tiers(past))
    drivers = {signal: _learn_driver(past, signal, tiers) for signal in past.basis.drivers}
    outlook = Outlook(past, model, drivers)
    ages = {signal: _usual_age(track) for signal, track in outlook.tracks.items()}
    return Trained(model, drivers, _learn_signals(outlook, tiers), ages, record, failed)


def _usual_age(track: Track) -> int:
    gaps = np.diff(np.flatnonzero(np.isfinite(track.values)))
    return int(np.quantile(gaps, 0.85)) - 1 + track.delay


def _member(models: Mapping[str, str]) -> Member | None:
    names = MODELS["organics"]
    return Member(names.index(models["organics"])) if models.get("organics") in names else None


def _tiers(past: Past) -> Iterator[_Tier]:
    horizon, count = past.basis.plant.horizon_days * past.per_day, len(past.history)
    by_tier = [{min(max(round(h * past.per_day / 24), 1), horizon) for h in t} for t in _TIERS]
    knots = np.array(sorted(set().union(*by_tier)))
    done: set[int] = set()
    for tier in by_tier:
        if new := sorted(tier - done):
            done |= tier
            leads = np.arange(1, new[-1] + 1)
            nearest = knots[np.abs(np.log(leads[:, None] / knots)).argmin(axis=1)]
            wanted = min(_TIER_STEPS // new[-1], _MOST_ORIGINS)
            first = min(2 * past.per_day, count // 3) + 1
            yield _Tier(first + _spread(max(count - first, 0), wanted), new, nearest)


def _spread(count: int, wanted: int) -> Ints:
    """At most `wanted` places among `count`, evenly but in step with no period."""
    if count <= wanted:
        return np.arange(count)
    return np.unique((np.arange(wanted) * _GOLDEN % 1 * count).astype(np.int64))


def _pairs(past: Past, track: Track, tier: _Tier, knot: int) -> tuple[Ints, Ints]:
    """Which of the tier's origins met a reading at which lead: at the knot, or else near it."""
    values = np.r_[track.values, np.full(len(tier.nearest), np.nan)]
    known = track.read[tier.origins, None]
    for leads in (np.array([knot]), np.flatnonzero(tier.nearest == knot) + 1):
        rows, columns = np.nonzero(known & np.isfinite(values[tier.origins[:, None] + leads - 1]))
        if len(rows) >= min(_ENOUGH_SAMPLES, len(past.history) / 2):
            break
    kept = _spread(len(rows), _MOST_SAMPLES)
    return rows[kept], leads[columns[kept]]


def _samples(past: Past, evidence: Evidence, values: Floats, targets: Ints, knot: int) -> Samples:
    days_ago = (len(past.history) - targets) / past.per_day
    side, worth = np.zeros(len(targets), np.int64), np.ones(len(targets))
    return Samples(evidence, values[targets], side, worth, days_ago, knot / past.per_day)


def _spread_of(values: Floats) -> float:
    return max(float(np.nanstd(values)), 0.02)


def _learn_driver(past: Past, signal: str, tiers: list[_Tier]) -> Learnt:
    """Wasting is forecast by its mean: at many plants its median is zero."""
    track, lessons = past.tracks[signal], {}
    memory = window_days(past.basis.plant) / 2
    for tier in tiers:
        for knot in tier.knots:
            rows, leads = _pairs(past, track, tier, knot)
            origins = tier.origins[rows]
            evidence = driver_evidence(track, origins[:, None], leads[:, None])
            samples = _samples(past, evidence, track.values, origins + leads - 1, knot)
            lessons[knot] = learn(
                samples, memory_days=memory, median=signal != "waste_flow", banded=False
            )
    return Learnt.of(list(lessons), list(lessons.values()), _spread_of(track.values))


def _learn_signals(outlook: Outlook, tiers: list[_Tier]) -> dict[str, Learnt]:
    past, memory = outlook.past, window_days(outlook.past.basis.plant) / 2
    lessons: dict[str, dict[int, Lesson]] = {signal: {} for signal in outlook.tracks}
    for tier in tiers:
        paths = {}
        if outlook.modelled:
            paths = outlook.run(tier.origins, outlook.inputs(tier.origins, tier.knots[-1]))
        for signal, track in outlook.tracks.items():
            values, sides = outlook.scaled(signal), outlook.sides(signal)
            for knot in tier.knots:
                rows, leads = _pairs(past, track, tier, knot)
                origins, targets = tier.origins[rows], tier.origins[rows] + leads - 1
                path = paths[signal][rows, leads - 1][:, None] if signal in paths else None
                evidence = outlook.evidence(signal, origins[:, None], leads[:, None], path)
                samples = _samples(past, evidence, values, targets, knot)._replace(
                    side=sides[targets],
                    worth=past.basis.scales[signal].slope(evidence.guesses[0][:, 0]),
                )
                lessons[signal][knot] = learn(samples, memory_days=memory)
    return {
        signal: Learnt.of(list(found), list(found.values()), _spread_of(outlook.scaled(signal)))
        for signal, found in lessons.items()
    }
