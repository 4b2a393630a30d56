"""The SRT that was held, against what was decided. Daily SRTs are never averaged."""

from dataclasses import dataclass

import numpy as np

from app.balance.days import WEEK, mean
from app.balance.ledger import RUN_UP, Ledger
from app.balance.operating_point import LONGEST_SRT
from app.common.clock import Floats, Ints
from app.common.tables import Cell, Column, Figure, Table, figure, numbers
from app.common.text import Text, joined, text

_FEWEST_DAYS = 4  # of a week


@dataclass(frozen=True)
class Ages:
    """With an entry for each day of the month."""

    held: Floats  # over the week that ends with the day
    decided: Floats


def _among(ledger: Ledger, first: int, end: int) -> Ints:
    days = ledger.balanced_days
    return days[(days >= first) & (days < end)]


def _held(ledger: Ledger, days: Ints) -> float:
    return ledger.turnover(days).srt if len(days) >= _FEWEST_DAYS else np.nan


def in_days(srt: float) -> Figure | None:
    return figure(srt, "days", "≥" if np.isclose(srt, LONGEST_SRT) else "")


def ages(ledger: Ledger) -> Ages:
    ends = range(RUN_UP + 1, ledger.days.count + 1)
    held = [_held(ledger, _among(ledger, end - WEEK, end)) for end in ends]
    return Ages(np.array(held), ledger.decided("srt")[ledger.month])


def _counted(ledger: Ledger) -> Text:
    return {
        "tank": text("It counts the sludge in the tank."),
        "aerated": text("It counts the sludge in the aerated part of the tank."),
        "tank+clarifier": text("It counts the sludge in the tank and the clarifier."),
    }[ledger.plant.sludge.srt_counts]


def _note(ledger: Ledger, balanced: bool) -> Text:
    if not balanced:
        lacking = text(
            "No day has all that the SRT needs: the sizes in the plant file, the solids held, the "
            "waste flow and the wasted solids."
        )
        return joined(lacking, _counted(ledger))
    how = text(
        "The SRT held is the sludge held over the sludge lost, each summed over the days that have "
        "both. Solids are interpolated between samples; a waste flow never is. The difference is "
        "over the days that also had a decision in force."
    )
    unread = text("With no effluent solids read, only wasting counts as lost: the SRT reads high.")
    return joined(how, _counted(ledger), *[unread] * (ledger.effluent_ss is None))


def table(ledger: Ledger) -> Table:
    """By week, with the days after the 28th in the last, and then the whole month."""
    decided, count = ledger.decided("srt"), len(ledger.dates)
    target = ledger.described(lambda plant: plant.targets.srt)

    def row(label: Text, first: int, end: int) -> list[Cell]:
        period = slice(RUN_UP + first, RUN_UP + end)
        days = _among(ledger, period.start, period.stop)
        compared = days[np.isfinite(decided[days])]
        aimed = mean(decided[compared])
        held, lost = ledger.turnover(days) if len(days) else (np.nan, np.nan)
        return [
            label,
            len(days),
            figure(held / 1000, "mass"),
            figure(lost / 1000, "mass_rate"),
            in_days(_held(ledger, days)),
            figure(mean(target[period]), "days"),
            int(np.isfinite(decided[period]).sum()),
            figure(mean(decided[period]), "days"),
            figure(_held(ledger, compared) / aimed - 1 if aimed else None, "share"),
        ]

    starts = list(range(0, min(count, 4 * WEEK), WEEK))
    rows = [
        row(text("Days {first} to {last}", first=first + 1, last=end), first, end)
        for first, end in zip(starts, [*starts[1:], count], strict=True)
    ]
    rows.append(row(text("The month"), 0, count))
    columns = [
        Column(text("Period")),
        *numbers(text("Days counted")),
        *numbers(text("Sludge held"), measure="mass"),
        *numbers(text("Sludge lost"), measure="mass_rate"),
        Column(text("SRT held"), "days", number=True, remarked=True),
        *numbers(text("Plant's target"), measure="days"),
        *numbers(text("Days with a decision")),
        *numbers(text("SRT decided"), measure="days"),
        *numbers(text("Held less decided"), measure="share"),
    ]
    note = _note(ledger, bool((ledger.balanced_days >= RUN_UP).any()))
    return Table("srt", text("SRT held"), columns, rows, note)
