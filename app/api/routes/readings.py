from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, Field

from app.api.answers import Time
from app.api.bodies import Body, GivenTime
from app.api.context import Caller, Db
from app.plant.readings import Quality
from app.services.data import exports, readings

router = APIRouter(tags=["Readings"])

QualityName = Literal["good", "suspect", "bad", "below", "above"]


class GivenReading(Body):
    time: GivenTime
    signal: str = Field(examples=["mlss"])
    value: float = Field(description="In the signal's standard unit.", examples=[3010])
    quality: QualityName = "good"


class ReadingsRequest(Body):
    readings: list[GivenReading]


class StoredAnswer(BaseModel):
    new: int
    unchanged: int = Field(description="Already stored with the same value.")
    replaced: int = Field(description="Had another value, which is kept as a former one.")
    kept: int = Field(description="Passed over, because a person has corrected them.")
    future: int = Field(description="Timed over an hour ahead, and not used before that time.")


class ReadingAnswer(BaseModel):
    time: Time
    signal: str
    value: float
    quality: QualityName


class ReadingsAnswer(BaseModel):
    readings: list[ReadingAnswer]
    next: str | None = Field(description="The path and query of the next page; null on the last.")


@router.post("/plants/{plant_id}/readings")
def add_readings(plant_id: str, request: ReadingsRequest, db: Db, caller: Caller) -> StoredAnswer:
    """Stores all of the readings or none. Safe to send twice."""
    listed = ((r.time, r.signal, r.value, Quality[r.quality.upper()]) for r in request.readings)
    account = readings.add_listed(db, caller, plant_id, listed, source="REST")
    return StoredAnswer.model_validate(account, from_attributes=True)


@router.get("/plants/{plant_id}/readings")
def list_readings(
    plant_id: str,
    request: Request,
    db: Db,
    caller: Caller,
    signal: str | None = None,
    start: Annotated[str | None, Query(alias="from", description="From this time on.")] = None,
    end: Annotated[str | None, Query(alias="to", description="Before this time.")] = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1_000,
    cursor: Annotated[str | None, Query(description="As `next` gives it.")] = None,
) -> ReadingsAnswer:
    """Readings in order of time and signal, in standard units."""
    page = exports.page(
        db, caller, plant_id, signal=signal, start=start, end=end, cursor=cursor, limit=limit
    )
    iso, following = page.plant.grid.iso, request.url.include_query_params(cursor=page.cursor)
    return ReadingsAnswer(
        readings=[
            ReadingAnswer(
                time=iso(r.time), signal=r.signal, value=r.value, quality=r.quality.name.lower()
            )
            for r in page.readings
        ],
        next=f"{following.path}?{following.query}" if page.cursor else None,
    )
