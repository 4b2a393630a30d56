"""The biofilm model fitted to a plant's readings since its tank last started afresh."""

import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from app.balance.days import Days, mean
from app.common.clock import Floats
from app.common.errors import Refusal
from app.common.text import Moment, Text, joined, quantity, text
from app.common.units import number_text
from app.plant.description import Plant
from app.plant.readings import Quality
from app.plant.situation import Situation
from app.process.biofilm import BiofilmTank
from app.workbench import biofilm
from app.workbench.biofilm_decline import Decline, fit_decline, last_jump
from app.workbench.results import BiofilmCourse, Trace

FEWEST_SAMPLES = 4
_BOD_JUMP, _SOLIDS_DROP = 2.5, 1.6  # factors that mark desludging or an upset
_GOOD_REMOVAL = 0.1  # share of the influent's BOD under which a level is no sign of full media
_WELL_UNDER = 0.7
_POOR_FIT = 0.5
_AT_ONCE = 1e3  # a rate in L/mg/d, for a tank that is already where it tends


def fitted_course(situation: Situation, now: datetime) -> BiofilmCourse:
    plant, daily = situation.plant, Days(situation)
    bod, influents, flows, solids = (
        daily.means(signal) for signal in ("effluent_bod", "influent_bod", "influent_flow", "mlss")
    )
    at_most = (daily.marks("effluent_bod") == Quality.BELOW).any(axis=1)
    restart = max(last_jump(np.maximum(bod, 2), factor=_BOD_JUMP), _last_drop(solids))
    sampled = restart + np.flatnonzero(np.isfinite(bod[restart:]))
    starts = [plant.grid.start(step) for step in daily.starts()]
    _require_samples(plant, len(sampled), starts[restart] if restart else None)
    first, days = sampled[0], (sampled - sampled[0]).astype(np.float64)
    influent = _influent(influents, first, bod[sampled])
    decline = fit_decline(days, bod[sampled], at_most[sampled], influent)
    flow = _mean(flows, first)
    retention = plant.tank.volume / flow if plant.tank.volume and flow else None

    rate = decline.rate or _AT_ONCE
    free = BiofilmTank(influent=influent, start=decline.start, rate=rate, solids_per_bod=1)
    weighed = np.flatnonzero(np.isfinite(solids[first:]))
    removed = influent - np.maximum(free.bod(weighed.astype(np.float64)), decline.level)
    ratio = _held_per_bod(plant, solids[first:][weighed], removed, retention)
    stalled = decline.level > _GOOD_REMOVAL * influent
    capacity = ratio * (influent - decline.level) if stalled else plant.biofilm.capacity
    tank = replace(free, solids_per_bod=ratio, capacity=capacity or math.inf)

    # Estimated solids are rough: BOD well under what full media leave shows that they are not full.
    latest = max(decline.level, free.bod(days[-1:])[0])
    belied = not len(weighed) and latest < _WELL_UNDER * tank.bod_when_full
    if belied:
        tank = replace(tank, capacity=math.inf)

    today = len(bod) - first
    ahead = np.linspace(0, max(biofilm.days_to_draw(tank), 1.2 * today), biofilm.CURVE_POINTS)
    # The curve follows the samples even where they are below what full media should leave.
    floor = max(decline.level, min(tank.bod_when_full, latest))
    curve = np.maximum(free.bod(ahead), floor)
    result = biofilm.course(tank, ahead, retention if decline.rate else None)
    due = None
    if result.full_after_days is not None:
        due = starts[first] + timedelta(days=min(result.full_after_days, biofilm.LONGEST_DAYS))
    verdict = joined(*_due(due, now), result.verdict)
    if belied:
        verdict = text(
            "No date for desludging can be given. The BOD is down to {bod}, which media of the "
            "stated capacity could not reach. Check capacity, a, b and kr under [biofilm].",
            bod=quantity(latest, "concentration"),
        )
    return replace(
        result,
        bod=Trace(days, bod[sampled], ahead, curve),
        solids=Trace(
            weighed.astype(np.float64), solids[first:][weighed], ahead, ratio * (influent - curve)
        ),
        k=result.k if decline.rate else None,
        verdict=verdict,
        notes=tuple(_notes(plant, decline, influent, stalled, bool(len(weighed)), bool(restart))),
        since=starts[first],
        newest=starts[sampled[-1]],
        desludge_by=due,
        due=due is not None and due <= now,
    )


