"""BSM1's 14 dry-weather days in the simulator and in bsm2-python, from the same steady state.

    make install-bench && .venv/bin/python -m benchmarks.simulator

Both take one-minute steps on one core, with the influent held between its 15-minute samples.
Exits 1 if they disagree, if anything is negative, or if the simulator is not 300 times as fast.
"""

import sys
import time
from dataclasses import replace
from importlib.resources import files

import numpy as np
from bsm2_python.bsm1_ol import BSM1OL

from app.process import asm1
from app.process.effluent_load import effluent_load
from app.process.simulator import MINUTE, State, simulate
from tests.support import bsm1

DAYS, SAMPLES_PER_DAY, MINUTES_PER_SAMPLE = 14, 96, 15
TOLERANCES = {"load": 0.01, "ss": 0.01, "cod": 0.01, "no3": 0.01, "nh4": 0.02}
LEAST_SPEED_UP = 300
# The peer's streams hold ASM1's components in the usual order, and then these.
PEER_TSS, PEER_FLOW, PEER_TEMPERATURE, PEER_WIDTH = 13, 14, 15, 21


def second_week(flow, nh4, **strengths):
    """Flow-weighted means over days 7 to 14, and the mean effluent load."""
    half = len(flow) // 2
    signals = strengths | {"nh4": nh4}
    means = {name: np.average(v[half:], weights=flow[half:]) for name, v in signals.items()}
    return means | {"load": effluent_load(flow=flow, **strengths)[half:].mean()}


def ours(start: State, influent):
    drive = replace(
        bsm1.constant_drive(DAYS),
        step=1 / SAMPLES_PER_DAY,
        feed=influent[:, : asm1.COMPONENTS],
        flow=influent[:, PEER_FLOW],
    )
    seconds = []
    for _ in range(9):
        began = time.process_time()
        outcome = simulate(bsm1.WORKS, start, drive)
        seconds.append(time.process_time() - began)
    end = outcome.state
    lowest = min(v.min() for v in (*outcome.signals.values(), end.tanks, end.layers, end.dissolved))
    strengths = {n: outcome[f"effluent_{n}"] for n in ("ss", "cod", "tkn", "no3", "bod", "nh4")}
    return outcome["effluent_flow"], strengths, float(np.median(seconds)), lowest


def stream(components, flow):
    values = np.zeros(PEER_WIDTH)
    values[: asm1.COMPONENTS] = components
    values[[PEER_TSS, PEER_FLOW, PEER_TEMPERATURE]] = asm1.solids(components), flow, 15
    return values


def peer_at(start: State, influent) -> BSM1OL:
    held = np.vstack([influent, influent[-1]])
    times = np.arange(len(held)) / SAMPLES_PER_DAY
    times[1:] -= 1e-9  # so that rounding never hands the peer a sample a minute late
    times[-1] += 2 * MINUTE  # the peer stops short of its last sample
    peer = BSM1OL(data_in=np.column_stack([times, held]), timestep=MINUTE)
    for number, tank in enumerate(start.tanks, 1):
        getattr(peer, f"reactor{number}").y0 = stream(tank, 0)
    columns = [*start.dissolved[:, asm1.SOLUBLE].T, start.layers, np.full(10, 15.0)]
    peer.settler.ys0 = np.concatenate([*columns, np.zeros(30)])
    outlet, underflow = start.tanks[-1], start.tanks[-1].copy()
    underflow[list(asm1.PARTICULATE)] *= start.layers[-1] / asm1.solids(outlet)
    peer.y_out5_r = stream(outlet, bsm1.WORKS.recycle_flow)
    peer.ys_out = stream(underflow, bsm1.constant_drive(1).return_flow)
    return peer


def theirs(start: State, influent):
    minutes, klas = len(influent) * MINUTES_PER_SAMPLE, np.array([0.0, 0, 240, 240, 84])
    peer_at(start, influent).step(0, klas)  # the peer compiles too
    peer = peer_at(start, influent)
    began = time.process_time()
    for minute in range(minutes):
        peer.step(minute, klas)
    seconds = time.process_time() - began
    effluent, p = peer.ys_eff_all[:minutes], asm1.Asm1()
    strengths = {
        "ss": effluent[:, PEER_TSS],
        "cod": effluent[:, asm1.SI : asm1.SO].sum(axis=1),
        "tkn": np.array([asm1.kjeldahl(row, p) for row in effluent]),
        "no3": effluent[:, asm1.SNO],
        "bod": np.array([asm1.effluent_bod(row, p) for row in effluent]),
        "nh4": effluent[:, asm1.SNH],
    }
    return effluent[:, PEER_FLOW], strengths, seconds


def main() -> int:
    with (files("bsm2_python") / "data" / "dryinfluent.csv").open() as table:
        influent = np.loadtxt(table, delimiter=",")[: DAYS * SAMPLES_PER_DAY, 1:]
    start = bsm1.steady_state()
    flow, strengths, seconds, lowest = ours(start, influent)
    peer_flow, peer_strengths, peer_seconds = theirs(start, influent)
    mine, peer = second_week(flow, **strengths), second_week(peer_flow, **peer_strengths)

    passed = lowest >= 0 and peer_seconds / seconds >= LEAST_SPEED_UP
    print(f"{'Effluent':10}{'Flocwise':>10}{'Peer':>10}{'Apart':>9}{'Allowed':>9}")
    for name, tolerance in TOLERANCES.items():
        apart = mine[name] / peer[name] - 1
        passed &= abs(apart) <= tolerance
        print(f"{name:10}{mine[name]:10.3f}{peer[name]:10.3f}{apart:+9.2%}{tolerance:9.0%}")
    print(f"CPU time: {1000 * seconds:.1f} ms against {peer_seconds:.1f} s")
    print(f"{peer_seconds / seconds:.0f} times as fast (at least {LEAST_SPEED_UP})")
    print(f"Lowest value: {lowest:.2g}")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
