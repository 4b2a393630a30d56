"""Each plant holds 2,000 m3 × 3,000 mg/L = 6,000 kg, and wastes 60 m3/d × 8,000 mg/L = 480 kg/d.
Its effluent takes 4,940 m3/d × 8 mg/L = 39.52 kg/d."""

from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import pytest

from app.balance.ledger import RUN_UP, Ledger
from app.balance.permit_days import PermitDays
from app.common.tables import Figure
from app.common.text import Style
from app.plant.description import Plant
from app.plant.readings import Quality
from app.plant.situation import Decided, Situation, Timeline
from app.plant.steps import Steps
from app.reports import effluent, sludge_age, use

LEVELS = {
    **{"influent_flow": 5000, "mlss": 3000, "return_ss": 8000, "waste_flow": 60},
    **{"effluent_ss": 8, "air_flow": 1000, "return_flow": 3000, "clarifier_ss": 500},
    "transparency": 80,
}
COSTS = {"electricity": 0.2, "blower_energy": 0.025, "pump_energy": 0.01, "sludge": 0.1}


def described(**keys):
    usual = {
        **{"id": "a", "name": "A", "timezone": "America/Denver", "step": "1d"},
        "tank": {"volume": 2000, "aerated_volume": 1500},
        "clarifier": {"area": 400, "depth": 4},
        "permit": {"effluent_ss": 10, "transparency": 50},
        "signals": {signal: {} for signal in LEVELS},
    }
    return Plant.model_validate(usual | keys)


class Month:
    """A month of 2024, steady until it is told otherwise."""

    def __init__(self, number=3, **keys):
        self.number, self.plant = number, described(**keys)
        self.grid, self.changes, self.decisions = self.plant.grid, (), ()
        start = datetime.combine(date(2024, number, 1) - timedelta(RUN_UP), time(), self.grid.zone)
        self.first = self.grid.index(start)
        self.end = self.grid.index(datetime(2024, number + 1, 1, tzinfo=self.grid.zone))
        self.values = {s: np.full(self.end - self.first, float(v)) for s, v in LEVELS.items()}
        self.marks = {signal: np.zeros(self.end - self.first, np.int8) for signal in LEVELS}

    def step(self, day, hour=0):
        wall = datetime(2024, self.number, 1, tzinfo=self.grid.zone)
        return self.grid.index(wall + timedelta(days=day - 1, hours=hour))

    def set(self, signal, value, day, days=1, hours=(0, 24), mark=Quality.GOOD):
        for each in range(day, day + days):
            steps = slice(*(self.step(each, hour) - self.first for hour in hours))
            self.values[signal][steps], self.marks[signal][steps] = value, mark
        return self

    def decide(self, srt, day):
        at = datetime(2024, self.number, day, 15, tzinfo=UTC)
        self.decisions += (Decided("srt", srt, "accept", at, at),)
        return self

    @property
    def ledger(self):
        history = Steps(self.grid, self.first, self.end, self.values, self.marks)
        timeline = Timeline(self.plant, self.changes)
        return Ledger(Situation(timeline, history, self.end, self.decisions))

    @property
    def records(self):
        return effluent.records(PermitDays.of(self.ledger.situation), date(2024, self.number, 1))


def row(table, label):
    show = Style().show
    cells = next(cells for cells in table.rows if show(cells[0]) == label)
    plain = (cell.value if isinstance(cell, Figure) else cell for cell in cells)
    return dict(zip((show(column.label) for column in table.columns), plain, strict=True))


def judged(month, label="Effluent solids"):
    found = row(effluent.table(month.records, date(2024, month.number, 1)), label)
    return [found["Days sampled"], found["Exceedances"]]


def srt(month, period="The month"):
    return row(sludge_age.table(month.ledger), period)


def test_a_day_with_no_reading_neither_meets_the_permit_nor_exceeds_it():
    month = Month().set("effluent_ss", 14, 3).set("effluent_ss", 10, 4)
    month.set("effluent_ss", np.nan, 9, days=3)
    assert judged(month) == [28, 1]
    found = row(effluent.table(month.records, date(2024, 3, 1)), "Effluent solids")
    assert found["Mean"] == pytest.approx((26 * 8 + 14 + 10) / 28)
    assert (found["Highest day"], found["Lowest day"]) == (14, 8)


@pytest.mark.parametrize(
    ("signal", "value", "mark", "expected", "bound"),
    [
        ("effluent_ss", 2, Quality.BELOW, 0, "≤"),
        ("effluent_ss", 20, Quality.BELOW, 1, "≤"),
        ("effluent_ss", 20, Quality.ABOVE, 1, "≥"),
        ("effluent_ss", 5, Quality.ABOVE, 0, "≥"),
        ("transparency", 100, Quality.ABOVE, 0, "≥"),
        ("transparency", 30, Quality.ABOVE, 0, "≥"),
        ("transparency", 30, Quality.GOOD, 1, ""),
    ],
)
def test_a_reading_at_a_methods_limit_counts_there_and_is_marked(
    signal, value, mark, expected, bound
):
    month = Month().set(signal, value, 5, mark=mark)
    label = "Transparency" if signal == "transparency" else "Effluent solids"
    assert judged(month, label) == [31, expected]
    record = next(r for r in month.records if r.signal == signal)
    assert record.cells()[4].bound == bound