def _last_drop(solids: Floats) -> int:
    return last_jump(1 / np.maximum(solids, 1), factor=_SOLIDS_DROP)


def _mean(values: Floats, first: int) -> float | None:
    """Since a day, or over the whole history where there is no value since."""
    since = mean(values[first:])
    return mean(values) if since is None else since


def _require_samples(plant: Plant, count: int, restart: datetime | None) -> None:
    if count >= FEWEST_SAMPLES:
        return
    if restart:
        raise Refusal(
            "Fitting the tank needs effluent_bod on at least {fewest} days, and it has {count} "
            "since it started afresh on {date}. Import or enter more samples.",
            fewest=FEWEST_SAMPLES,
            count=count,
            date=plant.style.show(Moment(at=restart)),
        )
    raise Refusal(
        "Fitting the tank needs effluent_bod on at least {fewest} days, and it has {count}. "
        "Import or enter more samples.",
        fewest=FEWEST_SAMPLES,
        count=count,
    )


def _influent(influents: Floats, first: int, bod: Floats) -> float:
    influent = _mean(influents, first)
    if influent is None:
        raise Refusal("Fitting the tank needs influent_bod. Import or enter at least one sample.")
    if np.median(bod) >= influent or influent <= 1:
        raise Refusal(
            "The effluent_bod (about {bod} mg/L) is not below the influent_bod ({influent} mg/L). "
            "Check that the columns are not swapped.",
            bod=number_text(float(np.median(bod))),
            influent=number_text(influent),
        )
    return influent


def _held_per_bod(plant: Plant, solids: Floats, removed: Floats, retention: float | None) -> float:
    if len(solids):
        return float(solids.sum() / removed.sum())
    if retention is None:
        raise Refusal(
            "The held solids need either mlss readings, or influent_flow readings and tank.volume "
            "in the plant file."
        )
    media = plant.biofilm
    return biofilm.held_per_bod(a=media.a, b=media.b, kr=media.kr, retention=retention)


def _due(due: datetime | None, now: datetime) -> Iterator[Text]:
    if due and due <= now:
        yield text(
            "Desludging is due now: by this fit the media filled on {day}.", day=Moment(at=due)
        )
    elif due:
        yield text("Desludging is due by {day}.", day=Moment(at=due))


def _notes(
    plant: Plant, decline: Decline, influent: float, stalled: bool, weighed: bool, restarted: bool
) -> Iterator[Text]:
    level, scatter = quantity(decline.level, "concentration"), quantity(decline.scatter, "share")
    yield text(
        "The influent BOD averages {influent}. The samples scatter about the curve by {scatter}.",
        influent=quantity(influent, "concentration"),
        scatter=scatter,
    )
    if decline.scatter > _POOR_FIT:
        yield text("That is a poor fit, so take the dates and the solids as rough.")
    if restarted:
        yield text("The fit begins at the last jump in BOD or drop in solids, as after desludging.")
    if decline.rate is None:
        yield text("The BOD has not been falling, so the samples cannot tell the rate constant k.")
    if stalled:
        yield text(
            "The BOD has stalled at {level}, so the solids held then are taken as the capacity. "
            "Too little air stalls it too: check that first.",
            level=level,
        )
    elif decline.level:
        yield text(
            "The BOD has levelled off at {level}, where the model goes on to 0.", level=level
        )
    if not weighed:
        yield text(
            "With no mlss readings, the solids are estimated from a = {a}, b = {b} and kr = {kr}. "
            "Set these under [biofilm] in the plant file.",
            a=quantity(plant.biofilm.a, "ratio"),
            b=quantity(plant.biofilm.b, "rate"),
            kr=quantity(plant.biofilm.kr, "rate"),
        )
    if not stalled and plant.biofilm.capacity is None:
        yield text("Set capacity, in mg per litre of tank, under [biofilm] in the plant file.")
