"""The JSON of a batch reactor and of the off-gas line, for their routes and for `--json`."""

from datetime import timedelta
from typing import Self

from pydantic import BaseModel, Field

from app.api.answers import Time
from app.common.text import Style
from app.guidance.batch.results import Outcome, Ranking, Share, Spells
from app.plant.description import Plant
from app.services.workbench.off_gas import Calibration

_MINUTE = timedelta(minutes=1)


class ShareAnswer(BaseModel):
    start: Time
    aerobic_minutes: float
    anoxic_minutes: float
    missing_minutes: float
    aerobic_ratio: float | None = Field(description="null where too much is missing; at most 99.")

    @classmethod
    def of(cls, plant: Plant, share: Share) -> Self:
        return cls(
            start=plant.grid.iso(share.start),
            aerobic_minutes=share.aerobic,
            anoxic_minutes=share.anoxic,
            missing_minutes=share.missing,
            aerobic_ratio=share.ratio,
        )


class ReactorAnswer(BaseModel):
    plant: str
    target_ratio: float
    probe_offset: float = Field(description="What the DO probe reads at zero, in mg/L.")
    last_day: ShareAnswer
    cycles: list[ShareAnswer] = Field(description="Of the last week; days where none are given.")
    notes: list[str]

    @classmethod
    def of(cls, plant: Plant, spells: Spells) -> Self:
        return cls(
            plant=plant.id,
            target_ratio=plant.sbr.target_ratio,
            probe_offset=spells.offset,
            last_day=ShareAnswer.of(plant, spells.last_day),
            cycles=[ShareAnswer.of(plant, cycle) for cycle in spells.cycles],
            notes=[Style(zone=plant.zone).show(note) for note in spells.notes],
        )


class PatternAnswer(BaseModel):
    rank: int | None = Field(description="null for the pattern that was tried.")
    on_minutes: float
    off_minutes: float
    repeats: int
    air_minutes: float
    aerobic_ratio: float
    effluent_nh4: float
    effluent_no3: float

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        return cls(
            rank=outcome.rank,
            on_minutes=outcome.pattern.on / _MINUTE,
            off_minutes=outcome.pattern.off / _MINUTE,
            repeats=outcome.pattern.repeats,
            air_minutes=outcome.air_minutes,
            aerobic_ratio=outcome.ratio,
            effluent_nh4=outcome.ammonia,
            effluent_no3=outcome.nitrate,
        )


class RankingAnswer(BaseModel):
    plant: str
    in_use: int | None
    patterns: list[PatternAnswer] = Field(description="After two weeks; least nitrogen first.")
    verdict: str
    notes: list[str]

    @classmethod
    def of(cls, plant: Plant, ranking: Ranking) -> Self:
        style, best_first = (
            Style(zone=plant.zone),
            sorted(ranking.outcomes, key=lambda o: o.nitrogen),
        )
        return cls(
            plant=plant.id,
            in_use=ranking.in_use,
            patterns=[PatternAnswer.of(outcome) for outcome in best_first],
            verdict=style.show(ranking.verdict),
            notes=[style.show(note) for note in ranking.notes],
        )


class OffGasDay(BaseModel):
    time: Time
    co2: float = Field(description="Air flow times CO2 above ambient, in m3/h.")
    fm: float


class OffGasAnswer(BaseModel):
    plant: str
    intercept: float
    slope: float
    explained: float = Field(description="Share of the variance of F/M, on days left out in turn.")
    error: float = Field(description="Root mean square on those days, as a share of the mean F/M.")
    good: bool = Field(description="Whether the line is good enough to be used.")
    fm: float | None = Field(description="The estimate for the last week.")
    verdict: str
    days: list[OffGasDay]

    @classmethod
    def of(cls, plant: Plant, found: Calibration) -> Self:
        days = [OffGasDay(time=plant.grid.iso(p.day), co2=p.co2, fm=p.fm) for p in found.points]
        return cls(
            plant=plant.id,
            intercept=found.line.intercept,
            slope=found.line.slope,
            explained=found.line.explained,
            error=found.line.error,
            good=found.good,
            fm=found.fm,
            verdict=Style(zone=plant.zone).show(found.verdict),
            days=days,
        )
