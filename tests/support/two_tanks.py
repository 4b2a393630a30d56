"""The steady plant of `situations`, built as two tanks and two clarifiers on one sludge.

1,200 m3 at 3,300 mg/L and 800 m3 at 2,550 mg/L are 2,000 m3 at 3,000 mg/L.
"""

from dataclasses import replace
from datetime import date, timedelta

from app.balance.resolving import resolved
from tests.support import situations

TODAY = date(2024, 7, 1)
MLSS = {"mlss.east": 3300, "mlss.west": 2550}


def ago(days):
    return TODAY - timedelta(days)


def situation(signals=MLSS, *, out=None, **options):
    """`out` gives a basin's outage as the days ago of its first and, if it is over, last day."""
    basins = {
        "tanks": {"east": {"volume": 1200}, "west": {"volume": 800}},
        "clarifiers": {"one": {"area": 200, "depth": 4}, "two": {"area": 100, "depth": 4}},
    }
    for name, days in (out or {}).items():
        outage = dict(zip(("from", "to"), map(ago, days), strict=False))
        (basins["tanks"] | basins["clarifiers"])[name]["out_of_service"] = [outage]
    split = {name.partition(".")[0]: None for name in signals if "." in name}
    given = {n: v for n, v in (situations.LEVELS | split | signals).items() if v is not None}
    specs = {}
    for name in given:
        signal, _, basin = name.partition(".")
        spec = specs.setdefault(signal, {})
        (spec.setdefault("columns", {}) if basin else spec)[basin or "column"] = name
    described = {"tank": {"aeration": "do"}, "signals": specs, **basins}
    plain = situations.situation(split | signals, **described | options)
    timeline = plain.timeline.with_outages()
    return replace(plain, timeline=timeline, history=resolved(timeline, plain.history))


PLANT_FILE = """
id = "twin"
name = "Twin Oaks"
timezone = "America/Denver"
step = "1d"

[tanks.east]  # by the road
volume = 1200

[tanks.west]
volume = 800  # from the 1987 drawings

[clarifiers.one]
area = 200
depth = 4

[clarifiers.two]
area = 100
depth = 4

[targets]
srt = 12

[signals]
influent_flow = {}
influent_bod = {}
temperature = {}
mlss = { columns = { east = "MLSS E", west = "MLSS W" }, unit = "g/L" }
return_flow = { columns = { one = "RAS 1", two = "RAS 2" } }
return_ss = {}
waste_flow = {}
effluent_ss = {}
"""


def sheet(folder, *, days=40, drained=0):
    """Up to 2024-06-30. The west tank's column has zeros on the last days, if it is `drained`."""
    rows = [
        "date,influent_flow,influent_bod,temperature,MLSS E,MLSS W,RAS 1,RAS 2,return_ss,"
        "waste_flow,effluent_ss"
    ]
    for back in range(days, 0, -1):
        levels = [5000, 180, 15, 3.3, 2.55 * (back > drained), 2000, 1000, 8000, 60, 8]
        wobble = 1 + (back % 3 - 1) / 200
        rows.append(",".join([str(ago(back)), *(f"{level * wobble:g}" for level in levels)]))
    (path := folder / "sheet.csv").write_text("\n".join(rows))
    return path
