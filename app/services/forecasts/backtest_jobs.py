"""Back-tests that are started from a page, done by a worker, and kept."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
from sqlalchemy import Connection

from app.common.clock import Floats
from app.common.errors import Conflict, NotFound, Refusal, Unavailable
from app.common.text import text
from app.forecasting.results import Forecast
from app.plant.catalogue import SIGNALS
from app.services import situations
from app.services.access import WORKER, Actor, Database, StoredPlant, open_plant
from app.services.forecasts import backtests
from app.settings import VERSION
from app.store import backtests as jobs
from app.store import readings
from app.store.backtests import Job

__all__ = ["Job", "cancel", "carry_out", "csv_text", "recent", "start", "unfinished"]

MOST_RUNS, MOST_LEADS, MOST_WAITING = 10_000, 12, 3
LISTED = 20
FITS_KEPT = 12
PROGRESS_SECONDS = 0.5

_log = logging.getLogger(__name__)


def start(
    db: Database, actor: Actor, plant_id: str, *, start: str, end: str, every: str, leads: str
) -> int:
    actor.require("engineer")
    asked = backtests.prepare(db, actor, plant_id, start=start, end=end, every=every, leads=leads)
    if len(asked.issues) > MOST_RUNS or len(asked.leads) > MOST_LEADS:
        raise Refusal(
            "A back-test from this page has at most {most_runs} runs and {most_leads} leads. Ask "
            "for fewer, or use `flocwise backtest`.",
            most_runs=MOST_RUNS,
            most_leads=MOST_LEADS,
        )
    with db.transaction() as tx:
        stored = open_plant(tx, actor, plant_id)
        grid, span = stored.plant.grid, readings.span(tx, stored)
        if span is None:
            raise Refusal("The plant has no readings yet. Add some on the Data page.")
        first, last = grid.index(span[0]), grid.index(span[1])
        if asked.issues[-1] <= first or asked.issues[0] > last:
            since, until = (moment.astimezone(grid.zone).date() for moment in span)
            raise Refusal(
                "The readings are from {since} to {until}. Choose a period there.",
                since=str(since),
                until=str(until),
            )
        if list(jobs.unfinished(tx).values()).count(stored.id) >= MOST_WAITING:
            raise Conflict(
                "{most_waiting} back-tests are under way. Wait for one, or cancel it.",
                most_waiting=MOST_WAITING,
            )
        return jobs.add(
            tx, stored, issues=[*asked.issues], leads=[*asked.leads], made_by=actor.name
        )


def recent(db: Database, actor: Actor, plant_id: str) -> list[Job]:
    with db.transaction() as tx:
        return jobs.recent(tx, open_plant(tx, actor, plant_id), LISTED)


def _find(tx: Connection, stored: StoredPlant, job_id: int) -> Job:
    if (job := jobs.find(tx, stored, job_id)) is None:
        raise NotFound('"{id}" has no back-test {job_id}.', id=stored.id, job_id=str(job_id))
    return job


def finished(tx: Connection, stored: StoredPlant, job_id: int) -> Job:
    if (job := _find(tx, stored, job_id)).status != "done":
        raise Conflict(
            "Back-test {job_id} has not run to its end, so it has no results.", job_id=str(job_id)
        )
    return job


def cancel(db: Database, actor: Actor, plant_id: str, job_id: int) -> None:
    with db.transaction() as tx:
        job = _find(tx, open_plant(tx, actor, plant_id, "engineer"), job_id)
        jobs.update(tx, job.id, status="cancelled")


def csv_text(db: Database, actor: Actor, plant_id: str, job_id: int) -> Iterator[str]:
    """What `flocwise backtest` prints, in pieces."""
    with db.snapshot() as tx:
        job = finished(tx, open_plant(tx, actor, plant_id), job_id)
        bands = jobs.bands_of(tx, job)
    grid, signals = job.grid, [signal for signal in SIGNALS if signal in bands]

    def pieces() -> Iterator[str]:
        yield ",".join(backtests.COLUMNS) + "\n"
        for run, at in enumerate(job.issues):
            issued_at = grid.iso(grid.start(at))
            times = [grid.iso(grid.start(at + lead - 1)) for lead in job.leads]
            yield "".join(
                "{},{},{},{:.6g},{:.6g},{:.6g}\n".format(issued_at, time, s, *bands[s][run, place])
                for place, time in enumerate(times)
                for s in signals
                if np.isfinite(bands[s][run, place, 1])
            )

    return pieces()


def gather(forecasts: Iterable[Forecast], runs: int, leads: Sequence[int]) -> dict[str, Floats]:
    """Each signal's bands, as `scores.Issued` has them."""
    bands: dict[str, Floats] = {}
    places = np.array(leads) - 1
    for run, forecast in enumerate(forecasts):
        for signal, band in forecast.signals.items():
            if signal not in bands:
                bands[signal] = np.full((runs, len(leads), 3), np.nan)
            bands[signal][run] = np.transpose([q[places] for q in (band.p10, band.p50, band.p90)])
    return bands


def unfinished(db: Database) -> dict[int, str]:
    with db.transaction() as tx:
        return jobs.unfinished(tx)


class _Stopped(Exception):
    """The back-test was cancelled, or the worker is shutting down."""


def carry_out(
    db: Database, plant_id: str, job_id: int, should_stop: Callable[[], bool] = lambda: False
) -> None:
    """Safe to repeat. One that was cut off stays unfinished, and starts again from the top."""
    try:
        _carry_out(db, plant_id, job_id, should_stop)
    except (_Stopped, Unavailable):
        return
    except Exception as error:
        if isinstance(error, Refusal):
            failure = error.message
        else:
            _log.exception("Back-test %s of %s failed", job_id, plant_id)
            failure = text("Flocwise met a fault of its own. The worker's log has the details.")
        with db.transaction() as tx:
            jobs.update(tx, job_id, status="failed", failure=failure)


def _carry_out(db: Database, plant_id: str, job_id: int, should_stop: Callable[[], bool]) -> None:
    from app.forecasting import forecaster

    def report(**columns: object) -> None:
        with db.transaction() as tx:
            if should_stop() or not jobs.update(tx, job_id, **columns):
                raise _Stopped

    report(status="running", done=0)
    with db.snapshot() as tx:
        stored = open_plant(tx, WORKER, plant_id)
        job = _find(tx, stored, job_id)
        if job.grid != stored.plant.grid:
            raise Conflict("The plant's step or time zone has changed. Start it again.")
        situation = situations.covering(tx, stored, job.issues[0], job.issues[-1])
    sampled = {job.issues[n] for n in np.linspace(0, len(job.issues) - 1, FITS_KEPT, dtype=int)}
    fits = {}

    def forecasts() -> Iterator[Forecast]:
        reported = time.monotonic()
        made = backtests.Backtest(situation, job.issues, job.leads).forecasts()
        for done, forecast in enumerate(made, start=1):
            yield forecast
            if forecast.at in sampled:
                record = forecaster.fit(situation.earlier(forecast.at)).record
                fits[str(forecast.at)] = record.model_dump(mode="json")
            if time.monotonic() - reported >= PROGRESS_SECONDS:
                report(done=done)
                reported = time.monotonic()

    bands = gather(forecasts(), len(job.issues), job.leads)
    versions = {"plant_version": stored.version, "program_version": VERSION}
    with db.transaction() as tx:
        if jobs.update(tx, job_id, status="done", done=len(job.issues), fits=fits, **versions):
            jobs.add_bands(tx, job_id, bands)
