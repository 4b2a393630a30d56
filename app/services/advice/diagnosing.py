"""Looks for the causes of trouble in a run, with what only the database knows."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

from sqlalchemy import Connection

from app.common.clock import DAY
from app.forecasting.results import Band, Forecast
from app.plant.findings import Finding
from app.plant.situation import Situation
from app.services.access import StoredPlant
from app.services.data import lab_entry
from app.store import findings, runs

_log = logging.getLogger(__name__)

_SAMPLED_IN = timedelta(days=120)


def with_findings(tx: Connection, stored: StoredPlant, situation: Situation) -> Situation:
    """If the search for them fails, the run goes on without."""
    from app.warnings.causes import diagnosis, probe

    grid, history = stored.plant.grid, situation.history

    @cache
    def foreseen(step: int) -> Forecast | None:
        run = runs.run_before(tx, stored, grid.start(step))
        if run is None or runs.grid_of(run) != grid:
            return None
        stored_bands = runs.bands_of(tx, run.id).items()
        bands = {s: Band(b.model, b.p10, b.p50, b.p90, b.worse_than_naive) for s, b in stored_bands}
        return Forecast(grid.index(run.at), bands, {}, ())

    samples: dict[str, list[tuple[int, float]]] = {}
    if grid.step < DAY:
        span = situation.time - _SAMPLED_IN, grid.start(history.end)
        taken = findings.samples(tx, stored, lab_entry.SOURCE, list(probe.TOLERANCES), *span)
        for signal, time, value in taken:
            samples.setdefault(signal, []).append((grid.index(time), value))
    try:
        with tx.begin_nested():
            return diagnosis.diagnosed(situation, samples, foreseen)
    except Exception:
        _log.exception("The findings of %s failed", stored.id, extra={"plant": stored.id})
        return replace(situation, findings=())


def keep(tx: Connection, stored: StoredPlant, found: Iterable[Finding], at: datetime) -> None:
    """Of two causes that fit the same readings, the likelier stands for the event."""
    for one in found:
        if not one.instead_of:
            findings.note(tx, stored, one, at)
