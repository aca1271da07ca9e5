"""The RQ worker, and the one task that it runs: claim a job, then guard the process that solves it."""

import fcntl
import gc
import logging
import time
import uuid
from contextlib import suppress
from types import FrameType
from typing import Any, ClassVar

from redis import RedisError
from rq import SimpleWorker
from rq.exceptions import StopRequested
from rq.serializers import JSONSerializer
from rq.worker import WorkerStatus

from app.domain.resources.refusals import UnavailableError
from app.logs import logging_with
from app.store import attempts
from app.store.queue import QUEUE_OF, connect
from app.store.store import Store
from workers.compiled import cache_root
from workers.process.guard import Guard
from workers.solve import KINDS, warm_up

log = logging.getLogger(__name__)

_PRESENT_S = 5
_RECONNECT_S = 0.5


class Worker:
    """One to a process. It starts no thread, so that forking it is safe."""

    current: ClassVar["Worker"]

    def __init__(self, store: Store) -> None:
        # A signal handler sets this, so it must take no lock.
        self.draining = False
        self._store = store
        self._name = uuid.uuid4().hex
        self._pulsed = self._swept = 0.0

    def work(self) -> None:
        """Take jobs until SIGTERM or SIGINT."""
        Worker.current = self
        warm_up_in_turn()
        # Otherwise the collector touches every object, and each solver process has to copy them.
        gc.freeze()
        log.info("The worker is ready.")
        with suppress(StopRequested):
            while not self.draining:
                try:
                    _RqWorker(self, self._store.settings.redis).work(logging_level="WARNING")
                except RedisError as error:
                    log.warning("The queue is unavailable.", extra={"cause": str(error)})
                if not self.draining:
                    time.sleep(_RECONNECT_S)
        self._store.queue.announce_worker(self._name, for_s=-1)

    def run(self, job_id: str) -> None:
        try:
            with self._store.database.writing() as session:
                assignment = attempts.claim(session, job_id, self._store.settings.lease_s)
        except UnavailableError:  # the sweep queues it again
            time.sleep(_RECONNECT_S)
            return
        if assignment is not None:
            with logging_with(job_id=job_id, request_id=assignment.request_id or ""):
                log.info("The attempt has begun.", extra={"attempt": assignment.attempt})
                Guard(self._store, assignment, lambda: self.draining, self.pulse).run()

    def pulse(self) -> None:
        """Show that this worker lives, and take a turn at sweeping."""
        now = time.monotonic()
        if now > self._pulsed + 0.5:
            self._pulsed = now
            self._store.queue.announce_worker(self._name, _PRESENT_S)
        if now > self._swept + self._store.settings.sweep_s:
            self._swept = now
            with suppress(UnavailableError):
                self._store.sweep()


def run_job(job_id: str) -> None:
    Worker.current.run(job_id)


def warm_up_in_turn() -> None:
    """Workers that start together share the compiling out by kind, and load the rest from the cache."""
    waiting = list(KINDS)
    for how in (fcntl.LOCK_EX | fcntl.LOCK_NB, fcntl.LOCK_EX):
        for kind in waiting.copy():
            with (cache_root() / f"{kind}.lock").open("w") as lock, suppress(BlockingIOError):
                fcntl.flock(lock, how)
                warm_up(kind)
                waiting.remove(kind)


class _RqWorker(SimpleWorker):
    """RQ's loop. The task forks for itself, because RQ's own work horse cannot outlast an outage of Redis."""

    max_connection_wait_time = 1.0

    def __init__(self, worker: Worker, redis_url: str) -> None:
        self._worker = worker
        super().__init__(
            list(dict.fromkeys(QUEUE_OF.values())), connection=connect(redis_url), serializer=JSONSerializer
        )

    @property
    def dequeue_timeout(self) -> int:
        return 1

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        if pipeline is None and self.get_state() != WorkerStatus.BUSY:
            self._worker.pulse()
        super().heartbeat(timeout, pipeline)

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        self._stop_requested = True
        self._worker.draining = True
        if self.get_state() != WorkerStatus.BUSY:
            raise StopRequested

    def subscribe(self) -> None:
        """RQ's remote commands need a thread, and jobs are cancelled through SQL."""
