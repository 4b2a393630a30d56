"""Prometheus metrics: this process's requests, and what the database says of plants and workers."""

import logging
import time
from collections.abc import Iterator
from dataclasses import dataclass

from fastapi import FastAPI, Response
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.context import Caller, Db
from app.services.operations import monitoring

_log = logging.getLogger(__name__)

_MEDIA_TYPE = "text/plain; version=0.0.4"
_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
_TIMES = {
    "newest_reading": "The time of the plant's newest reading.",
    "last_run": "When the plant's last run was made.",
    "valid_until": "When the plant's advice goes out of date.",
}


@dataclass(frozen=True)
class _Stored(Collector):
    vitals: monitoring.Vitals

    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield GaugeMetricFamily("flocwise_workers", "Workers that are alive.", self.vitals.workers)
        yield GaugeMetricFamily("flocwise_jobs_waiting", "Queued jobs.", self.vitals.waiting_jobs)
        for name, meaning in _TIMES.items():
            times = GaugeMetricFamily(f"flocwise_{name}_seconds", meaning, labels=["plant"])
            for plant in self.vitals.plants:
                if moment := getattr(plant, name):
                    times.add_metric([plant.id], moment.timestamp())
            yield times
        failing = GaugeMetricFamily(
            "flocwise_run_failing", "1 if the last failed.", labels=["plant"]
        )
        for plant in self.vitals.plants:
            failing.add_metric([plant.id], plant.failing)
        yield failing


@dataclass(frozen=True)
class _Timed:
    """Requests are counted by the pattern of their route, so that no client can add a label."""

    app: ASGIApp
    seconds: Histogram

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started, status = time.perf_counter(), 500

        async def noting(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self.app(scope, receive, noting)
        finally:
            took = time.perf_counter() - started
            method = scope["method"] if scope["method"] in _METHODS else "other"
            route = getattr(scope.get("route"), "path", "other")
            self.seconds.labels(method, route, status).observe(took)
            _log.info("%s %r", method, scope["path"], extra={"status": status, "seconds": took})


def install(app: FastAPI) -> None:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    labels = ["method", "route", "status"]
    seconds = Histogram("flocwise_request_seconds", "Time to answer.", labels, registry=registry)
    app.add_middleware(_Timed, seconds=seconds)

    @app.get("/metrics", include_in_schema=False)
    def metrics(db: Db, caller: Caller) -> Response:
        stored = generate_latest(_Stored(monitoring.read(db, caller)))
        return Response(generate_latest(registry) + stored, media_type=_MEDIA_TYPE)
