"""The web application: the REST routes and the pages, served by uvicorn."""

import socket

import uvicorn
from fastapi import FastAPI
from starlette.middleware.gzip import GZipMiddleware

from app.api import service
from app.api.body_limit import BodyLimit
from app.common.errors import Refusal
from app.historian.files import MAX_FILE_BYTES
from app.services.access import Database
from app.settings import VERSION
from app.web import site


def create_app(db: Database) -> FastAPI:
    app = FastAPI(
        title="Flocwise",
        version=VERSION,
        summary="Forecasts and setpoint advice for activated-sludge plants, in standard units.",
        docs_url=None,
        redoc_url=None,
    )
    app.state.db = db
    app.add_middleware(BodyLimit, upload_bytes=MAX_FILE_BYTES)
    app.add_middleware(GZipMiddleware, minimum_size=4000, compresslevel=1)
    service.install(app)
    site.install(app)
    return app


def listen(host: str, port: int) -> socket.socket:
    """Takes the port before anything slow is done, so that one in use is reported at once."""
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(
            host, port, type=socket.SOCK_STREAM
        )[0]
        listener = socket.socket(family, kind, protocol)
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except OSError as error:
        raise Refusal(
            f"Cannot listen on {host} port {port}: {error.strerror}. Choose another with --port."
        ) from None
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def serve(db: Database, listener: socket.socket) -> None:
    """Returns when the process is told to stop."""
    config = uvicorn.Config(
        create_app(db),
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=10,
    )
    uvicorn.Server(config).run([listener])