def test_days_are_local_ones_on_both_sides_of_a_change_of_the_clocks():
    month = Month(step="15min").set("effluent_ss", 31, 10, hours=(23, 24))  # a day of 23 hours
    month.set("effluent_ss", 80, 20, hours=(0, 1))
    means = month.records[0].daily.means
    assert means[[8, 9, 10, 18, 19]] == pytest.approx([8, (22 * 8 + 31) / 23, 8, 8, 11])
    assert judged(month) == [31, 1]


def test_each_day_is_judged_by_the_permit_that_held_on_it():
    month = Month(step="15min")
    month.changes = ((month.step(22), described(step="15min", permit={"effluent_ss": 5})),)
    assert judged(month) == [31, 10]


@pytest.mark.parametrize(
    ("counts", "held"), [("tank", 6000), ("aerated", 4500), ("tank+clarifier", 6000 + 800)]
)
def test_the_srt_counts_what_the_plant_file_says(counts, held):
    assert srt(Month(sludge={"srt_counts": counts}))["SRT held"] == pytest.approx(held / 519.52)


def test_a_day_without_wasting_lengthens_the_srt_by_its_share_and_an_unread_one_does_not():
    month = Month().set("waste_flow", 0, 2).set("waste_flow", np.nan, 9)
    assert srt(month, "Days 1 to 7")["SRT held"] == pytest.approx(7 * 6000 / (6 * 519.52 + 40))
    second = srt(month, "Days 8 to 14")
    assert (second["Days counted"], second["SRT held"]) == (6, pytest.approx(6000 / 519.52))


def test_sludge_that_is_wasted_in_a_spell_is_weighed_at_its_own_strength():
    month = Month(step="15min").set("waste_flow", 0, 1, days=7)
    month.set("waste_flow", 1440, 1, days=7, hours=(6, 7))
    month.set("return_ss", 6000, 1, days=7, hours=(6, 7))
    assert srt(month, "Days 1 to 7")["Sludge lost"] == pytest.approx(60 * 6 + 39.52)


def test_a_tank_taken_out_of_service_counts_from_its_day():
    month = Month(step="15min")
    month.changes = ((month.step(15), described(step="15min", tank={"volume": 1000})),)
    assert srt(month, "Days 8 to 14")["Sludge held"] == pytest.approx(6000)
    assert srt(month, "Days 15 to 21")["Sludge held"] == pytest.approx(3000)


def test_the_srt_is_compared_only_on_the_days_that_had_a_decision():
    month = Month().set("waste_flow", 120, 1, days=11).decide(10, 12).decide(12, 22)
    whole = srt(month)
    assert (whole["Days with a decision"], whole["SRT decided"]) == (20, 11)
    assert whole["Held less decided"] == pytest.approx(6000 / 519.52 / 11 - 1)
    assert srt(month, "Days 1 to 7")["Held less decided"] is None


def test_without_the_tank_volume_there_is_no_srt():
    table = sludge_age.table(Month(tank={}).ledger)
    assert row(table, "The month")["SRT held"] is None
    assert "sizes in the plant file" in Style().show(table.note)


def test_neither_a_longer_month_nor_a_gap_changes_the_use_of_air():
    march = Month(step="15min").set("air_flow", np.nan, 3, days=9)
    march.set("air_flow", np.nan, 20, hours=(6, 24)).set("air_flow", 400, 20, hours=(0, 6))
    air = row(use.table(march.ledger, Month(2, step="15min").ledger), "Air flow")
    assert (air["Days read this month"], air["Days read the month before"]) == (21, 29)
    assert air["Change"] == pytest.approx(0)


def test_a_month_that_was_mostly_unread_is_not_compared():
    february = Month(2).set("air_flow", np.nan, 1, days=15)
    air = row(use.table(Month().ledger, february.ledger), "Air flow")
    assert (air["Month before"], air["Change"]) == (1000, None)


def test_both_months_are_costed_at_the_later_prices():
    march = Month(costs=COSTS).set("air_flow", 900, 1, days=31)
    table = use.table(march.ledger, Month(2, costs=COSTS | {"electricity": 0.1}).ledger)
    cost = row(table, "Running cost a day")
    assert (cost["This month"], cost["Month before"]) == pytest.approx((108 + 6 + 48, 120 + 6 + 48))
    assert row(table, "Volumes of air per volume treated")["This month"] == pytest.approx(4.32)
    assert row(table, "Sludge per volume treated")["This month"] == pytest.approx(96)
