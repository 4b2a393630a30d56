"""Entity tags, for clients that poll and for those that must not overwrite a decision unseen."""

import hashlib
import re
from typing import Annotated, Any

from fastapi import Header, Response
from pydantic import BaseModel

from app.common.errors import Outdated
from app.services.advice.recommendations import Recommendation

IfNoneMatch = Annotated[str | None, Header(description="An ETag: 304 if nothing has changed.")]
NOT_MODIFIED: dict[int | str, dict[str, Any]] = {304: {"description": "Nothing has changed."}}


def of_recommendation(recommendation: Recommendation) -> str:
    age = "old" if recommendation.out_of_date else "valid"
    return f'"{recommendation.id}.{recommendation.last_decision}.{age}"'


def decision_seen(if_match: str | None, recommendation_id: int) -> int | None:
    """The last decision that a client knew of, from its If-Match header."""
    if if_match is None or if_match.strip() == "*":
        return None
    seen = re.findall(rf'"{recommendation_id}\.(\d{{1,18}})\.\w+"', if_match)
    if not seen:
        raise Outdated("If-Match does not hold an ETag of this recommendation.")
    return max(map(int, seen))


def conditional(answer: BaseModel, if_none_match: str | None, etag: str | None = None) -> Response:
    body = answer.model_dump_json()
    etag = etag or f'"{hashlib.sha256(body.encode()).hexdigest()[:32]}"'
    headers = {"ETag": etag, "Cache-Control": "private, no-cache"}
    if if_none_match and (etag in if_none_match or if_none_match.strip() == "*"):
        return Response(status_code=304, headers=headers)
    return Response(body, headers=headers, media_type="application/json")
