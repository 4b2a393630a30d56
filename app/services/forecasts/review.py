"""How good a plant's forecasts were: those it issued, a back-test's, or a replay made now."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
from sqlalchemy import Connection

from app.common.clock import DAY, Floats, Grid, Ints, duration_text, parse_duration, parse_time
from app.common.errors import Conflict, Refusal
from app.forecasting import scores
from app.forecasting.memo import Memo, digest
from app.forecasting.scores import ENOUGH, Issued, Score
from app.plant.catalogue import FORECAST, SIGNALS, suggestion
from app.plant.description import Plant
from app.plant.situation import Situation
from app.plant.steps import Steps
from app.services import situations
from app.services.access import Actor, Database, StoredPlant, open_plant
from app.services.forecasts import backtest_jobs
from app.services.forecasts.backtests import Backtest
from app.store import backtests, findings, past_runs, readings, tuning
from app.store.backtests import Job

MOST_STORED_RUNS, MOST_REPLAYED_RUNS = 3_000, 200
MOST_RUNS_OF_OTHERS = 300  # stored runs, for each signal but the chosen one
MOST_STEPS = 300_000

_HOURS = (1, 6, 12, 24, 48, 72, 168, 336)
_LOOK_BACK_DAYS = 60  # for the naive forecasts' last reading
_replays: Memo[dict[str, Floats]] = Memo(16)


@dataclass(frozen=True)
class Asked:
    """As typed; what is empty is chosen to suit. `source` is `issued` or `replay`."""

    signal: str = ""
    lead: str = ""
    start: str = ""
    end: str = ""  # the last day
    source: str = ""
    backtest: int | None = None


@dataclass(frozen=True)
class Review:
    """Of the steps of `readings`. `every` is by signal and lead; None while a replay is to come."""

    signals: list[str]
    signal: str
    leads: list[int]
    lead: int
    source: str
    job: Job | None
    readings: Steps
    left_out: tuple[tuple[int, int], ...]
    every: dict[str, dict[int, Score]] | None
    shortened: bool = False
    from_flows: Floats | None = None  # the signal as the other solids and the flows give it

    @property
    def scores(self) -> dict[int, Score] | None:
        return None if self.every is None else self.every[self.signal]


def usual_leads(plant: Plant) -> list[int]:
    spans = (timedelta(hours=hours) for hours in _HOURS)
    within = (span for span in spans if span <= plant.horizon_days * DAY)
    return [span // plant.step for span in within if not span % plant.step]


def usual_days(grid: Grid) -> int:
    """A period with enough readings to judge by."""
    return 180 if grid.daily else 28


def spacing(grid: Grid, at_least: int) -> int:
    """Steps between runs, such that they come round to every hour of the day."""
    hour = max(grid.per_day // 24, 1)
    hours = max(-(-at_least // hour), 1)
    while math.gcd(hours, 24) > 1 and not grid.daily:
        hours += 1
    return hours * hour


def read(
    db: Database, actor: Actor, plant_id: str, asked: Asked, *, patient: bool = True
) -> Review | None:
    """None for a plant with no readings of a forecast signal. A replay needs `patient`."""
    from app.forecasting import lags

    with db.snapshot() as tx:
        stored = open_plant(tx, actor, plant_id)
        plant, grid, held = stored.plant, stored.plant.grid, readings.so_far(tx, stored)
        read = {name.partition(".")[0] for name in held}
        if not (signals := [s for s in FORECAST if s in read and plant.has(s)]):
            return None
        if (signal := asked.signal or signals[0]) not in signals:
            raise Refusal(
                'There are no forecasts of "{signal}". {hint}',
                signal=signal,
                hint=suggestion(signal, signals),
            )
        job = backtest_jobs.finished(tx, stored, asked.backtest) if asked.backtest else None
        if job and job.grid != grid:
            raise Conflict("The plant's step or time zone has changed since. Download it instead.")
        leads = job.leads if job else usual_leads(plant)
        lead = _lead(grid, leads, asked.lead)
        own = [one for name, one in held.items() if name.partition(".")[0] == signal]
        times = [time for one in own for time in (one.first_time, one.last_time)]
        span = grid.index(min(times)), grid.index(max(times)) + 1
        first, end = _period(grid, asked, signal, span, job)
        back = max(leads) + _LOOK_BACK_DAYS * grid.per_day
        history = situations.history(tx, stored, first - back, end, [*{*signals, *lags.INPUTS}])
        upsets = ((u.first, u.end) for u in findings.upsets(tx, stored) if u.misleads)
        left_out = (*tuning.load(tx, stored).left_out, *upsets)

        def review(source: str, issued: Mapping[str, Issued] | None, since: int = first) -> Review:
            every = None if issued is None else _scored(issued, history, since)
            shown = history.between(since, end)
            found = Review(signals, signal, leads, lead, source, job, shown, left_out, every)
            traced = lags.traced(stored.timeline, shown, signal)
            return replace(found, shortened=since > first, from_flows=traced)

        def made(bands: Mapping[str, Floats], at: Ints) -> dict[str, Issued]:
            none = np.full((len(at), len(leads), 3), np.nan)
            return {s: Issued(at, at - plant.delays[s], leads, bands.get(s, none)) for s in signals}

        if job:
            return review("backtest", made(backtests.bands_of(tx, job), np.array(job.issues)))
        if asked.source != "replay":
            most = dict.fromkeys(signals, MOST_RUNS_OF_OTHERS) | {signal: MOST_STORED_RUNS}
            as_issued = review("issued", _stored(tx, stored, history, most, first, leads))
            met = (as_issued.scores or {}).get(lead)
            if asked.source or (met and met.count >= ENOUGH):
                return as_issued
        since = max(first, end - 2 * usual_days(grid) * grid.per_day)
        issues = _replay_steps(history.between(since, end), signal, lead, max(leads))
        issues = issues[issues > span[0]]
        if not len(issues):
            return review("replay", made({}, issues), since)
        if not patient:
            return review("replay", None, since)
        situation = situations.covering(tx, stored, int(issues[0]), int(issues[-1]))
    return review("replay", made(_replay(situation, issues, leads), issues), since)


def _scored(
    issued: Mapping[str, Issued], history: Steps, first: int
) -> dict[str, dict[int, Score]]:
    return {
        signal: {n: s for n in made.leads if (s := scores.score(made, n, history, signal, first))}
        for signal, made in issued.items()
    }


def _lead(grid: Grid, leads: list[int], written: str) -> int:
    if not written:
        return min(leads, key=lambda lead: abs(lead - grid.per_day))
    offered = {lead * grid.step: lead for lead in leads}
    if (span := parse_duration(written)) not in offered:
        raise Refusal("Choose a lead from: {names}.", names=", ".join(map(duration_text, offered)))
    return offered[span]


def _period(
    grid: Grid, asked: Asked, signal: str, span: tuple[int, int], job: Job | None
) -> tuple[int, int]:
    """Whole local days, cut to the steps from the signal's first reading to its last."""
    days = Grid(grid.zone, DAY)

    def step_of(day: str, later: int) -> int:
        return grid.index(days.start(days.index(parse_time(day, grid.zone)) + later))

    end = (
        step_of(asked.end, 1) if asked.end else job.issues[-1] + max(job.leads) if job else span[1]
    )
    last_day = days.index(grid.start(min(end, span[1]) - 1))
    usual = job.issues[0] if job else grid.index(days.start(last_day + 1 - usual_days(grid)))
    first = step_of(asked.start, 0) if asked.start else usual
    if asked.start and asked.end and end <= first:
        raise Refusal("The period ends before it starts. Swap the dates.")
    first, end = max(first, span[0]), min(end, span[1])
    if end <= first:
        since, until = (
            grid.start(step).astimezone(grid.zone).date() for step in (span[0], span[1] - 1)
        )
        label = SIGNALS[signal].label
        raise Refusal(
            "{label} has readings from {since} to {until}. Choose a period there.",
            label=label,
            since=str(since),
            until=str(until),
        )
    if end - first > MOST_STEPS:
        raise Refusal(
            "Choose a period of at most {most_steps} days.", most_steps=MOST_STEPS // grid.per_day
        )
    return first, end


