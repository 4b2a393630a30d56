"""Readings of a tank or clarifier that is out of service, which no check doubts."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from app.common.clock import MICROS_PER_DAY, Floats, Ints, to_micros
from app.historian.checks.windows import Flags
from app.plant.situation import Timeline

_ALWAYS = -(2**62)


@dataclass(frozen=True)
class Rests:
    """`edges` are the times at which a stored name's basin goes out and comes back, by turns."""

    edges: Ints

    @classmethod
    def of(cls, timeline: Timeline, name: str) -> Self:
        grid, before = timeline.original.grid, timeline.changes[0][0] - 1 if timeline.changes else 0
        out = timeline.rests(name, before)
        edges = [_ALWAYS] if out else []
        for step, _ in timeline.changes:
            if timeline.rests(name, step) != out:
                edges, out = [*edges, to_micros(grid.start(step))], not out
        return cls(np.array(edges, dtype=np.int64))

    def spells(self, times: Ints) -> Ints:
        """The number of each time's spell: even in service, and odd out of it."""
        return np.searchsorted(self.edges, times, side="right")

    def cover(self, times: Ints, values: Floats) -> Flags:
        """While it is out, and its zeros on the day on which it is filled again."""
        spells = self.spells(times)
        filling = (spells != self.spells(times - MICROS_PER_DAY)) & (values <= 0)
        return np.asarray((spells % 2 == 1) | filling)

    def stretches(self, times: Ints, values: Floats) -> Iterator[Ints]:
        """The places of the other readings, spell by spell: a refilled basin has no past."""
        places = np.flatnonzero(~self.cover(times, values))
        starts = np.flatnonzero(np.diff(self.spells(times[places]), prepend=-1))
        return (places[start:end] for start, end in pairwise([*starts, len(places)]))
