"""The effluent against the permit. A reading at a method's limit only bounds its day's mean."""

from dataclasses import dataclass

import numpy as np

from app.balance.days import mean
from app.balance.ledger import Flags, Ledger
from app.balance.permit_days import PermitDays, permit_days
from app.common.tables import Bound, Cell, Column, Figure, Table, UnitOf, figure, numbers
from app.common.text import text
from app.plant.catalogue import SIGNALS
from app.plant.description import Permit


@dataclass(frozen=True)
class Record(PermitDays):
    """The days of one month, as the report shows them."""

    @property
    def is_floor(self) -> bool:
        return self.signal == "transparency"

    @property
    def measure(self) -> str:
        return SIGNALS[self.signal].measure

    @property
    def unsure(self) -> Flags:
        return np.isfinite(self.means + self.permits) & ~self.exceeded & ~self.met

    def bound(self, days: int | slice) -> Bound:
        below, above = self.below[days].any(), self.above[days].any()
        return "≈" if below and above else "≤" if below else "≥" if above else ""

    def on(self, day: int) -> Figure | None:
        if np.isnan(self.means[day]):
            only_doubted = Figure(None, self.measure, remarks=(text("doubtful"),))
            return only_doubted if self.doubted[day] else None
        remarks = (
            (self.exceeded, text("past the permit")),
            (self.unsure, text("cannot tell")),
            (self.partial, text("part of the day")),
            (self.doubted, text("some doubtful")),
        )
        said = tuple(remark for days, remark in remarks if days[day])
        value = float(self.means[day])
        return Figure(value, self.measure, self.bound(day), said, bool(self.exceeded[day]))


def _record(ledger: Ledger, signal: str) -> Record:
    return Record(**vars(permit_days(ledger.situation, signal)[ledger.month]))


def records(ledger: Ledger) -> list[Record]:
    """Of each effluent signal that is measured or has a permit."""
    found = (_record(ledger, signal) for signal in Permit.model_fields)
    return [r for r in found if r.signal in ledger.plant.signals or np.isfinite(r.permits).any()]


def _summary(record: Record) -> list[Cell]:
    measure, read = record.measure, np.isfinite(record.means)
    permits = record.permits[np.isfinite(record.permits)]
    permit, worst = None, None
    judged: list[Cell] = [None, None, None]
    if read.any():
        day = int((np.nanargmin if record.is_floor else np.nanargmax)(record.means))
        worst = figure(record.means[day], measure, record.bound(day))
    if len(permits):
        changed = len(permits) < len(read) or len(set(permits)) > 1
        remarks = (text("changed in the month"),) * changed
        permit = Figure(float(permits[-1]), measure, "≥" if record.is_floor else "≤", remarks)
        past = Figure(float(record.exceeded.sum()), "ratio", concern=bool(record.exceeded.any()))
        judged = [int(record.met.sum()), past, int(record.unsure.sum())]
    return [
        text(SIGNALS[record.signal].label),
        UnitOf(measure),
        permit,
        figure(mean(record.means), measure, record.bound(slice(None))),
        worst,
        *judged,
        int((~read).sum()),
        int((record.below | record.above).sum()),
        int(record.doubted.sum()),
    ]


def table(found: list[Record]) -> Table:
    bounded = (text("Permit"), text("Mean"), text("Worst day"))
    columns = [
        Column(text("Signal")),
        Column(text("Unit")),
        *(Column(label, number=True, remarked=True) for label in bounded),
        *numbers(text("Days within"), text("Days past"), text("Days that cannot be told")),
        *numbers(text("Days with no value"), text("Days at a method's limit")),
        *numbers(text("Days with doubtful readings")),
    ]
    note = text(
        "The permit is on the mean of a local day. A day with no value counts neither as within "
        "nor as past it. A reading below or above what the method can measure is counted at that "
        "limit, so its mean is marked ≤ or ≥; where the true mean could lie on either side of the "
        "permit, the day cannot be told. Doubtful readings are left out until someone confirms "
        "them, and may hide a day that was past."
    )
    rows = [_summary(record) for record in found]
    return Table("effluent", text("Effluent against the permit"), columns, rows, note)
