"""Holds long polls. One query serves all of them, and none holds a thread or a connection while it waits."""

import asyncio
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from fastapi import Request
from redis import RedisError
from redis.asyncio import Redis

from app.api.job_reader import JobReader
from app.domain.resources.job import Job
from app.domain.resources.refusals import BusyError, UnavailableError
from app.store import jobs, plan_views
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
        # By plan, each poll with the revision that it has.
        self._plan_polls: dict[str, dict[asyncio.Future[bool], int]] = {}
        self._nudged = asyncio.Event()

    async def until_ended(self, job_id: str, timeout_s: float, *unless: asyncio.Task[None]) -> Job | None:
        """The job as it ended, or nothing if the time passes, `unless` is done or the service stops first."""
        if self.closing:
            return None
        poll = self._new_poll()
        if job_id not in self._polls:  # it may have ended since the caller looked
            self._nudged.set()
        self._polls.setdefault(job_id, set()).add(poll)
        try:
            return await self._wait(poll, timeout_s, unless)
        finally:
            self._polls[job_id].remove(poll)
            if not self._polls[job_id]:
                del self._polls[job_id]

    async def until_revised(self, plan_id: str, after: int, timeout_s: float, *unless: asyncio.Task[None]) -> bool:
        """Whether the plan got a revision past this one, before any of the same three."""
        if self.closing:
            return False
        poll = self._new_poll()
        self._nudged.set()
        self._plan_polls.setdefault(plan_id, {})[poll] = after
        try:
            return bool(await self._wait(poll, timeout_s, unless))
        finally:
            del self._plan_polls[plan_id][poll]
            if not self._plan_polls[plan_id]:
                del self._plan_polls[plan_id]

    def _new_poll(self) -> asyncio.Future[Any]:
        if self.waiting >= (limit := self._store.settings.max_waiting_polls):
            raise BusyError("too_many_polls", f"The service is at its limit of {limit:,} waiting polls.")
        return asyncio.get_running_loop().create_future()

    async def _wait(self, poll: asyncio.Future[Any], timeout_s: float, unless: tuple[asyncio.Task[None], ...]) -> Any:
        self.waiting += 1
        try:
            await asyncio.wait([poll, *unless], timeout=timeout_s, return_when=asyncio.FIRST_COMPLETED)
            return poll.result() if poll.done() else None
        finally:
            self.waiting -= 1

    def close(self) -> None:
        self.closing = True
        for job_id in self._polls:
            self._answer(job_id, None)
        for polls in self._plan_polls.values():
            _settle(polls, False)

    async def keep_looking(self) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_LOOK_S):
                    await self._nudged.wait()
            self._nudged.clear()
            if self._polls:
                for job in await asyncio.to_thread(self._ended_among, list(self._polls)):
                    self._answer(job.id, job)
            if self._plan_polls:
                for plan_id, revision in (await asyncio.to_thread(self._revisions, list(self._plan_polls))).items():
                    _settle(
                        [poll for poll, after in self._plan_polls.get(plan_id, {}).items() if after < revision], True
                    )

    async def keep_listening(self) -> None:
        while True:
            with suppress(RedisError, OSError):
                async with Redis.from_url(self._store.settings.redis) as redis, redis.pubsub() as channel:
                    await channel.subscribe(ENDED_CHANNEL)
                    while True:
                        message = await channel.get_message(ignore_subscribe_messages=True, timeout=1)
                        name = message["data"].decode(errors="replace") if message else None
                        if name in self._polls or name in self._plan_polls:
                            self._nudged.set()
            await asyncio.sleep(_LOOK_S)

    def _ended_among(self, job_ids: list[str]) -> list[Job]:
        with suppress(UnavailableError), self._store.database.reading() as session:
            return jobs.ended_among(session, job_ids)
        return []

    def _revisions(self, plan_ids: list[str]) -> dict[str, int]:
        with suppress(UnavailableError), self._store.database.reading() as session:
            return plan_views.revisions_among(session, plan_ids)
        return {}

    def _answer(self, job_id: str, job: Job | None) -> None:
        _settle(self._polls.get(job_id, ()), job)


@contextmanager
def watching_for_hang_up(request: Request) -> Iterator[asyncio.Task[None]]:
    """Clients that give up and ask again would otherwise use up the limit on waiting polls."""

    async def until_hung_up() -> None:
        while (await request.receive())["type"] != "http.disconnect":
            pass

    hang_up = asyncio.create_task(until_hung_up())
    try:
        yield hang_up
    finally:
        hang_up.cancel()


def _settle(polls: Iterable[asyncio.Future[Any]], answer: Any) -> None:
    for poll in polls:
        if not poll.done():
            poll.set_result(answer)
