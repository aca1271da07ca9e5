"""Routes for jobs."""

from contextlib import suppress
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import BeforeValidator
from starlette.concurrency import run_in_threadpool

from app.api import samples
from app.api.body import json_body
from app.api.errors import declared
from app.api.intake import INTAKE_RESPONSES, Intake, Order
from app.api.replies import schedule_reply
from app.api.services import JobId, TheStore, TheWatch, Times
from app.api.watch import watching_for_hang_up
from app.domain import limits
from app.domain.fields import AnyCase, read_text
from app.domain.parsing.requests import JobRequest, read_job_request
from app.domain.resources.job import Convergence, Job, JobPage, Status, Task
from app.domain.resources.refusals import BusyError, NotFoundError
from app.domain.resources.schedule import Kind, Schedule
from app.store import jobs
from app.store.schedules import load_schedule
from app.store.store import Store

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])

# How long a cancel waits for the worker's latest schedule, before it ends the job with the last one saved.
_CANCEL_S = 0.7


@router.post(
    "",
    summary="Submit a problem",
    status_code=202,
    responses=INTAKE_RESPONSES,
    openapi_extra=json_body(JobRequest, samples.JOBS),
)
def submit_job(intake: Intake) -> Job:
    """Starts a job, whose schedule becomes the first revision of a new plan."""

    def prepare(body: Any) -> Order:
        request = read_job_request(body)
        return Order("solve", request, request.problem, request.options, request.options.limit_s)

    return intake.accept(prepare)


@router.get("", summary="List jobs")
def list_jobs(
    store: TheStore,
    status: Annotated[Annotated[Status, AnyCase] | None, Query(description="Only jobs in this state.")] = None,
    kind: Annotated[Annotated[Kind, AnyCase] | None, Query(description="Only this kind of problem.")] = None,
    label: Annotated[str | None, BeforeValidator(read_text), Query(description="Only jobs with this label.")] = None,
    plan_id: Annotated[str | None, BeforeValidator(read_text), Query(description="Only this plan's jobs.")] = None,
    limit: Annotated[int, Query(ge=1, le=limits.PAGE_SIZE, description="The most jobs on a page.")] = 50,
    cursor: Annotated[str | None, Query(pattern="^[0-9]{1,18}$", description="The last page's `next_cursor`.")] = None,
    task: Annotated[
        Annotated[Task, AnyCase] | None, Query(description="Only jobs with this task. Without it, all but `variation`.")
    ] = None,
) -> JobPage:
    """Newest first, a page at a time."""
    with store.database.reading() as session:
        before = int(cursor) if cursor else None
        return jobs.list_jobs(session, limit, before, status=status, kind=kind, label=label, plan_id=plan_id, task=task)


@router.get("/{job_id}", summary="Read a job", responses=declared(404, 429))
async def get_job(
    request: Request,
    watch: TheWatch,
    job_id: JobId,
    wait: Annotated[
        float, Query(ge=0, le=limits.WAIT_S, description="Hold the reply until the job ends or these seconds pass.")
    ] = 0,
) -> Job:
    """The job's state and progress."""
    job = await watch.read(job_id)
    if job.ended or not wait:
        return job
    with watching_for_hang_up(request) as hang_up:
        if ended := await watch.until_ended(job_id, wait, hang_up):
            return ended
    return await watch.read(job_id)


@router.get(
    "/{job_id}/schedule", summary="Read a job's best schedule", response_model=Schedule, responses=declared(404)
)
def get_job_schedule(store: TheStore, job_id: JobId, times: Times = "seconds") -> Response:
    """While the job runs, this is its best so far, as a draft."""
    with store.database.reading() as session:
        job = jobs.find_job(session, job_id)
        if job.schedule_id is None:
            raise NotFoundError("no_schedule", f"This job has no schedule. Its status is '{job.status}'.")
        stored = load_schedule(session, job.schedule_id)
    return schedule_reply(stored, times)


@router.get("/{job_id}/progress", summary="Read a job's convergence", responses=declared(404))
def get_job_progress(store: TheStore, job_id: JobId) -> Convergence:
    """The objective and the bound over the time of the solve."""
    with store.database.reading() as session:
        return Convergence(items=jobs.progress_of(session, jobs.find_job(session, job_id).id))


@router.post("/{job_id}/cancel", summary="Stop a job", responses=declared(404))
async def cancel_job(store: TheStore, watch: TheWatch, job_id: JobId) -> Job:
    """Answers with the job as it ended. Its best schedule stays, as a draft. A job that has ended is left as it is."""
    job = await run_in_threadpool(_cancel, store, job_id, at_once=False)
    if job.ended:
        return job
    with suppress(BusyError):
        if ended := await watch.until_ended(job_id, _CANCEL_S):
            return ended
    return await run_in_threadpool(_cancel, store, job_id, at_once=True)


def read_job(store: Store, job_id: str) -> Job:
    with store.database.reading() as session:
        return jobs.view_job(jobs.find_job(session, job_id))


def _cancel(store: Store, job_id: str, at_once: bool) -> Job:
    with store.database.writing() as session:
        job = jobs.cancel_job(session, job_id, at_once=at_once)
    store.announce(job)
    return jobs.view_job(job)
