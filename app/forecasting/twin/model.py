"""The simulator with one plant's fitted values."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from app.common.clock import Floats
from app.common.text import Text
from app.forecasting.memo import Memo, digest
from app.forecasting.parameters import described
from app.forecasting.results import Parameter, Scenario
from app.forecasting.twin import outlook
from app.forecasting.twin.layout import RESOLUTION, fitted_to, works_of
from app.forecasting.twin.logbook import READ, logbook
from app.forecasting.twin.needs import usable_days
from app.forecasting.twin.ranges import PREFIX, RANGES
from app.forecasting.twin.status import Status, brought_up
from app.plant.situation import Situation
from app.process.simulator import simulate

_STATUSES: Memo[Status] = Memo(8)


@dataclass(frozen=True)
class Twin:
    values: Mapping[str, float]  # by the names in `ranges.PRIORS`
    pinned: frozenset[str] = frozenset()
    notes: tuple[Text, ...] = ()

    @property
    def parameters(self) -> dict[str, Parameter]:
        values = {PREFIX + name: value for name, value in self.values.items()}
        return described(values, {PREFIX + name for name in self.pinned}, RANGES)

    def status(self, situation: Situation) -> Status:
        book = logbook(situation, situation.at, usable_days(situation, situation.at))
        # An upset that goes on is the state that the plant is in.
        over = (span for span in situation.upset_spans if span[1] < situation.at)
        book = book.without(situation.tuning.left_out, upsets=over)
        key = digest(book.key, self.values, sorted(self.pinned))
        return _STATUSES.get(key, lambda: brought_up(book, self.values, self.pinned))

    def run(self, situation: Situation, scenario: Scenario, steps: int) -> dict[str, Floats]:
        """Each signal in `READ`, for so many of the plant's steps from the run on."""
        now, held = self.status(situation), scenario.held
        book = now.book
        coming = outlook.expected(book, math.ceil(steps / situation.plant.grid.per_day))
        coming = outlook.diluted(coming, scenario.rain)
        coming = replace(
            coming, cod=coming.cod * scenario.load, ammonia=coming.ammonia * scenario.load
        )
        if scenario.temperature is not None:
            coming = replace(coming, temperature=np.full(len(coming), scenario.temperature))
        settings = outlook.running_at(situation, book) | dict(held)
        settings["waste_today"] = scenario.waste_today
        if "air_flow" in held:
            settings["do"] = math.nan
        by_hand = situation.plant.tank.aeration == "air"
        coming = outlook.operated(
            book, coming, settings, outlook.air_course(book) if by_hand else 1
        )
        works = works_of(scenario.sized(situation.plant), now.values)
        drive = coming.drive(now.values, book.per_day)
        outcome = simulate(works, fitted_to(now.state, works), drive, resolution=RESOLUTION)
        return {s: np.repeat(now.levelled(s, outcome[s]), book.block)[:steps] for s in READ}
