"""The SRT that was held, against what was decided. Daily SRTs are never averaged."""

from dataclasses import dataclass

import numpy as np

from app.balance.days import WEEK, mean
from app.balance.ledger import RUN_UP, Ledger
from app.balance.operating_point import LONGEST_SRT
from app.common.clock import Floats
from app.common.tables import Cell, Column, Figure, Table, figure, numbers
from app.common.text import Text, joined, text

_FEWEST_DAYS = 4  # of a week


@dataclass(frozen=True)
class Ages:
    """With an entry for each day of the month."""

    held: Floats  # over the week that ends with the day
    decided: Floats


def _balanced(ledger: Ledger) -> Floats:
    """The inventory, on the days whose loss is known too."""
    known = np.isfinite(ledger.daily_lost + ledger.whole("waste_flow"))
    return np.where(known, ledger.daily_inventory, np.nan)


def _held(inventory: Floats, lost: Floats, fewest: int = 1) -> float:
    known = np.isfinite(inventory)
    if known.sum() < fewest:
        return np.nan
    held = inventory[known].sum()
    return float(held / max(lost[known].sum(), held / LONGEST_SRT))


def in_days(srt: float) -> Figure | None:
    return figure(srt, "days", "≥" if np.isclose(srt, LONGEST_SRT) else "")


def ages(ledger: Ledger) -> Ages:
    inventory, lost = _balanced(ledger), ledger.daily_lost
    weeks = (slice(day + 1 - WEEK, day + 1) for day in range(RUN_UP, ledger.days.count))
    held = [_held(inventory[week], lost[week], _FEWEST_DAYS) for week in weeks]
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
    month, dates = ledger.month, ledger.dates
    inventory, lost = _balanced(ledger)[month], ledger.daily_lost[month]
    decided = ledger.decided("srt")[month]
    target = ledger.described(lambda plant: plant.targets.srt)[month]

    def row(label: Text, days: slice) -> list[Cell]:
        compared = np.where(np.isfinite(decided[days]), inventory[days], np.nan)
        aimed = mean(decided[days][np.isfinite(compared)])
        difference = _held(compared, lost[days], _FEWEST_DAYS) / aimed - 1 if aimed else None
        known = np.isfinite(inventory[days])
        return [
            label,
            int(known.sum()),
            figure(mean(inventory[days] / 1000), "mass"),
            figure(mean(lost[days][known] / 1000), "mass_rate"),
            in_days(_held(inventory[days], lost[days], _FEWEST_DAYS)),
            figure(mean(target[days]), "days"),
            int(np.isfinite(decided[days]).sum()),
            figure(mean(decided[days]), "days"),
            figure(difference, "share"),
        ]

    starts = list(range(0, min(len(dates), 4 * WEEK), WEEK))
    rows = [
        row(text("Days {first} to {last}", first=first + 1, last=end), slice(first, end))
        for first, end in zip(starts, [*starts[1:], len(dates)], strict=True)
    ]
    rows.append(row(text("The month"), slice(None)))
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
    note = _note(ledger, bool(np.isfinite(inventory).any()))
    return Table("srt", text("SRT held"), columns, rows, note)
