"""How well the workbench recovers known constants, and how the clarifier's grid converges.

    python -m benchmarks.workbench [--tests 400]

The lab tests are made up from known constants by `tests/support/lab.py`. Exits 1 if a
well-designed test at 1% scatter misses 5% more than once in a hundred, or an interval covers under
90% of the time.
"""

import argparse
import sys
import time
from functools import partial

import numpy as np

from app.process.clarifier_field import Basin, Load
from app.process.solids_flux import Settling
from app.workbench.kinetics import fit_kinetics
from tests.support import lab

# A name, how the test is made, and whether it must recover the constants within 5%.
DESIGNS = (
    ("culture, 8 SRTs, 1%", lab.culture, True),
    ("batch, 25 samples, 1%", lab.batch, True),
    ("culture, 4 SRTs, 5%", partial(lab.culture, srts=(1, 2, 5, 12), scatter=(0.05, 0.05)), False),
    ("culture, 10% and 2%", partial(lab.culture, scatter=(0.1, 0.02)), False),
    ("batch, 5% and 2%", partial(lab.batch, scatter=(0.05, 0.02)), False),
)


def kinetics(tests: int) -> bool:
    passed, truth = True, np.array(list(lab.TRUTH.values()))
    fit_kinetics(lab.batch())  # compiles
    print(f"{'':24}all within 5%   coverage of k, Km, Y, b     slowest")
    for name, make, well_designed in DESIGNS:
        found, seconds = [], []
        for seed in range(tests):
            test, started = make(seed=seed), time.process_time()
            constants = fit_kinetics(test).constants
            seconds.append(time.process_time() - started)
            found.append([(e.value, e.low, e.high) for e in map(constants.get, lab.TRUTH)])
        value, low, high = np.moveaxis(np.array(found), 2, 0)
        within = (np.abs(value / truth - 1) <= 0.05).all(axis=1).mean()
        covered = ((low <= truth) & (truth <= high)).mean(axis=0)
        shares = " ".join(f"{share:6.1%}" for share in covered)
        print(f"{name:24}{within:13.1%}   {shares} {max(seconds):5.2f} s")
        passed &= covered.min() >= 0.9 and (within >= 0.99 or not well_designed)
    return passed


def clarifier() -> None:
    print("\nlayers x columns, and the blanket in m at overflow rates of 12 and 30 m/d")
    for layers in (20, 40, 80, 160, 320):
        basin, blankets = (
            Basin(depth=4, packing=0.3, layers=layers, columns=max(layers // 8, 3)),
            [],
        )
        for rate in (12, 30):
            load = Load(
                mlss=3300, overflow_rate=rate, underflow_rate=12.5, settling=Settling.from_svi(120)
            )
            blankets.append(f"{basin.blanket(basin.steady(load), load).mean():7.3f}")
        print(f"{layers:3} x {basin.shape[1]:2}", *blankets)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=400, help="of each design")
    recovered = kinetics(parser.parse_args().tests)
    clarifier()
    sys.exit(not recovered)