def _stored(
    tx: Connection,
    stored: StoredPlant,
    history: Steps,
    most: Mapping[str, int],
    first: int,
    leads: list[int],
) -> dict[str, Issued]:
    """For each signal of `most`, up to so many of the runs that met one of its readings."""
    grid = history.grid
    since = grid.start(first - max(leads) + 1)
    made = past_runs.first_issued(tx, stored, since, grid.start(history.end))
    at = np.array([grid.index(run.at) for run in made], dtype=np.int64)
    issued = {}
    for signal, limit in most.items():
        read = np.flatnonzero(np.isfinite(history.get(signal))) + history.first
        useful = np.flatnonzero(np.isin(at[:, None] + np.array(leads) - 1, read).any(axis=1))
        # Every nth run could fall on the same hours of each day.
        chosen = np.random.default_rng(0).permutation(useful)[:limit]
        rows = past_runs.bands_at(tx, [made[place].id for place in chosen], signal, leads)
        issued[signal] = Issued(
            np.array([grid.index(time) for time, _, _ in rows], dtype=np.int64),
            np.array([grid.index(new) + 1 if new else 0 for _, new, _ in rows], dtype=np.int64),
            leads,
            np.array([bands for _, _, bands in rows]).reshape(len(rows), len(leads), 3),
        )
    return issued


def _replay_steps(period: Steps, signal: str, lead: int, longest: int) -> Ints:
    """Evenly spaced, or for a signal that is only sampled, one lead before its samples."""
    read = np.flatnonzero(np.isfinite(period.get(signal))) + period.first
    if 2 * len(read) < len(period):
        return read[:: len(read) // MOST_REPLAYED_RUNS + 1] - lead + 1
    first = period.first - longest + 1
    every = spacing(period.grid, -(-(period.end - first) // MOST_REPLAYED_RUNS))
    return np.arange(first + -first % every, period.end, every)


def _replay(situation: Situation, issues: Ints, leads: list[int]) -> dict[str, Floats]:
    """Remembered, so that a look at another signal or lead takes no time."""
    history = situation.history
    arrays = (*history.values.values(), *history.marks.values())
    given = situation.timeline, situation.decisions, situation.tuning, situation.upsets
    key = digest(*given, history.first, [*history.values], *arrays, issues, leads)
    test = Backtest(situation, issues.tolist(), leads)
    return _replays.get(key, lambda: backtest_jobs.gather(test.forecasts(), len(issues), leads))
