"""Accepting a preview, and reading what it found."""

from datetime import datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.domain import limits
from app.domain.resources.job import UNENDED
from app.domain.resources.preview import Preview
from app.domain.resources.refusals import BusyError, NotFoundError
from app.domain.solving.options import Options
from app.store.jobs import add_job, find_job
from app.store.plan_views import find_plan
from app.store.schedules import load_report
from app.store.tables import InputRow, JobRow


def add_preview(session: Session, job: JobRow, request: bytes, max_queued: int) -> None:
    """Its request stands in for its cause, and it has no problem, until it succeeds."""
    plan = find_plan(session, job.plan_id, lock=True)
    unended = select(func.count()).where(
        JobRow.status.in_(UNENDED), JobRow.plan_id == plan.id, JobRow.task == "preview"
    )
    # They share a queue with the plan's replans, which must not wait long.
    if session.scalars(unended).one() >= limits.OPEN_PREVIEWS:
        detail = f"This plan is at its limit of {limits.OPEN_PREVIEWS} previews under way. Wait for one, or cancel it."
        raise BusyError("too_many_previews", detail)
    job.kind = plan.kind
    job.parent_id = plan.schedule_id
    job.shown = job.shown | {"options": plan.options}
    job.time_limit_s = Options.model_validate(plan.options).limit_s
    add_job(session, job, InputRow(problem=b"", options=b"", cause=request), max_queued)


def read_preview(session: Session, job_id: str) -> tuple[Preview, datetime | None]:
    """With the origin of its instants."""
    job = find_job(session, job_id)
    if job.task != "preview":
        raise NotFoundError("preview_not_found", "This job is not a preview.")
    if job.status != "succeeded":
        raise NotFoundError("preview_not_found", f"This preview has no result. Its status is '{job.status}'.")
    origin = session.get_one(InputRow, job_id).origin
    preview = Preview.model_validate(load_report(session, job_id, job.task))
    return preview, datetime.fromisoformat(origin) if origin else None
