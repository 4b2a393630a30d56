"""A household biofilm tank, sampled weekly, whose course is known.

It holds 0.5/(1 d × 0.08/d) = 6.25 mg/L of solids for each mg/L of BOD removed, so its solids tend
to 1,250 mg/L. The BOD is 200/(1 + exp(0.025·t)/9), so media that hold 1,200 mg/L are full when it
reaches 8 mg/L: after ln(9 × 24)/0.025 = 215 days.
"""

from datetime import date, timedelta

import numpy as np

from app.services.access import COMMAND_LINE
from app.services.data import readings
from app.services.setup import plants

K, FULL_AFTER = 2e-5, 215.0
START = date(2024, 1, 1)


def bod(days):
    return 200 / (1 + np.exp(0.025 * np.array(days)) / 9)


def load(db, values, *, start=START, capacity=1200):
    """`values` are the effluent BOD of each week."""
    source = f"""
id = "house"
name = "Hill House"
timezone = "UTC"
step = "1d"
process = "biofilm"
tank = {{ volume = 2 }}
biofilm = {{ capacity = {capacity} }}
signals = {{ influent_flow = {{}}, influent_bod = {{}}, effluent_bod = {{}} }}
"""
    plants.add(db, COMMAND_LINE, source)
    scatter = np.random.default_rng(2).normal(1, [0.02, 0.02, 0.04], (len(values), 3))
    listed = [
        ((start + timedelta(weeks=week)).isoformat(), signal, value, 0)
        for week, effluent in enumerate(values)
        for signal, value in zip(
            ("influent_flow", "influent_bod", "effluent_bod"),
            scatter[week] * (2, 200, effluent),
            strict=True,
        )
    ]
    readings.add_listed(db, COMMAND_LINE, "house", listed, source="test")
