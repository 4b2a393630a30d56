"""The JSON of a month against the permit, for its route and for `--json`."""

from datetime import date
from typing import Self

from pydantic import BaseModel, ConfigDict, Field

from app.balance.permit_periods import Status
from app.plant.permit import Kind, PeriodName
from app.services.permit.compliance import Compliance, Prospect


class LimitAnswer(BaseModel):
    model_config = ConfigDict(serialize_by_alias=True)

    signal: str
    period: PeriodName
    kind: Kind
    limit: float = Field(description="In the signal's unit; a load in kg/d, a removal in percent.")
    first: date = Field(serialization_alias="from")
    to: date = Field(description="The period's last day.")
    samples: int = Field(description="Days that have been sampled.")
    value: float | None = Field(description="So far. For `sample` and `day`, the month's worst.")
    status: Status
    room: float | None = Field(
        description="The highest mean that the samples still due may have; for `least`, the "
        "lowest; for `removal`, in mg/L of effluent. Below 0, only more samples can meet the limit."
    )
    due: int = Field(description="Days still to be sampled: those required, or else those usual.")
    chance: float | None = Field(description="From 0 to 1, that an open period ends exceeded.")
    doubted: int = Field(description="Days that count a reading which a check doubts.")

    @classmethod
    def of(cls, prospect: Prospect) -> Self:
        period, limit = prospect.period, prospect.period.limit
        return cls(
            signal=limit.signal,
            period=limit.period,
            kind=limit.kind,
            limit=limit.bound,
            first=period.first,
            to=period.last,
            samples=period.samples,
            value=period.value,
            status=period.status,
            room=period.room,
            due=period.ahead,
            chance=None if prospect.chance is None else round(prospect.chance, 2),
            doubted=period.doubted,
        )


class PermitAnswer(BaseModel):
    limits: list[LimitAnswer]

    @classmethod
    def of(cls, compliance: Compliance) -> Self:
        return cls(limits=[LimitAnswer.of(one) for one in compliance.prospects])
