"""Fits the simulator at each scheduled refit, from the readings that were known then."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from app.common.text import text
from app.forecasting.memo import Memo, digest
from app.forecasting.results import FitRecord
from app.forecasting.schedule import last_refit
from app.forecasting.twin.calibration import calibrated, errors
from app.forecasting.twin.logbook import Logbook, logbook
from app.forecasting.twin.model import Twin
from app.forecasting.twin.needs import usable_days
from app.forecasting.twin.ranges import PREFIX, PRIORS
from app.plant.situation import Situation
from app.process.simulator import Outcome

_FIRST_DAYS = 14  # a rough fit to so many days saves most rounds of the full one
_FITS: Memo[dict[str, float] | None] = Memo(256)


def _in_range(named: Mapping[str, float]) -> dict[str, float]:
    return {
        name: min(max(float(named[PREFIX + name]), prior.span.low), prior.span.high)
        for name, prior in PRIORS.items()
        if PREFIX + name in named
    }


def _values(book: Logbook, pinned: Mapping[str, float]) -> dict[str, float] | None:
    usual = {name: prior.span.usual for name, prior in PRIORS.items()} | dict(pinned)
    spreads = {name: prior.spread for name, prior in PRIORS.items() if name not in pinned}
    if not np.isfinite(book.read["air_flow"]).any():  # then DO tells nothing of the blowers
        spreads = {n: s for n, s in spreads.items() if n not in ("transfer", "air_exponent")}
    values = usual
    for part, rounds in ((book.last(_FIRST_DAYS), 5), (book, 3)):

        def replay(tried: Mapping[str, float], part: Logbook = part) -> Outcome:
            return part.replay(tried, part.opening(tried))

        values = calibrated(part, replay, usual, spreads, start=values, rounds=rounds)
    missed = errors(book, replay(values), "mlss", book.per_day)
    return values if np.isfinite(missed).any() else None


def fitted(situation: Situation, last_good: FitRecord | None) -> Twin | None:
    refit = last_refit(situation.plant, situation.history, situation.at)
    then, pinned = situation.earlier(refit), _in_range(situation.tuning.parameters)
    if not (then.plant.tank.volume and then.plant.clarifier.area):
        then = replace(then, at=situation.at)  # sizes that were first given since then
    book = logbook(then, refit, usable_days(situation, refit))
    book = book.without(situation.tuning.left_out, upsets=situation.upset_spans)
    values = _FITS.get(digest(book.key, pinned), lambda: _values(book, pinned))
    if values is not None:
        return Twin(values, frozenset(pinned))
    kept = _in_range({n: p.value for n, p in (last_good or FitRecord()).parameters.items()})
    if len(kept) < len(PRIORS):
        return None
    note = text("The simulator could not be fitted again, so its last good values are kept.")
    return Twin(kept | pinned, frozenset(pinned), (note,))
