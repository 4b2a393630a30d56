"""Replays a plant's history through the warning rules: how many are raised, and how early.

    python benchmarks/warning_replay.py FOLDER [--from T] [--to T] [--every D] [--list]

The folder has `plant.toml`, `readings*` and, if probe faults are known, `faults.csv`. Forecasts
are the back-test's, so each sees only what a run then would have. A history has no decisions,
sources or failed runs, so those three kinds are not replayed.
"""

import argparse
import csv
import statistics
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import scratch

from app.common.clock import DAY, Grid, from_micros, parse_duration, parse_time, to_micros
from app.forecasting import forecaster
from app.historian.checks.silence import LOOKS_AT
from app.plant.description import Plant
from app.plant.permit import DAILY_KEYS
from app.plant.situation import Situation
from app.services import situations
from app.services.alerting.upkeep import silence_of
from app.store import readings as stored_readings
from app.store import series
from app.warnings import persistence, process, upkeep
from app.warnings.verdicts import KINDS, Key, Verdict

HOUR, WEEK = timedelta(hours=1), timedelta(days=7)
LEARNING = timedelta(days=28)


@dataclass
class Episode:
    key: Key
    title: str
    raised: datetime
    cleared: datetime | None = None

    def covers(self, start: datetime, end: datetime) -> bool:
        return self.raised <= end and (self.cleared is None or self.cleared > start)


@dataclass
class Ledger:
    """One family's warnings, kept in memory by the product's own rule."""

    plant: Plant
    memory: persistence.Memory = field(default_factory=persistence.Memory)
    standing: dict[Key, Episode] = field(default_factory=dict)
    episodes: list[Episode] = field(default_factory=list)

    def look(self, verdicts: Iterable[Verdict], at: datetime) -> None:
        changes = persistence.look(self.memory, self.standing, verdicts, at)
        self.memory = changes.memory
        for key in changes.cleared + changes.lapsed:
            self.standing.pop(key).cleared = at
        for found in changes.raised:
            episode = Episode(found.key, self.plant.style.show(found.wording.title), at)
            self.standing[found.key] = episode
            self.episodes.append(episode)


def replay_process(situation: Situation, issues: range) -> list[Episode]:
    ledger = Ledger(situation.plant)
    for forecast in forecaster.backtest(situation, issues):
        then = situation.earlier(forecast.at)
        ledger.look(process.assess(then, forecast), then.time)
    return ledger.episodes


def replay_silence(
    plant: Plant, times: dict[str, tuple[np.ndarray, np.ndarray]], looks: Iterable[datetime]
) -> list[Episode]:
    """`times` are those of each signal's readings, and of its usable ones."""
    ledger = Ledger(plant)
    for at in looks:
        silences, lasts = [], []
        for signal, (every, usable) in times.items():
            known = to_micros(at - plant.signals[signal].delay)
            if count := np.searchsorted(every, known):
                lasts.append(from_micros(every[count - 1]))
                recent = usable[: np.searchsorted(usable, known)][-LOOKS_AT:]
                silences.append(silence_of(plant, signal, recent, lasts[-1], at))
        found = upkeep.quiet(
            [one for one in silences if one],
            at=at,
            newest=max(lasts),
            signals=len(lasts),
            standing=[subject for _, subject in ledger.standing],
        )
        ledger.look(found, at)
    return ledger.episodes


def breaches(situation: Situation, first: int) -> Iterator[tuple[Key, datetime, datetime]]:
    """Each run of days over a daily limit, and of hours with the blanket over half the depth."""
    plant, history = situation.plant, situation.history.between(first, situation.at)
    starts = plant.grid.starts(history.first, history.end)
    daily = {key: getattr(plant.permit, key) for key in DAILY_KEYS}
    marks = {("permit", s): (s, most, DAY) for s, most in daily.items() if most is not None}
    if plant.clarifier.depth:
        marks["blanket", ""] = "blanket", plant.clarifier.depth / 2, max(HOUR, plant.step)
    for key, (signal, limit, span) in marks.items():
        grid, values = Grid(plant.zone, span), history.get(signal)
        read = np.isfinite(values)
        spans, place = np.unique(grid.indexes(starts[read]), return_inverse=True)
        means = np.bincount(place, values[read]) / np.bincount(place)
        past = means < limit if signal == "transparency" else means > limit
        edges = np.flatnonzero(np.diff(past, prepend=False, append=False))
        for begin, end in edges.reshape(-1, 2):
            yield key, grid.start(spans[begin]), grid.start(spans[end - 1] + 1)


