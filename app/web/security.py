"""The sign-in cookie, protection from forged requests, and security headers.

A browser holds one secret, in a cookie that scripts cannot read: a random one until someone signs
in, and then that of the sign-in. The CSRF token is derived from it, so web processes share no key.
"""

import hmac

from fastapi import Request, Response
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.common.errors import Forbidden

SECRET_COOKIE = "flocwise"

# Plotly adds an empty <style> element and fills it through the CSSOM.
_EMPTY_STYLE = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY_STYLE}; "
        "img-src 'self' data: blob:; font-src 'self'; connect-src 'self'; form-action 'self'; "
        "base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    # Static files are kept but checked, so that an upgrade never meets an old stylesheet.
    "Cache-Control": "no-cache",
}


def set_cookie(request: Request, response: Response, name: str, value: str) -> None:
    secure = request.url.scheme == "https"
    response.set_cookie(name, value, httponly=True, samesite="lax", secure=secure)


def csrf_token(secret: str) -> str:
    return hmac.new(secret.encode(), b"csrf", "sha256").hexdigest()


async def check_csrf(request: Request) -> None:
    """Refuses a request that changes something, unless one of our own pages sent it."""
    if request.method in ("GET", "HEAD", "OPTIONS"):
        return
    secret = request.cookies.get(SECRET_COOKIE)
    sent = request.headers.get("X-CSRF-Token") or (await request.form()).get("csrf")
    from_here = request.headers.get("Sec-Fetch-Site", "same-origin") in ("same-origin", "none")
    if not (
        secret
        and from_here
        and isinstance(sent, str)
        and hmac.compare_digest(sent.encode(), csrf_token(secret).encode())
    ):
        raise Forbidden(
            "This form is out of date, or came from another site. Nothing was changed. "
            "Reload the page and try again."
        )


def local_path(address: str) -> str:
    """The address if it is a path on this site, and otherwise the start page."""
    is_local = address.startswith("/") and not address.startswith("//") and "\\" not in address
    return address if is_local and address.isprintable() else "/"


class SecurityHeaders:
    """Adds `HEADERS` to every answer that does not set them itself."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await self.app(scope, receive, send_with_headers)
