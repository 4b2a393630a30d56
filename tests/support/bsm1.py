"""The plant of the IWA Benchmark Simulation Model No. 1, open loop, to check the simulator on."""

import numpy as np

from app.process.simulator import Drive, State, Works, simulate

_VOLUMES = np.array([1000.0, 1000.0, 1333.0, 1333.0, 1333.0])
_KLA = np.array([0.0, 0.0, 240.0, 240.0, 84.0])
_AIR = float(_KLA @ _VOLUMES)  # with a transfer and an exponent of 1, this gives each tank its KLa

WORKS = Works(
    volumes=tuple(_VOLUMES),
    air_shares=tuple(_KLA * _VOLUMES / _AIR),
    probe=4,
    area=1500,
    depth=4,
    recycle_flow=55_338,
    transfer=1,
    exponent=1,
)


def constant_drive(days: int) -> Drive:
    """The benchmark's constant influent and flows, in daily steps."""
    influent = [30, 69.5, 51.2, 202.32, 28.17, 0, 0, 0, 0, 31.56, 6.95, 10.59, 7]
    return Drive(
        step=1,
        feed=np.tile(influent, (days, 1)),
        flow=18_446,
        temperature=15,
        return_flow=18_446,
        waste_flow=385,
        air_flow=_AIR,
    )


def steady_state() -> State:
    return simulate(WORKS, State.seeded(WORKS), constant_drive(200)).state
