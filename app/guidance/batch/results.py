"""What is asked of a batch reactor, and what it answers. Light to import."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from app.common.clock import Floats, Ints
from app.common.text import Text, text
from app.plant.description import Pattern
from app.plant.fields import Section, in_unit


@dataclass(frozen=True)
class Share:
    """Minutes of an aeration phase, or of a day's phases. No ratio where too much is missing."""

    start: datetime
    aerobic: float
    anoxic: float
    missing: float
    ratio: float | None


@dataclass(frozen=True)
class Spells:
    """The DO trace of the last week. `oxygen` is 1, 0, or NaN where missing or not counted."""

    times: Ints
    do: Floats
    oxygen: Floats
    offset: float  # what the probe reads at zero
    threshold: float  # as the probe reads it
    dead_band: tuple[float, float]  # the ratios between which the pattern is left alone
    cycles: tuple[Share, ...]  # days, where the plant file gives no cycles
    last_day: Share
    notes: tuple[Text, ...]


class WhatIf(Section):
    """Changes from the last week, and a pattern to try, with `on` and `off` in minutes.

    `load` is a factor on the influent's strength. `rain` is one on its flow, and dilutes it.
    """

    model_config = ConfigDict(extra="forbid")

    load: Annotated[float, Field(ge=0.1, le=5), in_unit("1")] = 1
    rain: Annotated[float, Field(ge=0.2, le=5), in_unit("1")] = 1
    temperature: Annotated[float, Field(ge=2, le=40), in_unit("degC")] | None = None
    mlss: Annotated[float, Field(ge=300, le=15_000), in_unit("mg/L")] | None = None
    on: Annotated[float, Field(ge=1, le=1440), in_unit("min")] | None = None
    off: Annotated[float, Field(ge=0, le=1440), in_unit("min")] | None = None
    repeats: Annotated[int, Field(ge=1, le=200)] | None = None

    @model_validator(mode="after")
    def _whole_pattern(self) -> Self:
        if len({part is None for part in (self.on, self.off, self.repeats)}) > 1:
            raise ValueError(text("A pattern to try needs all of on, off and repeats."))
        return self

    @property
    def pattern(self) -> Pattern | None:
        if self.on is None or self.off is None or self.repeats is None:
            return None
        on, off = timedelta(minutes=self.on), timedelta(minutes=self.off)
        return Pattern(on=on, off=off, repeats=self.repeats)


@dataclass(frozen=True)
class Outcome:
    """A pattern's last simulated cycle. `rank` is None for one that is only tried."""

    rank: int | None
    pattern: Pattern
    air_minutes: float
    ratio: float
    ammonia: float
    nitrate: float
    trace: dict[str, Floats]  # do, ammonia and nitrate, for each minute

    @property
    def nitrogen(self) -> float:
        return self.ammonia + self.nitrate


@dataclass(frozen=True)
class Ranking:
    outcomes: tuple[Outcome, ...]  # in the plant's order
    best: Outcome
    in_use: int | None
    verdict: Text
    notes: tuple[Text, ...]
