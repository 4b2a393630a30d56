"""Air, sludge and cost against the month before, as means a day over the days that were read."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.balance.cost import cost_parts, running_cost
from app.balance.days import WEEK, mean
from app.balance.ledger import Ledger
from app.common.clock import Floats
from app.common.tables import Cell, Column, Figure, Table, UnitOf, figure, numbers
from app.common.text import Text, joined, text
from app.plant.catalogue import SIGNALS
from app.plant.description import Costs

_ENOUGH = 0.5  # of a month's days


@dataclass(frozen=True)
class _Item:
    """With `per`, it is a ratio of sums over the days that have both."""

    label: Text
    measure: str
    daily: Floats
    per: Floats | None = None

    @property
    def known(self) -> Floats:
        return self.daily if self.per is None else self.daily + 0 * self.per

    @property
    def days(self) -> int:
        return int(np.isfinite(self.known).sum())

    @property
    def enough(self) -> bool:
        return self.days >= max(_ENOUGH * len(self.daily), WEEK)

    @property
    def value(self) -> float | None:
        if self.per is None:
            return mean(self.daily)
        per = mean(self.per + 0 * self.daily)
        return (mean(self.known) or 0) / per if per else None


def wasted(ledger: Ledger) -> Floats:
    """In kg on each day of the month."""
    return ledger.daily_wasted[ledger.month] / 1000


def _items(ledger: Ledger, signals: set[str], prices: Costs) -> Iterator[_Item]:
    names = ("influent_flow", "air_flow", "return_flow", "waste_flow")
    flow, air, returned, _ = daily = [ledger.whole(name)[ledger.month] for name in names]
    for name, values in zip(names, daily, strict=True):
        if name in signals:
            yield _Item(text(SIGNALS[name].label), SIGNALS[name].measure, values)
    if "waste_flow" in signals:
        yield _Item(text("Sludge wasted"), "mass_rate", wasted(ledger))
    if {"waste_flow", "influent_flow"} <= signals:
        yield _Item(text("Sludge per volume treated"), "concentration", 1e3 * wasted(ledger), flow)
    if {"air_flow", "influent_flow"} <= signals:
        yield _Item(text("Volumes of air per volume treated"), "ratio", 24 * air, flow)

    labels = {
        "air_flow": text("Cost of air a day"),
        "return_flow": text("Cost of return a day"),
        "sludge": text("Cost of sludge a day"),
    }
    use = {name: v for name, v in (("air_flow", air), ("return_flow", returned)) if name in signals}
    use |= {"sludge": wasted(ledger)} if "waste_flow" in signals else {}
    costs = [_Item(labels[name], "ratio", cost) for name, cost in cost_parts(prices, use).items()]
    yield from costs
    if len(costs) > 1:
        yield _Item(text("Running cost a day"), "ratio", running_cost(prices, use))


def _row(now: _Item, before: _Item) -> list[Cell]:
    change = None
    if now.value is not None and before.value:
        change = figure(now.value / before.value - 1, "share")
        if not (now.enough and before.enough):
            change = Figure(None, "share", remarks=(text("too few days"),))
    return [
        now.label,
        UnitOf(now.measure),
        figure(now.value, now.measure),
        now.days,
        figure(before.value, now.measure),
        before.days,
        change,
    ]


def table(ledger: Ledger, before: Ledger) -> Table:
    signals, prices = set(filter(ledger.plant.has, SIGNALS)), ledger.plant.costs
    pairs = zip(_items(ledger, signals, prices), _items(before, signals, prices), strict=True)
    columns = [
        Column(text("Daily mean")),
        Column(text("Unit")),
        *numbers(text("This month"), text("Days read this month")),
        *numbers(text("Month before"), text("Days read the month before")),
        Column(text("Change"), "share", number=True, remarked=True),
    ]
    note = text(
        "Each figure is a mean over the whole days that were read, so neither a short month nor a "
        "gap looks like a saving. A change is given where both months have half of their days, "
        "and seven at least."
    )
    if prices.electricity or prices.sludge:
        note = joined(note, text("Both months are costed at this month's prices."))
    return Table("use", text("Air and sludge"), columns, [_row(*pair) for pair in pairs], note)
