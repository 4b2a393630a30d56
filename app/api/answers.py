"""The JSON that routes and `--json` give: standard units, and times with the plant's offset."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field

from app.common.clock import Floats, Grid, duration_text
from app.common.text import Style
from app.forecasting.results import Forecast
from app.guidance.advice import WastingPlan
from app.plant.catalogue import SETPOINTS, SIGNALS
from app.plant.findings import Cause, Finding
from app.services.access import StoredPlant
from app.services.advice.decisions import Recorded
from app.services.advice.recommendations import Decision, InForce, Recommendation

Time = Annotated[str, Field(json_schema_extra={"format": "date-time"})]


def _rounded(values: Floats) -> list[float]:
    return [float(f"{value:.6g}") for value in values.tolist()]


class PlantSummary(BaseModel):
    id: str
    name: str
    timezone: str
    step: str
    process: str
    simulated: bool
    signals: list[str]
    train_of: str | None = Field(description="The id of the plant that this is a train of.")

    @classmethod
    def of(cls, stored: StoredPlant) -> Self:
        described = stored.plant.model_dump(include=set(cls.model_fields) - {"signals"})
        signals, train_of = [*stored.plant.entries], stored.whole_id if stored.plant.train else None
        return cls(**described, simulated=stored.simulated, signals=signals, train_of=train_of)


class SignalForecast(BaseModel):
    unit: str
    model: str
    time: list[Time]
    p10: list[float]
    p50: list[float]
    p90: list[float]


class ForecastAnswer(BaseModel):
    plant: str
    at: Time
    step: str
    signals: dict[str, SignalForecast]
    missing: dict[str, str]
    notes: list[str]

    @classmethod
    def of(cls, plant_id: str, grid: Grid, forecast: Forecast) -> Self:
        length = max((len(band.p50) for band in forecast.signals.values()), default=0)
        times = [grid.iso(grid.start(forecast.at + step)) for step in range(length)]
        signals = {
            signal: SignalForecast(
                unit=SIGNALS[signal].unit,
                model=band.model,
                time=times[: len(band.p50)],
                p10=_rounded(band.p10),
                p50=_rounded(band.p50),
                p90=_rounded(band.p90),
            )
            for signal, band in forecast.signals.items()
        }
        return cls(
            plant=plant_id,
            at=grid.iso(grid.start(forecast.at)),
            step=duration_text(grid.step),
            signals=signals,
            missing={s: Style(zone=grid.zone).show(why) for s, why in forecast.missing.items()},
            notes=[Style(zone=grid.zone).show(note) for note in forecast.notes],
        )


class AdvisedSetpoint(BaseModel):
    status: Literal["advised", "withheld"]
    current: float | None
    value: float | None
    unit: str
    reason: str
    estimate: bool = Field(description="Rests on a stand-in for a measurement, such as off-gas.")


class PlannedWasting(BaseModel):
    date: date
    waste_flow: float = Field(description="In m3/d; 0 on a day without wasting.")


class WastingAnswer(BaseModel):
    solids: float = Field(description="What the day's waste flow takes out, in kg.")
    minutes: float | None = Field(description="Of the pump; null without a `pump_rate`.")
    week: list[PlannedWasting] = Field(description="Seven days, from this one.")

    @classmethod
    def of(cls, plan: WastingPlan) -> Self:
        week = [PlannedWasting(**dict(day)) for day in plan.week]
        return cls(solids=plan.solids(plan.today), minutes=plan.minutes(plan.today), week=week)


class FindingAnswer(BaseModel):
    cause: Cause
    since: date
    title: str
    evidence: str
    check: str = Field(description="How to confirm it and, where two causes fit, tell them apart.")
    action: str

    @classmethod
    def of(cls, found: Finding, style: Style) -> Self:
        return cls(
            cause=found.cause,
            since=found.since.astimezone(style.zone).date(),
            title=style.show(found.title),
            evidence=style.show(found.evidence),
            check=style.show(found.checks),
            action=style.show(found.action),
        )


class RecommendationAnswer(BaseModel):
    id: int | None
    plant: str
    at: Time
    valid_until: Time
    out_of_date: bool
    setpoints: dict[str, AdvisedSetpoint]
    aim: dict[str, float] = Field(description="Where the setpoints' daily steps are heading.")
    wasting: WastingAnswer | None = Field(description="null where the wasting is withheld.")
    indices: dict[str, float]
    cautions: list[str]
    findings: list[FindingAnswer] = Field(description="What is going wrong, the likeliest first.")

    @classmethod
    def of(cls, recommendation: Recommendation) -> Self:
        advice, grid = recommendation.advice, recommendation.stored.plant.grid
        style = Style(zone=grid.zone)
        setpoints = {
            name: AdvisedSetpoint(
                status="withheld" if setpoint.value is None else "advised",
                current=setpoint.current,
                value=setpoint.value,
                unit=entry.unit,
                reason=style.show(setpoint.reason),
                estimate=setpoint.estimate,
            )
            for name, entry in SETPOINTS.items()
            if (setpoint := advice.setpoints.get(name))
        }
        return cls(
            id=recommendation.id,
            plant=recommendation.stored.id,
            at=grid.iso(recommendation.at),
            valid_until=grid.iso(recommendation.valid_until),
            out_of_date=recommendation.out_of_date,
            setpoints=setpoints,
            aim=advice.aim,
            wasting=WastingAnswer.of(advice.wasting) if advice.wasting else None,
            indices=advice.indices,
            cautions=[style.show(caution) for caution in advice.cautions],
            findings=[FindingAnswer.of(found, style) for found in advice.findings],
        )


class _Decided(BaseModel):
    recommendation: int
    action: Literal["accept", "override"]
    reason: str | None
    at: Time = Field(description="When it was put into effect.")
    decided_by: str
    decided_at: Time


def _decided(decision: Decision, grid: Grid) -> _Decided:
    return _Decided(
        recommendation=decision.recommendation_id,
        action=decision.action,
        reason=decision.reason,
        at=grid.iso(decision.at),
        decided_by=decision.made_by,
        decided_at=grid.iso(decision.made_at),
    )


class PastDecision(_Decided):
    id: int
    setpoint: str | None
    values: dict[str, float] = Field(description="Every setpoint that the decision set.")


def _past(decision: Decision, grid: Grid) -> PastDecision:
    made = dict(_decided(decision, grid))
    return PastDecision(**made, id=decision.id, setpoint=decision.setpoint, values=decision.values)


class DecisionAnswer(PastDecision):
    warnings: list[str]

    @classmethod
    def of(cls, recorded: Recorded) -> Self:
        grid = recorded.recommendation.stored.plant.grid
        warnings = [Style(zone=grid.zone).show(warning) for warning in recorded.warnings]
        return cls(**dict(_past(recorded.decision, grid)), warnings=warnings)


class PastRecommendation(RecommendationAnswer):
    decisions: list[PastDecision]


class HistoryAnswer(BaseModel):
    recommendations: list[PastRecommendation]
    next: str | None = Field(description="The address of the page with older ones.")

    @classmethod
    def of(cls, found: list[Recommendation], next_page: str | None) -> Self:
        past = [
            PastRecommendation(
                **dict(RecommendationAnswer.of(one)),
                decisions=[_past(decision, one.stored.plant.grid) for decision in one.decisions],
            )
            for one in found
        ]
        return cls(recommendations=past, next=next_page)


class SetpointInForce(_Decided):
    value: float
    unit: str
    follows: str | None = Field(description="The overridden setpoint that it was recomputed from.")
    valid_until: Time
    out_of_date: bool


class SetpointsAnswer(BaseModel):
    plant: str
    out_of_date: bool = Field(description="True unless some setpoint rests on advice still valid.")
    setpoints: dict[str, SetpointInForce]

    @classmethod
    def of(cls, in_force: InForce) -> Self:
        grid = in_force.stored.plant.grid
        setpoints = {
            name: SetpointInForce(
                **dict(_decided(decision, grid)),
                value=decision.values[name],
                unit=entry.unit,
                follows=decision.follows(name),
                valid_until=grid.iso(decision.valid_until),
                out_of_date=in_force.now > decision.valid_until,
            )
            for name, entry in SETPOINTS.items()
            if (decision := in_force.decisions.get(name))
        }
        stale = all(setpoint.out_of_date for setpoint in setpoints.values())
        return cls(plant=in_force.stored.id, out_of_date=stale, setpoints=setpoints)
