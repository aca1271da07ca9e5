"""Reads jobs for polls. Those that arrive during one query share the next, so more pollers add no load on SQL."""

import asyncio

from app.domain.resources.job import Job
from app.store import jobs
from app.store.store import Store


class JobReader:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._turn = asyncio.Lock()
        self._wanted: set[str] = set()
        self._next: asyncio.Task[dict[str, Job]] | None = None

    async def read(self, job_id: str) -> Job:
        """The answer always comes from a query that began after the question."""
        self._wanted.add(job_id)
        self._next = self._next or asyncio.create_task(self._read_wanted())
        if (job := (await asyncio.shield(self._next)).get(job_id)) is None:
            raise jobs.no_such_job()
        return job

    async def _read_wanted(self) -> dict[str, Job]:
        async with self._turn:
            wanted = list(self._wanted)
            self._wanted = set()
            self._next = None
            return await asyncio.to_thread(self._query, wanted)

    def _query(self, job_ids: list[str]) -> dict[str, Job]:
        with self._store.database.reading() as session:
            return {job.id: job for job in jobs.jobs_among(session, job_ids)}
