"""Solids over the length and depth of a clarifier, by finite volumes.

The feed runs from the inlet along the lower half, turns up at the outlet wall and back under the
surface. The weir draws from the far end and the return from the whole floor. Sludge settles through
that current by Vesilind's law; once thick it bears its own weight and slumps level.

Length is a share of the tank's, so flows are per unit of area, in m/d. Heights are in m, solids in
mg/L and fluxes in g/m2/d. Arrays are [layer from the floor, column from the inlet].
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_banded

from app.common.clock import Floats
from app.process.solids_flux import Settling

# The shape of the current. No plant measures these, so they are the same for all.
CURRENT_BOTTOM, CURRENT_TOP = 0.15, 0.55  # shares of the depth between which the feed runs
WEIR_FROM = 0.6  # share of the length
TURNED_BACK = 0.5  # the current that returns under the surface, as a share of the feed
WALL_ZONE = 0.15  # share of the length within which the current turns
LEVELLING = 2.0  # 1/m2: how fast thick sludge spreads along the floor, against how it packs down
TOUCHING = 3000.0  # mg/L: the scale on which flocs begin to bear on one another

# The blanket's top is where the solids fall to this share of the feed's. A much lower share would
# count the thin sludge that is still falling.
BLANKET_SHARE = 0.9
LAYERS, COLUMNS = 80, 10

_TOLERANCE = 1e-6  # of a Newton step, as a share of the feed's solids
_NEWTON_STEPS = 12
_MOST_STEPS = 200
_FOR_EVER = 1e6  # days


class Unsettled(ArithmeticError):
    """No field was found for the load."""


@dataclass(frozen=True, kw_only=True)
class Load:
    mlss: float
    overflow_rate: float  # effluent over area
    underflow_rate: float  # return and wasting over area; above 0
    settling: Settling

    @property
    def feed_rate(self) -> float:
        return self.overflow_rate + self.underflow_rate

    def hindered(self, factor: float) -> "Load":
        """With sludge that is slowed by its own thickness so many times as much."""
        return replace(self, settling=replace(self.settling, k=factor * self.settling.k))


class Basin:
    """`packing`, in m, is the depth within which resting thick sludge gets e times thicker.

    Reference: Total Water Quality Control, §3.3 (3). The packing and the numerical method are our
    own.
    """

    def __init__(
        self, *, depth: float, packing: float, layers: int = LAYERS, columns: int = COLUMNS
    ) -> None:
        self.depth, self.packing = depth, packing
        self.shape = (layers, columns)
        self._levels = np.linspace(0, 1, layers + 1) ** 2  # thin layers where the blanket lies
        self._edges = np.linspace(0, 1, columns + 1)
        self._thickness = np.diff(self._levels)[:, None] * depth
        self.heights = (self._levels[1:] + self._levels[:-1]) / 2 * depth
        self.places = (self._edges[1:] + self._edges[:-1]) / 2

    def stream(self, load: Load, *, place: Floats, level: Floats) -> Floats:
        """The flow that has passed below each point, so that water is conserved in every cell."""
        x, z = place[None, :], level[:, None]
        drawn = load.underflow_rate * x
        onward = load.feed_rate - drawn - load.overflow_rate * _ramp(x, WEIR_FROM, 1)
        below = _ramp(z, CURRENT_BOTTOM, CURRENT_TOP)
        between_walls = np.tanh(x / WALL_ZONE) * np.tanh((1 - x) / WALL_ZONE)
        loop = TURNED_BACK * load.feed_rate * between_walls * (below - _ramp(z, CURRENT_TOP, 1))
        return np.asarray(drawn + onward * below + loop)

    def steady(self, load: Load, guess: Floats | None = None) -> Floats:
        """The field that a load leads to when it is held."""
        if guess is not None and (found := self._step(guess, load, _FOR_EVER)) is not None:
            return found
        field = np.zeros(self.shape) if guess is None else guess
        return self.advance(field, load, days=_FOR_EVER, first_step=0.003)

    def advance(self, field: Floats, load: Load, *, days: float, first_step: float = 1) -> Floats:
        """The field after a time, by backward Euler in steps as long as will converge."""
        step = first_step
        for _ in range(_MOST_STEPS):
            step = min(step, days)
            following = self._step(field, load, step)
            if following is None:
                step /= 4
                continue
            field, days, step = following, days - step, step * 4
            if days <= 0:
                return field
        raise Unsettled

    def stored(self, field: Floats) -> float:
        """The solids held, in g/m2."""
        return float((field * self._thickness).sum(axis=0).mean())

    def underflow_solids(self, field: Floats) -> float:
        return float(field[0].mean())

    def overflow_solids(self, field: Floats) -> float:
        """What the current lifts over the weir. Fines that never settle are not in the model."""
        return float(field[-1] @ np.diff(_ramp(self._edges, WEIR_FROM, 1)))

    def blanket(self, field: Floats, load: Load) -> Floats:
        """The height of the blanket in each column."""
        excess = field - BLANKET_SHARE * load.mlss
        tops = np.full(self.shape[1], float(self.depth))
        for column, profile in enumerate(excess.T):
            if (clear := np.flatnonzero(profile < 0)).size:
                pair = [clear[0], max(clear[0] - 1, 0)]
                tops[column] = np.interp(0, profile[pair], self.heights[pair]) if clear[0] else 0
        return tops

    def _step(self, before: Floats, load: Load, days: float) -> Floats | None:
        """One implicit step by Newton's method, or None where that does not converge."""
        columns = self.shape[1]
        stream = self.stream(load, place=self._edges, level=self._levels)
        along, up = np.diff(stream, axis=0), -np.diff(stream, axis=1)
        storage = self._thickness / (columns * days)
        field = before
        for _ in range(_NEWTON_STEPS):
            outflow, bands = self._outflow(field, load, along, up)
            bands[columns] += storage
            change = solve_banded(
                (columns, columns),
                bands.reshape(len(bands), -1),
                (outflow + storage * (field - before)).ravel(),
                check_finite=False,
            ).reshape(self.shape)
            largest = np.abs(change).max()
            if not np.isfinite(largest):
                return None
            reach = 2000 / load.settling.k  # over more than this the settling flux is not linear
            field = np.maximum(field - np.clip(change, -reach, reach), 0)
            if largest < _TOLERANCE * load.mlss:
                return np.asarray(field)
        return None

    def _outflow(
        self, field: Floats, load: Load, along: Floats, up: Floats
    ) -> tuple[Floats, Floats]:
        """Each cell's net loss of solids, and its Jacobian in banded form."""
        columns = self.shape[1]
        outflow, bands = np.zeros(self.shape), np.zeros((2 * columns + 1, *self.shape))
        stress, stiffness = self._stress(field, load.settling)

        def exchange(
            near: tuple[slice, slice],
            far: tuple[slice, slice],
            offset: int,
            water: Floats,
            contact: Floats,
            settled: tuple[Floats | float, ...] = (0, 0, 0),
        ) -> None:
            forward, backward = np.maximum(water, 0), np.minimum(water, 0)
            flux = forward * field[near] + backward * field[far] - settled[0]
            flux += contact * (stress[near] - stress[far])
            by_near = forward + contact * stiffness[near] - settled[1]
            by_far = backward - contact * stiffness[far] - settled[2]
            outflow[near] += flux
            outflow[far] -= flux
            bands[columns][near] += by_near
            bands[columns][far] -= by_far
            bands[columns - offset][far] += by_far
            bands[columns + offset][near] -= by_near

        first, last, every = slice(None, -1), slice(1, None), slice(None)
        spread = LEVELLING * self._thickness * columns
        exchange((every, first), (every, last), 1, along[:, 1:-1], spread)
        contact = 1 / (np.diff(self.heights)[:, None] * columns)
        settled = tuple(part / columns for part in _settled(field, load.settling))
        exchange((first, every), (last, every), columns, up[1:-1], contact, settled)
        for layer, leaving in ((0, -up[0]), (-1, up[-1])):
            outflow[layer] += leaving * field[layer]
            bands[columns][layer] += leaving
        outflow[:, 0] -= along[:, 0] * load.mlss
        return outflow, bands

    def _stress(self, field: Floats, settling: Settling) -> tuple[Floats, Floats]:
        """The potential whose slope is the flux held up by packing, and its derivative."""
        free = settling.k / 1000
        touching = free + 1 / TOUCHING
        loose, firm = np.exp(-free * field), np.exp(-touching * field)
        scale = self.packing * settling.v0
        return scale * (firm / touching - loose / free), scale * (loose - firm)


def _settled(field: Floats, settling: Settling) -> tuple[Floats, Floats, Floats]:
    """The Engquist-Osher flux down between layers, and its slopes by the lower and the upper."""
    peak = 1000 / settling.k
    upper, lower = np.minimum(field[1:], peak), np.maximum(field[:-1], peak)
    from_upper, from_lower = (settling.v0 * np.exp(-solids / peak) for solids in (upper, lower))
    flux = upper * from_upper + lower * from_lower - peak * settling.v0 / np.e
    return flux, from_lower * (1 - lower / peak), from_upper * (1 - upper / peak)


def _ramp(share: Floats, start: float, end: float) -> Floats:
    """Rises smoothly from 0 at `start` to 1 at `end`."""
    part = np.clip((share - start) / (end - start), 0, 1)
    return np.asarray(part**2 * (3 - 2 * part))
