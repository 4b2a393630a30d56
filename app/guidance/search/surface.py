"""Cost and constraints at every choice of SRT, aeration and return, and the best of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from app.common.clock import Floats
from app.guidance.search.simulation import Settings, Simulation, Sludge
from app.guidance.search.space import Axis
from app.process.simulator import side_by_side

Place = tuple[int, ...]
Mask = NDArray[np.bool_]

_TRACE = 1e-3
_AS_BAD = 0.04  # a breach within this share of the least is no worse
# For each axis, the share of the cost that a move must save. Only aeration moves no sludge.
_WORTH_A_MOVE = (0.0015, 0.0005, 0.0015)


def surveyed(
    simulation: Simulation,
    axes: Sequence[Axis],
    sludge_at: Callable[[Settings], Sludge],
    aeration: float,
) -> dict[str, Floats]:
    """Each figure by (SRT, aeration, return ratio). Sludge and storm are run at `aeration`."""
    ages, airs, ratios = (axis.nodes.tolist() for axis in axes)

    def row(settings: Settings) -> list[dict[str, float]]:
        sludge = sludge_at(settings)
        storm = {"blanket": simulation.storm(sludge, settings)}
        return [simulation.week(sludge, replace(settings, aeration=air)) | storm for air in airs]

    rows = side_by_side(row, [Settings(srt, aeration, r) for srt, r in product(ages, ratios)])
    names = list(rows[0][0])
    table = np.array([[[cell[name] for name in names] for cell in row] for row in rows])
    logs = np.log(table.reshape(len(ages), len(ratios), len(airs), -1).swapaxes(1, 2) + _TRACE)
    for number, axis in enumerate(axes):
        logs = axis.spread(logs, number)
    return dict(zip(names, np.moveaxis(np.exp(logs) - _TRACE, -1, 0), strict=True))


@dataclass(frozen=True)
class Surface:
    """Each of `bounds` is a value over its limit, so above 1 it is breached.

    They come in groups, in order of precedence: a later group gives way to an earlier one.
    """

    axes: tuple[Axis, ...]
    figures: Mapping[str, Floats]
    cost: Floats
    bounds: Sequence[Mapping[str, Floats]]
    settled: bool  # with the sludge that each SRT grows, and not today's

    def allowed(self, within: Mask | bool = True, without: str | None = None) -> Mask:
        """The choices that keep every bound or, where none does, that breach it least."""
        mask = np.ones(self.cost.shape, bool) & within
        for group in self.bounds:
            breach = np.zeros(self.cost.shape)
            for name, share in group.items():
                breach += np.maximum(share - 1, 0) * (name != without)
            least = breach[mask].min()
            mask &= breach <= (least + min(_AS_BAD, least) if least else 0)
        return mask

    def only(self, axis: int, places: slice | int) -> Mask:
        mask = np.zeros(self.cost.shape, bool)
        np.moveaxis(mask, axis, 0)[places] = True
        return mask

    def cheapest(self, mask: Mask) -> Place:
        flat = np.where(mask, self.cost, np.inf).argmin()
        return tuple(int(i) for i in np.unravel_index(flat, self.cost.shape))

    def best(self, axis: int, start: float, within: Mask | bool = True) -> "Choice":
        """The cheapest allowed choice, which stays at `start` on one axis if that is as cheap."""
        mask = self.allowed(within)
        best, stay = self.cheapest(mask), self.axes[axis].place(start)
        if (staying := mask & self.only(axis, slice(stay, stay + 1))).any():
            kept = self.cheapest(staying)
            if self.cost[kept] <= self.cost[best] * (1 + _WORTH_A_MOVE[axis]):
                best = kept
        return Choice(self, best, within)

    def limiting(self, axis: int, within: Mask | bool = True) -> str | None:
        """The bound without which the cheapest choice would lie furthest along an axis."""
        best = self.cheapest(self.allowed(within))[axis]
        moves = {
            name: abs(self.cheapest(self.allowed(within, without=name))[axis] - best)
            for group in self.bounds
            for name, share in group.items()
            if share.max() > 1
        }
        return max(moves, key=moves.__getitem__) if any(moves.values()) else None

    def breached(self, place: Place) -> list[str]:
        return [name for group in self.bounds for name, share in group.items() if share[place] > 1]

    def at(self, place: Place) -> dict[str, float]:
        return {name: float(values[place]) for name, values in self.figures.items()}

    def settings(self, place: Place) -> Settings:
        return Settings(*(float(a.choices[i]) for a, i in zip(self.axes, place, strict=True)))


@dataclass(frozen=True)
class Choice:
    """`within` is the part of the surface that it was chosen from."""

    surface: Surface
    place: Place
    within: Mask | bool = True

    @property
    def figures(self) -> dict[str, float]:
        return self.surface.at(self.place)

    @property
    def settings(self) -> Settings:
        return self.surface.settings(self.place)
