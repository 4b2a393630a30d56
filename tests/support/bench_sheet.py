"""The spreadsheet of a small US plant with two tanks, which wastes on weekdays by the clock.

0.5 MG at 3,000 mg/L is 12,518 lb. Five days of 245 minutes at 100 gpm and 8,000 mg/L take 1,168 lb
a day over the week, and the effluent 83, so the SRT is 10 days.
"""

from datetime import date, timedelta

import numpy as np

_LEVELS = {
    "Influent flow (MGD)": 1, "Rain (in)": 0.1, "Raw BOD": 180, "Inf pH (SU)": 7.4, "Temp (F)": 59,
    "MLSS 1": 2900, "MLSS 2": 3100, "SV30 (%)": 30, "RAS flow (MGD)": 0.58, "RAS TSS": 8000,
    "Blanket E (ft)": 2, "Blanket W (ft)": 2.2, "Eff TSS": 10, "Eff TP": 0.8, "Eff TN": 9,
    "Eff Alk": 110,
}  # fmt: skip


def csv(days=52):
    """From a Monday. By default it ends on a Wednesday."""
    scatter = np.random.default_rng(6).normal(1, 0.003, (days, len(_LEVELS)))
    lines = [",".join(["Date", *_LEVELS, "WAS min", "Ferric (gpd)"])]
    for n, row in enumerate(scatter * list(_LEVELS.values())):
        cells = [f"{value:.4g}" for value in row]
        day = date(2024, 3, 4) + timedelta(n)
        lines.append(",".join([str(day), *cells, "245" * (day.weekday() < 5), "37"]))
    return "\n".join(lines)
