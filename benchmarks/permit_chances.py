"""Replays a plant's history, and counts how often the permit's stated chances came true.

    python benchmarks/permit_chances.py FOLDER... [--every D]

Each folder has `plant.toml` and `readings*`. A plant that always meets its permit would prove
nothing, so each effluent signal is given limits that its own weeks and months exceeded half of the
time, and a fifth of the time. Forecasts are the back-test's, and see only what a run then would.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import scratch

from app.balance.permit_days import PermitDays, date_of
from app.balance.permit_periods import periods
from app.common.clock import DAY, parse_duration
from app.forecasting import forecaster
from app.forecasting.permit_chance import Chances
from app.plant.permit import Limit
from app.plant.permit_signals import lacking
from app.services import situations
from app.services.access import COMMAND_LINE, Database, StoredPlant
from app.services.permit import compliance, months, writing
from app.store import readings as stored_readings

SIGNALS = ("effluent_ss", "effluent_bod", "effluent_cod", "effluent_nh4")
FORMS = (
    ("week", "most"),
    ("month", "most"),
    ("month", "load"),
    ("month", "removal"),
    ("day", "most"),
)
LEARNING = 60 * DAY
EDGES = (0, 0.05, 0.25, 0.5, 0.75, 0.95, 1)
IN_TIME = 7  # days before a month ends


@dataclass(frozen=True)
class Stated:
    limit: Limit
    last: date
    days_left: int
    chance: float
    over_so_far: bool
    exceeded: bool


def with_limits(db: Database, stored: StoredPlant, limits: list[Limit]) -> StoredPlant:
    lines = (
        f'{{ signal = "{x.signal}", period = "{x.period}", {x.kind} = {x.bound} }},' for x in limits
    )
    source = "\n".join(["[permit]", "limits = [", *lines, "]"])
    return writing.save(
        db, COMMAND_LINE, stored.id, source, based_on=stored.version, since=None
    ).stored


def in_hindsight(db: Database, stored: StoredPlant, every: list[date]) -> list:
    with db.snapshot() as tx:
        return [p for m in every for p in periods(compliance.days_at(tx, stored, m, None), m)]


def close_limits(db: Database, stored: StoredPlant, every: list[date]) -> StoredPlant:
    forms = [
        Limit(signal=s, period=period, **{kind: 50}) for s in SIGNALS for period, kind in FORMS
    ]
    stored = with_limits(
        db,
        stored,
        [
            x
            for x in forms
            if not lacking(stored.plant, x) and (x.kind != "removal" or x.signal != "effluent_nh4")
        ],
    )
    values = defaultdict(list)
    for period in in_hindsight(db, stored, every):
        values[period.limit] += [] if period.value is None else [period.value]
    limits = [
        limit.model_copy(update={limit.kind: float(f"{bound:.6g}")})
        for limit, seen in values.items()
        if len(seen) >= 6
        for bound in np.quantile(seen, [0.5, 0.2 if limit.is_floor else 0.8])
    ]
    return with_limits(db, stored, limits)


def open_periods(days: PermitDays) -> Iterator:
    """Those under way that still expect a sample."""
    for period in periods(days, date_of(days.today)):
        if period.status == "open" and period.days[0] <= days.today and len(period.coming):
            yield period


def replay(folder: Path, every: str) -> Iterator[Stated]:
    with scratch.database() as db:
        stored = scratch.add_plant(db, folder)
        grid = stored.plant.grid
        with db.snapshot() as tx:
            first, last = stored_readings.span(tx, stored)
        whole = months.between((first + LEARNING).date(), months.before(last.date().replace(day=1)))
        stored = close_limits(db, stored, whole)
        ended = {
            (period.limit, period.last): period.status == "exceeded"
            for period in in_hindsight(db, stored, whole)
            if period.value is not None
        }
        start = grid.index(first + LEARNING) // grid.per_day * grid.per_day
        issues = range(start, grid.index(last), grid.count(parse_duration(every)))
        with db.snapshot() as tx:
            situation = situations.covering(tx, stored, issues[0], issues.stop)
        for forecast in forecaster.backtest(situation, issues):
            at = grid.start(forecast.at)
            with db.snapshot() as tx:
                days = compliance.days_at(tx, stored, at.astimezone(grid.zone).date(), at)
            for period in open_periods(days):
                key, chance = (period.limit, period.last), Chances(days, forecast).of(period)
                if chance is not None and key in ended:
                    left = int(period.days[-1]) - days.today + 1
                    yield Stated(*key, left, chance, period.is_over, ended[key])


def report(name: str, stated: list[Stated]) -> None:
    chance, so_far, exceeded = (
        np.array([getattr(one, field) for one in stated], float)
        for field in ("chance", "over_so_far", "exceeded")
    )
    ends = {(one.limit, one.last): one.exceeded for one in stated}
    print(f"{name}: {len(stated):,} chances of {len(ends):,} periods")
    bins = np.digitize(chance, EDGES[1:-1])
    for place in np.unique(bins):
        its = bins == place
        print(
            f"  stated {EDGES[place]:4.0%} to {EDGES[place + 1]:4.0%}: {its.sum():5} times, "
            f"mean {chance[its].mean():4.0%}, came true {exceeded[its].mean():4.0%}"
        )
    scores = (np.mean((guess - exceeded) ** 2) for guess in (chance, so_far, exceeded.mean()))
    print(
        "  Brier score {:.3f}; of the figure so far {:.3f}; of the overall rate {:.3f}".format(
            *scores
        )
    )
    monthly = {key: over for key, over in ends.items() if key[0].period == "month"}
    warned = {(s.limit, s.last) for s in stated if s.chance >= 0.5 and s.days_left >= IN_TIME}
    for over, called in ((True, "exceeded"), (False, "met")):
        its = [key in warned for key, ended in monthly.items() if ended == over]
        print(
            f"  monthly limits {called}: {len(its)}, likely with a week or more to go: {sum(its)}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--every", default="3d", help="between runs")
    asked = parser.parse_args()
    for folder in asked.folders:
        report(folder.name, list(replay(folder, asked.every)))


if __name__ == "__main__":
    main()
