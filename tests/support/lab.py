"""Lab tests made up from known constants, with equations written apart from the product's."""

import numpy as np
from scipy.integrate import solve_ivp

from app.plant.lab_tests import Batch, Culture

TRUTH = {"k": 2.712, "km": 25.57, "y": 0.7573, "b": 0.1704}
SRTS = (0.7, 0.85, 1.1, 1.5, 2.5, 4, 8, 15)
HOURS = (0, 1, *range(2, 22, 2), *range(22, 31), 48, 72, 120, 168)


def scattered(values, scatter, rng):
    return values * (1 + scatter * rng.standard_normal(len(values)))


def culture(*, seed=0, scatter=(0.01, 0.01), srts=SRTS, n=1, **constants):
    k, km, y, b = (TRUTH | constants).values()
    srt, rng = np.array(srts, dtype=float), np.random.default_rng(seed)
    effluent = (km * (1 + b * srt) / (srt * (y * k - b) - 1)) ** (1 / n)
    mlss = srt / 0.208 * y * (250 - effluent) / (1 + b * srt)
    return Culture(
        srt=srt,
        hrt=np.full(len(srt), 0.208),
        influent=np.full(len(srt), 250.0),
        effluent=scattered(effluent, scatter[0], rng),
        mlss=scattered(mlss, scatter[1], rng),
    )


def batch(*, seed=0, scatter=(0.01, 0.01), hours=HOURS, start=(100, 25), n=1, **constants):
    k, km, y, b = (TRUTH | constants).values()

    def slopes(_, state):
        power = max(state[0], 0) ** n
        removal = k * power / (km + power)
        return -removal * state[1], (y * removal - b) * state[1]

    time, rng = np.array(hours) / 24, np.random.default_rng(seed)
    course = solve_ivp(slopes, (0, time[-1]), start, "LSODA", time, rtol=1e-9, atol=1e-9).y
    substrate, mlss = np.maximum(course, 0)
    return Batch(
        time=time,
        substrate=scattered(substrate, scatter[0], rng),
        mlss=scattered(mlss, scatter[1], rng),
    )


def as_csv(test):
    columns = {name: c for name, c in vars(test).items() if isinstance(c, np.ndarray)}
    rows = (",".join(f"{v:.5g}" for v in row) for row in zip(*columns.values(), strict=True))
    return "\n".join([",".join(columns), *rows]) + "\n"
