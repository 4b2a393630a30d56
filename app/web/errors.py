"""Errors on pages: a page that says what went wrong or, under htmx, a message over the page."""

import inspect
from typing import Any
from urllib.parse import urlencode

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from app.common.errors import Refusal, Unauthenticated
from app.common.text import Text, text
from app.web.page import Visit
from app.web.security import HEADERS

_NOT_PAGES = ("/api/", "/healthz", "/metrics")
# An open dialog comes first in the page, so its own place for messages is chosen.
_AS_MESSAGE = {
    "HX-Retarget": "dialog[open] .messages, #messages",
    "HX-Reswap": "innerHTML",
    "HX-Reselect": ".notice",
    "HX-Push-Url": "false",
}


def _explain(error: Exception) -> tuple[int, Text | str]:
    match error:
        case Refusal():
            return error.status, error.message
        case RequestValidationError():
            return 422, "\n".join(f"{e['loc'][-1]}: {e['msg']}." for e in error.errors())
        case HTTPException(status_code=404 | 405):
            return error.status_code, text("There is no page at this address.")
        case HTTPException():
            return error.status_code, str(error.detail)
    return 500, text("Flocwise met a fault of its own. The server's log has the details.")


def _to_sign_in(visit: Visit) -> Response:
    """Afterwards the reader comes back to the page that they were on, or had asked for."""
    url, back = visit.request.url, visit.came_from
    if visit.request.method == "GET" and not visit.is_htmx:
        back = f"{url.path}?{url.query}" if url.query else url.path
    return visit.redirect("/sign-in" if back == "/" else f"/sign-in?{urlencode({'next': back})}")


def _as_page(request: Request, error: Exception) -> Response:
    visit: Visit = getattr(request.state, "page", None) or Visit(request)
    if isinstance(error, Unauthenticated):
        return _to_sign_in(visit)
    status, message = _explain(error)
    template = "error_fragment.html" if visit.is_htmx else "error.html"
    response = visit.render(template, status=status, code=status, message=message)
    if visit.is_htmx:
        response.headers.update(_AS_MESSAGE)
    if status == 500:  # answered outside all middleware
        response.headers.update(HEADERS)
    return response


def _handler(otherwise: Any) -> Any:
    async def handle(request: Request, error: Exception) -> Any:
        if not (otherwise and request.url.path.startswith(_NOT_PAGES)):
            return _as_page(request, error)
        answer = otherwise(request, error)
        return await answer if inspect.isawaitable(answer) else answer

    return handle


def install(app: FastAPI) -> None:
    """The handlers that the app already has go on answering for the REST routes."""
    for kind in (Refusal, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _handler(app.exception_handlers.get(kind)))
