"""A figure is the same on every page that shows it, and what differs from it is named otherwise."""

import html
import json
import re
from datetime import UTC, datetime

import numpy as np
import pytest

from app.demo import continuous
from app.services.access import COMMAND_LINE
from app.services.advice import runs
from app.services.data import readings
from app.services.setup import demo, plants
from tests.support import lab_sheet_plant
from tests.support.pages import words

NUMBER = r"(\d[\d,]*(?:\.\d+)?)"
PRICES = "[costs]\nelectricity = 0.2\npump_energy = 0.05\nsludge = 0.5\n"


def figures(text, *phrases):
    """The number at the # of each phrase, wherever it stands. Each must stand somewhere."""
    found = set()
    for phrase in phrases:
        written = re.findall(phrase.replace("#", NUMBER), text)
        assert written, f"{phrase!r} is not in {text!r}"
        found |= {float(one.replace(",", "")) for one in written}
    return found


def the(text, *phrases):
    found = figures(text, *phrases)
    assert len(found) == 1, f"{phrases} give {found}"
    return found.pop()


def tile(page, name):
    return words(page, f"setpoint-{name}").split(" Accept Override")[0]


def shown_everywhere(reader, plant_id):
    """Checks what every plant shows, and gives Today."""
    today, what_if, hand_over = (
        reader.get(f"/plants/{plant_id}{path}") for path in ("", "/what-if", "/reports")
    )
    labels = {"waste_flow": "Waste flow m³/d", "srt": "SRT d", "mlss": "MLSS mg/L"}
    labels |= {"return_ratio": "Return ratio", "do": "DO mg/L"}
    now = {name: the(tile(today, name), "Now #") for name in labels}
    running_at = words(hand_over).split("Running at")[1].split("The advice is of")[0]
    for name, label in labels.items():
        assert the(running_at, rf"{label} \D*#") == now[name]
    for name in ("waste_flow", "return_ratio", "do"):
        assert the(what_if.text, rf'id="control-{name}"[^>]*placeholder="#"') == now[name]
    text = words(today)
    assert the(text, r"MLSS now .*? # mg/L", "From # mg/L it should") == now["mlss"]
    assert the(text, "means of the last week # d") == now["srt"]
    assert the(words(what_if), "Wasting # m³/d every day") == now["waste_flow"]
    assert the(words(today, "chart-mlss", "chart-do"), "Newest #") == the(
        words(today, "diagram"), r"MLSS: .*? MLSS #"
    )
    return today


def test_the_demo_has_one_set_of_books(db, web):
    plants.add(db, COMMAND_LINE, continuous.PLANT_FILE, simulated=True)
    demo.catch_up(db, datetime(2024, 3, 12, 9, tzinfo=UTC))
    run = runs.make(db, COMMAND_LINE, "demo", "2024-03-12T09:00Z")
    reader = web("operator")
    today = shown_everywhere(reader, "demo")
    text, effects = words(today), words(today, "effects")
    assert "comes from a search of the simulator" in text

    def advised(label):
        return the(effects.split("This advice")[0], rf"{label} [\d,.]+ #")

    total = the(text, "within the limits, # a day", "effluent load in kg #")
    assert total == advised("Total cost a day")
    assert the(text, "plus sludge #") == advised("Running cost a day")
    assert the(text, "Air flow as measured, with the simulator's change #") == advised("m³/h")
    assert the(text, "with # kg/d of sludge to waste") == advised("Sludge to waste kg/d")
    assert the(text, "MLSS should come to about #") == advised("MLSS, once settled mg/L")

    inputs = words(reader.get(f"/plants/demo/review/runs/{run.id}"), "inputs")
    newest, day_mean = the(inputs, "MLSS mg/L #"), the(inputs, r"MLSS mg/L \S+ \S+ \S+ #")
    assert day_mean == the(tile(today, "mlss"), "Now #") != newest

    cost_map = reader.get("/plants/demo/what-if/cost-map")
    assert the(words(cost_map), "Now the SRT is #") == the(tile(today, "srt"), "Now #")
    spec = json.loads(html.unescape(re.search(r"data-figure='([^']*)'", cost_map.text)[1]))
    costs, mark = spec["data"][0], spec["data"][-1]
    aim = run.recommendation.advice.aim
    assert (*mark["x"], *mark["y"]) == pytest.approx((aim["srt"], aim["do"]), rel=0.001)
    assert the(words(cost_map), "heading for an SRT of .*? DO at #") == the(
        tile(today, "do"), "In the simulator #"
    )
    row, column = (np.abs(np.subtract(costs[axis], mark[axis])).argmin() for axis in "yx")
    assert costs["z"][row][column] == pytest.approx(total, abs=1)


def test_a_lab_sheet_plant_has_one_set_of_books(db, web, tmp_path):
    header, *rows = lab_sheet_plant.sheet().splitlines()
    (path := tmp_path / "mill.csv").write_text(
        "\n".join([f"{header},svi", *(f"{row},110" for row in rows)])
    )
    plants.add(db, COMMAND_LINE, lab_sheet_plant.plant_file() + "svi = {}\n" + PRICES)
    readings.import_files(db, COMMAND_LINE, "mill", [(path, path.name)])
    runs.make(db, COMMAND_LINE, "mill")
    reader = web("operator")
    today = shown_everywhere(reader, "mill")
    what_if, month = (
        words(reader.get(f"/plants/mill/{path}"))
        for path in ("what-if", "reports/month?month=2024-06")
    )

    peak = the(words(today) + what_if, "usual peak of #", "Usual peak flow .*? # m³/d")
    assert peak == pytest.approx(1.5 * 5000, rel=0.02)
    wasting = tile(today, "waste_flow")
    assert the(wasting, "takes # kg/d of sludge out") == pytest.approx(560, rel=0.02)
    srt = the(tile(today, "srt"), "Now #")
    assert srt == the(month.split("Day by day")[1], r"2024-06-30 \S+ #")
    assert srt == pytest.approx(11.55, rel=0.01)
    # 3,000 m3/d returned at 0.05 kWh/m3 and 0.2 a kWh, and 480 kg/d of sludge at 0.5.
    for text in (words(today, "effects"), month):
        assert the(text, "Running cost a day #") == pytest.approx(270, rel=0.02)
