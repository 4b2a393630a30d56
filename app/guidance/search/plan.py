"""The search: the SRT for the weeks ahead, then the return and the aeration for today's sludge."""

from collections.abc import Mapping

import numpy as np

from app.balance import loading
from app.balance.cost import total_cost
from app.balance.days import means
from app.balance.operating_point import OperatingPoint
from app.balance.withholding import known
from app.common.clock import Floats
from app.guidance import aeration, goals, in_force, sludge_setpoints, steps
from app.guidance.clarifier import HIGH_BLANKET
from app.guidance.search import margins, space
from app.guidance.search.margins import Margin
from app.guidance.search.simulation import Settings, Simulation
from app.guidance.search.space import Axis
from app.guidance.search.surface import Choice, Surface, surveyed

SRT, AERATION, RETURN = range(3)
BACKING_OFF, UNTRIED, EQUIPMENT = "backing off", "untried", "pump and sludge line"
_DAYS_TO_TRY, _UNTRIED_REACH = 3, 0.75
_MLSS_ROOM = 0.05  # kept under the MLSS limit, for a week of high load
_USUAL_HIGHEST_MLSS = 5000.0
_MARGIN_REACH = {"do": 1.35, "air_flow": 1.12}


class Search:
    """Raises `Withheld` where the plant's present SRT, return or flow is not known."""

    def __init__(self, point: OperatingPoint, simulation: Simulation) -> None:
        self.point, self.simulation, self.plant = point, simulation, point.plant
        self.names = ("srt", aeration.name_of(self.plant), "return_ratio")
        now = (point.srt, aeration.current(point) or 0.0, point.return_ratio)
        self.now = Settings(*now)
        starts = [steps.start_of(point, n, v) or v for n, v in zip(self.names, now, strict=True)]
        self.start = Settings(*starts)
        spans = {n: space.span(self.plant, n, v) for n, v in zip(self.names, starts, strict=True)}
        self.goal_range = goals.srt_range(point)
        spans["srt"] = space.suited(self.plant, spans["srt"], self.goal_range)
        self.free = tuple(Axis.over(name, *span) for name, span in spans.items())
        held = {name: d.value for name, d in in_force.overrides(point.situation).items()}
        held["srt"] = sludge_setpoints.held_srt(point) or 0.0
        self.axes = tuple(
            Axis.held(axis.name, held[axis.name]) if held.get(axis.name) else axis
            for axis in self.free
        )
        reach = _MARGIN_REACH[self.names[AERATION]] ** np.array([-1, 0, 1])
        near = float(np.clip(self.start.aeration, *self.axes[AERATION].choices[[0, -1]]))
        self.margins: Mapping[str, Margin] = margins.permit_margins(
            point, simulation, self.start, (near * reach).tolist()
        )

    def _surface(self, axes: tuple[Axis, ...], *, settled: bool) -> Surface:
        sludge_at = self.simulation.grown if settled else lambda _: self.simulation.now
        figures = surveyed(self.simulation, axes, sludge_at, self.start.aeration)
        depth = self.simulation.depth
        limits = self._sludge_limits(figures) if settled else {}
        if self.simulation.by_hand:
            low, high = space.span(self.plant, "do", 2.0)
            limits["do"] = np.maximum(low / (figures["least_do"] + 1e-6), figures["do"] / high)
        levels = axes[AERATION].choices[None, :, None]
        permit = {
            name: margin.worst_day(figures[margin.signal], levels) / margin.limit
            for name, margin in self.margins.items()
            if settled or margin.binds_today
        }
        clarifier = {"blanket": figures["blanket"] / (HIGH_BLANKET * depth)}
        prudence = self._backing_off(axes, SRT if settled else AERATION)
        prudence |= {} if settled else self._untried(figures["least_do"])
        bounds = (clarifier, limits, permit, prudence)
        return Surface(axes, figures, total_cost(self.plant.costs, figures), bounds, settled)

    def _backing_off(self, axes: tuple[Axis, ...], axis: int) -> dict[str, Floats]:
        """While the sludge does worse than predicted, it is given no less of either."""
        if not any(margin.setback for margin in self.margins.values()):
            return {}
        choices = np.meshgrid(*(one.choices for one in axes), indexing="ij")[axis]
        start = self.start.srt if axis == SRT else self.start.aeration
        return {BACKING_OFF: min(start, choices.max()) / choices}

    def _untried(self, do: Floats) -> dict[str, Floats]:
        """The simulator is trusted only a little below the DO that the plant has been seen at."""
        book = self.simulation.book
        seen = np.sort(np.nan_to_num(means(book.read["do"], book.per_day), nan=np.inf))
        lowest = min(_UNTRIED_REACH * seen[_DAYS_TO_TRY - 1], do.max(axis=AERATION).min())
        return {UNTRIED: lowest / np.maximum(do, 1e-6)}

    def _sludge_limits(self, figures: Mapping[str, Floats]) -> dict[str, Floats]:
        """The simulator wastes evenly. The plant does it all on its wasting days."""
        wasting = self.plant.wasting
        mlss, waste = figures["mlss"], np.maximum(figures["waste_flow"], 1e-9) / wasting.share
        peak = mlss * (1 + wasting.longest_pause / 2 / self.start.srt)
        low, high = self.plant.limits.mlss or (0.0, _USUAL_HIGHEST_MLSS)
        limits = {"mlss": np.maximum(low / mlss, peak / (high * (1 - _MLSS_ROOM)))}
        if self.plant.limits.fm and (organic := known(lambda: loading.organic_load(self.point))):
            low, high = steps.span(self.plant, "fm")
            limits["fm"] = np.maximum(organic.mlss(high) / mlss, mlss / organic.mlss(low))
        if self.plant.limits.waste_flow:
            low, high = self.plant.limits.waste_flow
            limits["waste_flow"] = np.maximum(low / waste, waste / high)
        if wasting.pump_rate or wasting.most_solids:
            line = figures["sludge"] / wasting.share / (wasting.most_solids or np.inf)
            limits[EQUIPMENT] = np.maximum(line, waste / (wasting.pump_rate or np.inf))
        return limits

    def settled(self, axes: tuple[Axis, ...]) -> Surface:
        """Each choice as it would be some weeks on, with the sludge that its SRT grows."""
        return self._surface(axes, settled=True)

    def choose(self) -> tuple[Choice, Choice, Choice]:
        """For the SRT, the aeration and the return ratio."""
        start, ahead = self.start, self.settled(self.axes)
        today = self._surface((Axis.held("srt", start.srt), *self.axes[1:]), settled=False)
        srt = ahead.best(SRT, start.srt)
        # Less return seems cheap for a week, while the sludge piles up in the clarifier. So it is
        # chosen for the weeks ahead too, and only ever raised for today's sake.
        ratio = ahead.best(RETURN, start.return_ratio, ahead.only(SRT, srt.place[SRT]))
        enough = today.only(RETURN, slice(ratio.place[RETURN], None))
        raised = today.best(RETURN, start.return_ratio, enough)
        ratio = raised if raised.place[RETURN] > ratio.place[RETURN] else ratio
        # The aeration has to do for the return as it is after today's step.
        step = steps.reach("return_ratio", start.return_ratio)
        reached = self.axes[RETURN].place(float(np.clip(ratio.settings.return_ratio, *step)))
        return srt, today.best(AERATION, start.aeration, today.only(RETURN, reached)), ratio
