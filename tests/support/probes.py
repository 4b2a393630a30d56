"""Made-up readings with a daily swing and scatter, into which tests put faults."""

import numpy as np

MINUTE = 60_000_000
QUARTER, HOUR, DAY = 15 * MINUTE, 60 * MINUTE, 1440 * MINUTE
START = 1_704_067_200_000_000  # Monday 2024-01-01 00:00 UTC


def times(count, spacing=QUARTER, start=START):
    return start + spacing * np.arange(count)


def probe(level, count=600, swing=0.1, scatter=0.02, seed=0):
    wave = 1 + swing * np.sin(2 * np.pi * np.arange(count) / 96)
    return (level * wave * np.random.default_rng(seed).normal(1, scatter, count)).round(3)


def with_faults(values, seed):
    """A fault of some kind in about every 60 readings."""
    rng, values = np.random.default_rng(seed), values.copy()
    for first in rng.integers(1, len(values), len(values) // 60):
        stretch = slice(
            first, first + rng.choice([1, 2, 10, 40, 350], p=[0.4, 0.2, 0.2, 0.17, 0.03])
        )
        now = values[stretch]
        values[stretch] = [values[first - 1], 0, now * 3, now * 1000, now / 1000, -now][
            rng.integers(6)
        ]
    return values
