"""The RQ queues, which hold job ids only. SQL is the truth: whatever is lost here, the sweep puts back."""

import logging
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.exceptions import MasterDownError, ReadOnlyError
from redis.retry import Retry
from rq import Queue
from rq.serializers import JSONSerializer

from app.domain import limits
from app.domain.resources.job import Task

log = logging.getLogger(__name__)

# Workers empty the queues in this order.
QUEUE_OF: dict[Task, str] = {
    "reschedule": "quayplan-reschedules",
    # Behind the replans, a preview would never get a turn while a TOS keeps the workers busy.
    "preview": "quayplan-reschedules",
    "solve": "quayplan-plans",
    "what_if": "quayplan-studies",
    "evaluate": "quayplan-studies",
    "variation": "quayplan-variations",
}
ENDED_CHANNEL = "quayplan:ended"

_TASK = "workers.process.task.run_job"
_WORKERS = "quayplan:workers"
_PROBE = "quayplan:probe"
_TIMEOUT_S = 1


class Ticket(NamedTuple):
    """A waiting job's place in the queue."""

    job_id: str
    task: Any
    attempt: int

    @property
    def name(self) -> str:
        return f"{self.job_id}-{self.attempt}"


def connect(url: str) -> Redis:
    return Redis.from_url(
        url,
        socket_timeout=_TIMEOUT_S,
        socket_connect_timeout=_TIMEOUT_S,
        # One immediate retry replaces a connection that a restart has closed, or a switchover has left on a replica.
        retry=Retry(NoBackoff(), 1),
        retry_on_error=[ReadOnlyError, MasterDownError],
    )


class JobQueue:
    """Nothing here raises when Redis is away."""

    def __init__(self, url: str) -> None:
        self._redis = connect(url)
        self._queues = {name: Queue(name, self._redis, serializer=JSONSerializer) for name in QUEUE_OF.values()}

    def add(self, ticket: Ticket) -> None:
        with _tolerating_outage():
            self._enqueue(ticket)

    def restore(self, tickets: Iterable[Ticket]) -> None:
        """Add those that are missing."""
        with _tolerating_outage():
            self._try_writing()
            present = {entry.rpartition("-")[0] for queue in self._queues.values() for entry in queue.get_job_ids()}
            for ticket in tickets:
                if ticket.name not in present:
                    self._enqueue(ticket)

    def announce_end(self, job_id: str) -> None:
        with suppress(RedisError):
            self._redis.publish(ENDED_CHANNEL, job_id)

    def announce_worker(self, name: str, for_s: float) -> None:
        # RQ's own register of workers stays empty once Redis has lost its data.
        with suppress(RedisError):
            now = self._now()
            self._redis.zadd(_WORKERS, {name: now + for_s})
            self._redis.zremrangebyscore(_WORKERS, 0, now)

    def live_workers(self) -> int | None:
        """`None` while Redis is away, or takes no writes."""
        with suppress(RedisError):
            self._try_writing()
            return self._redis.zcount(_WORKERS, self._now(), "+inf")
        return None

    def _try_writing(self) -> None:
        """A replica answers reads too, with what may be long out of date. Only a write shows it up."""
        self._redis.set(_PROBE, "", ex=1)

    def _now(self) -> float:
        seconds, microseconds = self._redis.time()
        return seconds + microseconds / 1e6

    def _enqueue(self, ticket: Ticket) -> None:
        self._queues[QUEUE_OF[ticket.task]].enqueue_call(
            _TASK,
            args=(ticket.job_id,),
            # A sweep may add a ticket that a worker has just taken. The two must not share RQ's record.
            job_id=f"{ticket.name}-{uuid.uuid4().hex[:8]}",
            at_front=ticket.attempt > 0,
            timeout=2 * limits.TIME_LIMIT_S,
            result_ttl=0,
            failure_ttl=60,
        )


@contextmanager
def _tolerating_outage() -> Iterator[None]:
    try:
        yield
    except RedisError as error:
        log.warning("The queue is unavailable; waiting jobs will be put back in it.", extra={"cause": str(error)})
