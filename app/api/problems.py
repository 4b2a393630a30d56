"""Errors as RFC 9457 problems."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from app.common import errors

MEDIA_TYPE = "application/problem+json"
_MOST_FAULTS = 5


class Problem(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str


# For the OpenAPI document.
RESPONSES: dict[int | str, dict[str, Any]] = {
    status: {"description": what, "content": {MEDIA_TYPE: {"schema": Problem.model_json_schema()}}}
    for status, what in (("4XX", "The request is refused."), (503, "The database is down."))
}


def problem(status: int, detail: str, headers: Mapping[str, str] | None = None) -> JSONResponse:
    printable = detail.encode(errors="replace").decode()
    body = Problem(title=HTTPStatus(status).phrase, status=status, detail=printable)
    challenge = {"WWW-Authenticate": "Bearer"} if status == HTTPStatus.UNAUTHORIZED else {}
    return JSONResponse(body.model_dump(), status, {**(headers or {}), **challenge}, MEDIA_TYPE)


def _fault(fault: Mapping[str, Any]) -> str:
    if fault["type"] == "json_invalid":
        return "The body is not valid JSON."
    where = ".".join(str(part) for part in fault["loc"][1:]) or fault["loc"][0]
    return f"{where}: {fault['msg'].removeprefix('Value error, ').rstrip('.')}."


def install(app: FastAPI) -> None:
    @app.exception_handler(errors.Refusal)
    async def refused(_: Request, refusal: errors.Refusal) -> JSONResponse:
        return problem(refusal.status, str(refusal))

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> JSONResponse:
        return problem(422, " ".join(map(_fault, error.errors()[:_MOST_FAULTS])))

    @app.exception_handler(HTTPException)
    async def unrouted(_: Request, error: HTTPException) -> JSONResponse:
        unreadable = error.status_code == HTTPStatus.BAD_REQUEST  # FastAPI's word for a bad body
        return problem(422 if unreadable else error.status_code, error.detail, error.headers)

    @app.exception_handler(Exception)
    async def failed(_: Request, __: Exception) -> JSONResponse:
        return problem(500, "Flocwise failed to answer. The cause is in the server's log.")
