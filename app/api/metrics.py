"""Prometheus metrics. Those of jobs are read from the database, so they cover every worker."""

from collections.abc import Iterator
from contextlib import suppress
from http import HTTPMethod
from typing import get_args

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Counter,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from app.api.watch import Watch
from app.domain.resources.job import Status
from app.domain.resources.refusals import UnavailableError
from app.store import jobs
from app.store.store import Store

router = APIRouter(tags=["Operations"])


class Metrics(Collector):
    def __init__(self, store: Store, watch: Watch) -> None:
        self._store = store
        self._watch = watch
        self.registry = registry = CollectorRegistry()
        labels = ["method", "route"]
        self._requests = Counter("quayplan_requests", "Requests answered.", [*labels, "status"], registry=registry)
        self._seconds = Histogram("quayplan_request_seconds", "Time to answer.", labels, registry=registry)
        ProcessCollector(registry=registry)
        registry.register(self)

    def count_request(self, method: str, route: str | None, status: int, seconds: float) -> None:
        labels = (method if method in HTTPMethod.__members__ else "other", route or "other")
        self._requests.labels(*labels, status).inc()
        self._seconds.labels(*labels).observe(seconds)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        workers = self._store.queue.live_workers()
        of_jobs = self._of_jobs()
        writable = bool(of_jobs) and self._writable()
        yield GaugeMetricFamily("quayplan_database_up", "Whether the database takes writes.", writable)
        yield GaugeMetricFamily("quayplan_queue_up", "Whether the queue takes writes.", workers is not None)
        yield GaugeMetricFamily("quayplan_workers", "Live workers.", workers or 0)
        yield GaugeMetricFamily("quayplan_waiting_polls", "Long polls held by this process.", self._watch.waiting)
        yield from of_jobs

    def _writable(self) -> bool:
        with suppress(UnavailableError):
            self._store.try_writing()
            return True
        return False

    def _of_jobs(self) -> list[GaugeMetricFamily]:
        with suppress(UnavailableError), self._store.database.reading() as session:
            counts = jobs.count_by_status(session)
            waited_s = jobs.longest_wait_s(session)
            stored = GaugeMetricFamily("quayplan_jobs", "Stored jobs.", labels=["status"])
            for status in get_args(Status):
                stored.add_metric([status], counts.get(status, 0))
            return [stored, GaugeMetricFamily("quayplan_queue_wait_seconds", "Age of the oldest queued job.", waited_s)]
        return []


@router.get("/metrics", summary="Read the metrics", response_class=PlainTextResponse)
def get_metrics(request: Request) -> Response:
    """Requests, jobs, workers and the state of the database and the queue, in Prometheus's text format."""
    return Response(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST)
