"""Holds long polls. One query serves all of them, and none holds a thread or a connection while it waits."""

import asyncio
from contextlib import suppress

from redis import RedisError
from redis.asyncio import Redis

from app.api.job_reader import JobReader
from app.domain.job import Job
from app.domain.refusals import BusyError, UnavailableError
from app.store import jobs
from app.store.queue import ENDED_CHANNEL
from app.store.store import Store

# Redis tells of an end at once. Looking as well covers the time when it is away.
_LOOK_S = 0.25


class Watch:
    def __init__(self, store: Store) -> None:
        self.waiting = 0
        self.closing = False
        self.read = JobReader(store).read
        self._store = store
        self._polls: dict[str, set[asyncio.Future[Job | None]]] = {}
        self._nudged = asyncio.Event()

    async def until_ended(self, job_id: str, timeout_s: float, *unless: asyncio.Task[None]) -> Job | None:
        """The job as it ended, or nothing if the time passes, `unless` is done or the service stops first."""
        if self.closing:
            return None
        if self.waiting >= (limit := self._store.settings.max_waiting_polls):
            raise BusyError("too_many_polls", f"The service is at its limit of {limit:,} waiting polls.")
        poll = asyncio.get_running_loop().create_future()
        if job_id not in self._polls:  # it may have ended since the caller looked
            self._nudged.set()
        self._polls.setdefault(job_id, set()).add(poll)
        self.waiting += 1
        try:
            await asyncio.wait([poll, *unless], timeout=timeout_s, return_when=asyncio.FIRST_COMPLETED)
            return poll.result() if poll.done() else None
        finally:
            self.waiting -= 1
            self._polls[job_id].remove(poll)
            if not self._polls[job_id]:
                del self._polls[job_id]

    def close(self) -> None:
        self.closing = True
        for job_id in self._polls:
            self._answer(job_id, None)

    async def keep_looking(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_LOOK_S):
                    await self._nudged.wait()
            self._nudged.clear()
            if self._polls:
                for job in await asyncio.to_thread(self._ended_among, list(self._polls)):
                    self._answer(job.id, job)

    async def keep_listening(self) -> None:
        while True:
            with suppress(RedisError, OSError):
                async with Redis.from_url(self._store.settings.redis) as redis, redis.pubsub() as channel:
                    await channel.subscribe(ENDED_CHANNEL)
                    while True:
                        message = await channel.get_message(ignore_subscribe_messages=True, timeout=1)
                        if message and message["data"].decode(errors="replace") in self._polls:
                            self._nudged.set()
            await asyncio.sleep(_LOOK_S)

    def _ended_among(self, job_ids: list[str]) -> list[Job]:
        with suppress(UnavailableError), self._store.database.reading() as session:
            return jobs.ended_among(session, job_ids)
        return []

    def _answer(self, job_id: str, job: Job | None) -> None:
        for poll in self._polls.get(job_id, ()):
            if not poll.done():
                poll.set_result(job)
