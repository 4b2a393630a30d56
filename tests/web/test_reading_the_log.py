import re

import pytest

from app.services.access import COMMAND_LINE
from app.services.advice import decisions, log, runs
from app.services.advice.decisions import Choice
from app.services.data import readings
from tests.support.pages import words

LOG = "/plants/mill/log"


def test_a_decision_is_shown_with_what_was_expected_and_later_with_what_happened(
    db, web, mill, tmp_path
):
    advice = runs.make(db, COMMAND_LINE, "mill").recommendation
    choice = Choice("override", "waste_flow", 65, "High blanket", at="2024-07-01T08:00")
    decisions.record(db, COMMAND_LINE, advice.id, choice)
    runs.make(db, COMMAND_LINE, "mill")
    viewer = web("viewer")
    assert re.search(r"MLSS mg/L [\d,]+ not yet", words(viewer.get(LOG)))

    sheet = tmp_path / "next.csv"
    sheet.write_text("date,mlss,waste_flow\n2024-07-01,2940,64\n")
    readings.import_files(db, COMMAND_LINE, "mill", [(sheet, sheet.name)])
    runs.make(db, COMMAND_LINE, "mill")
    entry = words(viewer.get(LOG))
    assert float(re.search(r"SRT d [\d.]+ [\d.]+ ([\d.]+)", entry)[1]) == pytest.approx(
        11.5, rel=0.03
    )
    assert re.search(r"Waste flow m³/d [\d.]+ 65 64", entry)
    expected = re.search(r"MLSS mg/L ([\d,]+) 2,940", entry)[1]
    assert float(expected.replace(",", "")) == pytest.approx(3000, rel=0.03)
    assert "High blanket" in entry


def test_older_decisions_are_a_page_further(db, web, mill):
    advice = runs.make(db, COMMAND_LINE, "mill").recommendation
    for count in range(log.PAGE + 1):
        decisions.record(db, COMMAND_LINE, advice.id, Choice("accept", reason=f"Shift {count}."))
    viewer = web("viewer")
    newest = viewer.get(LOG)
    assert "Shift 0." not in words(newest)
    older = viewer.get(re.search(r'href="([^"]*before=\d+)"', newest.text)[1])
    assert re.findall(r"Shift \d+", words(older)) == ["Shift 0"]
