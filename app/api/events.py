"""A job's progress as server-sent events."""

import time
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

from fastapi import APIRouter, Header
from fastapi.responses import StreamingResponse
from starlette.concurrency import run_in_threadpool

from app.api.errors import declared
from app.api.jobs import read_job
from app.api.services import JobId, TheStore, TheWatch
from app.api.watch import Watch
from app.domain.resources.job import Job, ProgressPoint
from app.domain.resources.refusals import RefusalError
from app.store import jobs
from app.store.store import Store

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])

_MEDIA_TYPE = "text/event-stream"
_LOOK_S = 0.25
# Proxies drop a connection that stays silent.
_KEEP_ALIVE_S = 15


@router.get(
    "/{job_id}/events",
    summary="Follow a job",
    response_class=StreamingResponse,
    responses={200: {"description": "The stream.", "content": {_MEDIA_TYPE: {}}}, **declared(404, 429)},
)
async def follow_job(
    store: TheStore,
    watch: TheWatch,
    job_id: JobId,
    last_event_id: Annotated[
        int, Header(ge=0, le=10**9, description="The last `id` received, to go on after a break.")
    ] = 0,
) -> StreamingResponse:
    """Server-sent events, whose data is JSON. `progress` is one point of the convergence, from the first on.
    `job` is the job, whenever it has changed. `end` is the job as it ended, and closes the stream."""
    if not (await run_in_threadpool(read_job, store, job_id)).ended:
        await watch.until_ended(job_id, 0)  # refuses here, while a status can still be sent, if too many wait
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingResponse(_events(store, watch, job_id, last_event_id), media_type=_MEDIA_TYPE, headers=headers)


async def _events(store: Store, watch: Watch, job_id: str, points_sent: int) -> AsyncIterator[str]:
    shown = None
    spoke_at = time.monotonic()
    # On any trouble the stream just ends, and the client's next try gets the reason.
    with suppress(RefusalError):
        while not watch.closing:
            job, points = await run_in_threadpool(_look, store, job_id, points_sent)
            for point in points:
                points_sent += 1
                yield f"id: {points_sent}\nevent: progress\ndata: {point.model_dump_json()}\n\n"
            if job != shown:
                yield f"event: {'end' if job.ended else 'job'}\ndata: {job.model_dump_json()}\n\n"
                shown = job
                spoke_at = time.monotonic()
            elif time.monotonic() > spoke_at + _KEEP_ALIVE_S:
                yield ": waiting\n\n"
                spoke_at = time.monotonic()
            if job.ended:
                return
            await watch.until_ended(job_id, _LOOK_S)


def _look(store: Store, job_id: str, skip: int) -> tuple[Job, list[ProgressPoint]]:
    with store.database.reading() as session:
        return jobs.view_job(jobs.find_job(session, job_id)), jobs.progress_of(session, job_id, skip)
