"""Probes for a supervisor or a load balancer. They need no key."""

from typing import Literal

from fastapi import APIRouter

from app.api.errors import declared
from app.api.services import TheStore
from app.domain.fields import Output
from app.domain.resources.refusals import UnavailableError

router = APIRouter(tags=["Operations"])


class Health(Output):
    """The process lives."""

    status: Literal["ok"]
    """Anything else is an error."""


class Readiness(Health):
    """The service can solve."""

    workers: int
    """The workers that have compiled their kernels and take jobs."""


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", summary="Ask whether the process lives")
async def get_health() -> Health:
    """Answers whatever the state of the database, the queue and the workers."""
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", summary="Ask whether a job would be solved", responses=declared(503))
def get_readiness(store: TheStore) -> Readiness:
    """Answers 200 when the database and the queue take a write and a worker lives, and else 503 with the cause."""
    store.ping()
    store.try_writing()
    if (workers := store.queue.live_workers()) is None:
        raise UnavailableError("queue_unavailable", "The queue is away or read-only. Jobs are accepted, and wait.")
    if workers == 0:
        raise UnavailableError("no_worker", "No worker is ready. Jobs are accepted, and wait for one.")
    return Readiness(status="ok", workers=workers)
