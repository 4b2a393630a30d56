"""A train is a line with a sludge of its own. This is what it knows of the plant that it is in."""

from collections.abc import Iterable
from datetime import date
from typing import Annotated, Self

from pydantic import Field

from app.common.text import text
from app.plant.basins import Outage, Tank, serving
from app.plant.fields import Number, Section

Share = Annotated[Number, Field(gt=0, le=1)]
OUT_OF_SERVICE = text("This train is out of service.")

_OF_THE_WATER = ("influent_", "raw_", "effluent_", "temperature", "rain", "transparency")


def is_plant_wide(signal: str) -> bool:
    """Whether one meter or sample can speak for several sludges."""
    return signal.startswith(_OF_THE_WATER)


class Line(Section):
    """What a train's part of the flow depends on. A single tank has the name ""."""

    share: Number | None = None
    tanks: dict[str, Tank]

    @property
    def running(self) -> bool:
        return bool(serving(self.tanks))

    @property
    def volume(self) -> float:
        return sum(tank.volume or 0 for tank in serving(self.tanks).values())

    def on(self, day: date) -> Self:
        return self.model_copy(update={"tanks": {n: t.on(day) for n, t in self.tanks.items()}})

    def with_outages_of(self, newest: "Line | None") -> Self:
        known = newest.tanks if newest else {}
        tanks = {name: tank.with_outages_of(known.get(name)) for name, tank in self.tanks.items()}
        return self.model_copy(update={"tanks": tanks})


def left_over(lines: Iterable[Line]) -> float:
    """The part of the flow that no `share` claims."""
    return 1 - sum(line.share or 0 for line in lines)


class Train(Section):
    """`inherited` are the signals that it reads from the same column as the whole plant."""

    inherited: tuple[str, ...]
    own: Line
    others: dict[str, Line]

    @property
    def outages(self) -> list[Outage]:
        lines = (self.own, *self.others.values())
        return [o for line in lines for tank in line.tanks.values() for o in tank.out_of_service]

    def on(self, day: date) -> Self:
        others = {name: line.on(day) for name, line in self.others.items()}
        return self.model_copy(update={"own": self.own.on(day), "others": others})

    def with_outages_of(self, newest: "Train") -> Self:
        own = self.own.with_outages_of(newest.own)
        others = {n: line.with_outages_of(newest.others.get(n)) for n, line in self.others.items()}
        return self.model_copy(update={"own": own, "others": others})

    def without(self, name: str) -> Self:
        """With another train standing idle."""
        others = self.others | {name: self.others[name].model_copy(update={"tanks": {}})}
        return self.model_copy(update={"others": others})

    def without_tank(self, name: str) -> Self:
        tanks = {other: tank for other, tank in self.own.tanks.items() if other != name}
        return self.model_copy(update={"own": self.own.model_copy(update={"tanks": tanks})})

    @property
    def share(self) -> float:
        """Its part of the plant's influent, as the plant stands on a day.

        Trains with no `share` divide what is left by their tank volume in service. The flow of
        one that stands idle goes to the others, in proportion.
        """
        if not self.own.running:
            return 0
        lines = [self.own, *self.others.values()]
        rest, by_volume = left_over(lines), [line for line in lines if line.share is None]
        volume = sum(line.volume for line in by_volume)

        def claim(line: Line) -> float:
            if line.share is not None:
                return line.share
            return rest * (line.volume / volume if volume else 1)

        described = 1 if by_volume else 1 - rest
        claimed = sum(claim(line) for line in lines if line.running)
        return claim(self.own) * described / claimed if claimed else 0
