from typing import Annotated, Literal

from fastapi import APIRouter, Header, Query, Response

from app.api import etags
from app.api.answers import DecisionAnswer, HistoryAnswer, RecommendationAnswer, SetpointsAnswer
from app.api.bodies import Body, GivenTime
from app.api.context import Caller, Db
from app.api.etags import NOT_MODIFIED, IfNoneMatch, conditional
from app.services.advice import decisions, recommendations

router = APIRouter(tags=["Advice"])


class DecisionRequest(Body):
    action: Literal["accept", "override"]
    setpoint: str | None = None
    value: float | None = None
    reason: str | None = None
    at: GivenTime | None = None


@router.get(
    "/plants/{plant_id}/recommendation", response_model=RecommendationAnswer, responses=NOT_MODIFIED
)
def get_recommendation(
    plant_id: str, db: Db, caller: Caller, if_none_match: IfNoneMatch = None
) -> Response:
    """The advice of the newest run. It is not in force until someone decides on it."""
    found = recommendations.newest(db, caller, plant_id)
    return conditional(
        RecommendationAnswer.of(found), if_none_match, etags.of_recommendation(found)
    )


@router.get(
    "/plants/{plant_id}/recommendations", response_model=HistoryAnswer, responses=NOT_MODIFIED
)
def get_history(
    plant_id: str,
    db: Db,
    caller: Caller,
    before: Annotated[int | None, Query(ge=1, le=2**53, description="An id.")] = None,
    limit: Annotated[int, Query(ge=1, le=500)] = 50,
    if_none_match: IfNoneMatch = None,
) -> Response:
    """Past advice with its decisions, newest first."""
    found = recommendations.history(db, caller, plant_id, before=before, limit=limit + 1)
    older = None
    if len(found) > limit:
        older = f"/api/v1/plants/{plant_id}/recommendations?before={found[-2].id}&limit={limit}"
    return conditional(HistoryAnswer.of(found[:limit], older), if_none_match)


@router.post("/recommendations/{recommendation_id}/decisions", status_code=201)
def decide(
    recommendation_id: int,
    request: DecisionRequest,
    response: Response,
    db: Db,
    caller: Caller,
    if_match: Annotated[
        str | None, Header(description="The recommendation's ETag: 412 if it was decided since.")
    ] = None,
) -> DecisionAnswer:
    """Accepts all that is advised or one setpoint, or overrides one. 409 once it is replaced."""
    seen = etags.decision_seen(if_match, recommendation_id)
    choice = decisions.Choice(**dict(request))
    recorded = decisions.record(db, caller, recommendation_id, choice, seen=seen)
    response.headers["ETag"] = etags.of_recommendation(recorded.recommendation)
    return DecisionAnswer.of(recorded)


@router.get("/plants/{plant_id}/setpoints", response_model=SetpointsAnswer, responses=NOT_MODIFIED)
def get_setpoints(
    plant_id: str, db: Db, caller: Caller, if_none_match: IfNoneMatch = None
) -> Response:
    """What is in force, who decided it and when."""
    in_force = recommendations.in_force(db, caller, plant_id)
    return conditional(SetpointsAnswer.of(in_force), if_none_match)
