"""The ten-layer clarifier of Takács, Patry and Nolasco (1991). Layer 0 is at the top."""

import math
from typing import NamedTuple

from app.common.clock import Floats
from app.process.compiled import compiled

LAYERS = 10
FEED_LAYER = 4
BLANKET_SOLIDS = 3000.0  # mg/L: sludge thicker than this hinders what settles on to it
# A change of concentration travels up to this much faster than the fastest floc.
_WAVE_SPEED = 1.25


class Settling(NamedTuple):
    """All floats. The defaults are those of the IWA benchmarks. Reference: BSM1."""

    v_max: float = 250.0  # fastest settling, m/d
    v0: float = 474.0  # Vesilind's velocity, m/d
    r_h: float = 0.000576  # hindered settling, L/mg
    r_p: float = 0.00286  # settling of dilute flocs, L/mg
    f_ns: float = 0.00228  # share of the feed's solids that does not settle


@compiled
def _decay(x: float) -> float:
    """exp(−x) for x ≥ 0, within 1e-6, in plain arithmetic that can be vectorised."""
    y = min(x, 40.0) * (-1 / 32)
    e = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24))))
    e *= e
    e *= e
    e *= e
    e *= e
    return e * e


@compiled
def settling_velocity(settleable: float, s: Settling) -> float:
    """In m/d, at a concentration of settleable solids in mg/L. Reference: Takács et al. (1991)."""
    x = max(settleable, 0.0)
    return max(min(s.v0 * (_decay(s.r_h * x) - _decay(s.r_p * x)), s.v_max), 0.0)


@compiled
def settle(
    layers: Floats,
    flux: Floats,
    feed: float,
    up: float,
    down: float,
    height: float,
    days: float,
    s: Settling,
) -> float:
    """Moves the layers' solids on by `days`, and returns the top layer's mean over that time.

    `feed` is in mg/L; `up` and `down` are the effluent and the underflow over the area, in m/d;
    `height` is one layer's. `flux` is room to work in. The steps are short enough that nothing
    crosses a whole layer in one, so solids are conserved and stay positive.

    Reference: Takács et al. (1991).
    """
    count = max(math.ceil(days * (_WAVE_SPEED * s.v_max + up + down) / height), 1)
    pace, unsettleable, top = days / count / height, s.f_ns * feed, 0.0
    for _ in range(count):
        for j in range(len(flux)):
            flux[j] = layers[j] * settling_velocity(layers[j] - unsettleable, s)
        top += layers[0]
        from_above = -up * layers[0]
        for j in range(FEED_LAYER):
            hindered = layers[j + 1] > BLANKET_SOLIDS
            onward = (min(flux[j], flux[j + 1]) if hindered else flux[j]) - up * layers[j + 1]
            layers[j] += pace * (from_above - onward)
            from_above = onward
        from_above += (up + down) * feed
        for j in range(FEED_LAYER, LAYERS - 1):
            onward = min(flux[j], flux[j + 1]) + down * layers[j]
            layers[j] += pace * (from_above - onward)
            from_above = onward
        layers[LAYERS - 1] += pace * (from_above - down * layers[LAYERS - 1])
    return top / count


@compiled
def carry(dissolved: Floats, feed: Floats, up: float, down: float) -> None:
    """Moves what is dissolved (layer, component) with the water, by backward Euler.

    `up` and `down` are how many layers' worth of water leave by each way in the step.

    Reference: BSM1.
    """
    mixed, rising, sinking = (up + down) / (1 + up + down), up / (1 + up), down / (1 + down)
    for c in range(dissolved.shape[1]):
        dissolved[FEED_LAYER, c] += mixed * (feed[c] - dissolved[FEED_LAYER, c])
        for j in range(FEED_LAYER - 1, -1, -1):
            dissolved[j, c] += rising * (dissolved[j + 1, c] - dissolved[j, c])
        for j in range(FEED_LAYER + 1, LAYERS):
            dissolved[j, c] += sinking * (dissolved[j - 1, c] - dissolved[j, c])


@compiled
def blanket(layers: Floats, height: float) -> float:
    """The blanket's depth in m. A thinner layer counts in proportion, so it moves smoothly.

    Reference: our own.
    """
    full = 0.0
    for j in range(LAYERS):
        full += min(layers[j] * (1 / BLANKET_SOLIDS), 1.0)
    return full * height