def hours(spans: list[timedelta]) -> str:
    low, middle, high = (f(s / HOUR for s in spans) for f in (min, statistics.median, max))
    return f"median {middle:.1f} h (from {low:.1f} to {high:.1f})"


def report_leads(episodes: list[Episode], events: list[tuple[Key, datetime, datetime]]) -> None:
    """A lead counts to the start of the first day or hour past the mark: below 0 is later."""
    for key in sorted({key for key, *_ in events} | {e.key for e in episodes}):
        if key[0] not in ("permit", "blanket"):
            continue
        its = [episode for episode in episodes if episode.key == key]
        spans = [(start, end) for other, start, end in events if other == key]
        leads = [next((s - e.raised for e in its if e.covers(s, end)), None) for s, end in spans]
        warned = [lead for lead in leads if lead is not None]
        vain = sum(not any(episode.covers(*span) for span in spans) for episode in its)
        early = sum(lead >= timedelta() for lead in warned)
        print(
            f"{' '.join(key).strip()}: past its mark {len(spans)} times, warned of before {early}, "
            f"during {len(warned) - early}; {vain} of {len(its)} warnings with no such time"
            + (f"; lead {hours(warned)}" if warned else "")
        )


def report_faults(episodes: list[Episode], file: Path, start: datetime, end: datetime) -> None:
    faults = [
        (("quiet", row["signal"]), *map(datetime.fromisoformat, (row["first"], row["last"])))
        for row in csv.DictReader(file.read_text().splitlines())
    ]

    def about(episode: Episode, key: Key, first: datetime, last: datetime) -> bool:
        return episode.key == key and first <= episode.raised <= last + HOUR

    long = [f for f in faults if start <= f[1] and f[2] < end and f[2] - f[1] > upkeep.QUIET + HOUR]
    found = [e.raised - fault[1] for fault in long for e in episodes if about(e, *fault)]
    vain = sum(not any(about(episode, *fault) for fault in faults) for episode in episodes)
    print(
        f"probe faults of over 5 h: {len(long)}, warned of {len(found)}"
        + (f", after a {hours(found)}" if found else "")
        + f"; {vain} of {len(episodes)} warnings with no listed fault"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--from", dest="start", help="default: four weeks after the first reading")
    parser.add_argument("--to", dest="end", help="default: the last reading")
    parser.add_argument("--every", default="1h", help="between runs, and a step at least")
    parser.add_argument("--list", action="store_true", help="print each warning")
    asked = parser.parse_args()
    with scratch.database() as db:
        stored = scratch.add_plant(db, asked.folder)
        plant, grid = stored.plant, stored.plant.grid
        with db.snapshot() as tx:
            first, last = stored_readings.span(tx, stored)
            start = parse_time(asked.start or first + LEARNING, grid.zone)
            end = parse_time(asked.end or last, grid.zone)
            issues = range(
                grid.index(start), grid.index(end), grid.count(parse_duration(asked.every))
            )
            situation = situations.covering(tx, stored, issues[0], issues.stop)
            times = {
                signal: tuple(
                    stored_readings.before(tx, held.key, to_micros(end), held.count, which).times
                    for which in ("true", stored_readings.USABLE)
                )
                for signal, held in series.summaries(tx, stored).items()
                if plant.entry(signal).regular
            }
    quiet = replay_silence(plant, times, map(grid.start, issues))
    episodes = sorted([*quiet, *replay_process(situation, issues)], key=lambda one: one.raised)
    for episode in episodes if asked.list else ():
        lasted = ((episode.cleared or end) - episode.raised) / DAY
        print(f"{grid.iso(episode.raised)}  {lasted:5.1f} d  {episode.title}")
    weeks, counts = (end - start) / WEEK, Counter(episode.key[0] for episode in episodes)
    by_week = Counter((episode.raised - start) // WEEK for episode in episodes)
    print(f"{plant.name}: {weeks:.1f} weeks, {len(issues):,} runs")
    print(
        f"{len(episodes)} warnings, {len(episodes) / weeks:.2f} a week, "
        f"at most {max(by_week.values(), default=0)} in one"
    )
    for kind in (
        kind for kind in KINDS if kind not in ("finding", "failing", "source", "undecided")
    ):
        print(f"  {kind:14}{counts[kind]:4}{counts[kind] / weeks:6.2f} a week")
    report_leads(episodes, list(breaches(situation, issues[0])))
    if (faults := asked.folder / "faults.csv").exists():
        report_faults(quiet, faults, start, end)


if __name__ == "__main__":
    main()
