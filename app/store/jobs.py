"""Accepting, reading and cancelling jobs."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from app.domain.resources.job import UNENDED, Job, JobPage, ProgressPoint
from app.domain.resources.plan import first_options
from app.domain.resources.refusals import BusyError, KeyReusedError, NotFoundError
from app.store.endings import end_job
from app.store.tables import InputRow, JobRow, PlanRow, ProgressRow, could_be_id, new_id, utc_now


@dataclass(frozen=True)
class Repeatable:
    """An `Idempotency-Key` and the request that came with it, both as digests."""

    key: str
    fingerprint: str


def find_job(session: Session, job_id: str, *, lock: bool = False) -> JobRow:
    query = select(JobRow).where(JobRow.id == job_id)
    if lock:
        query = query.with_for_update(key_share=True).execution_options(populate_existing=True)
    if not could_be_id(job_id) or (job := session.scalar(query)) is None:
        raise no_such_job()
    return job


def no_such_job() -> NotFoundError:
    return NotFoundError("job_not_found", "There is no job with this id.")


def find_repeat(session: Session, request: Repeatable | None) -> JobRow | None:
    """The job that this same request made earlier."""
    if request is None:
        return None
    job = session.scalar(select(JobRow).where(JobRow.idempotency_key == request.key))
    if job is not None:
        require_same_request(request, job.fingerprint, job_id=job.id)
    return job


def require_same_request(request: Repeatable, fingerprint: str | None, **facts: str) -> None:
    if fingerprint != request.fingerprint:
        detail = "This Idempotency-Key was already used for a different request. Use a new key for a new request."
        raise KeyReusedError("idempotency_key_reused", detail, **facts)


def add_job(session: Session, job: JobRow, inputs: InputRow, max_queued: int) -> None:
    """Store a new job, and a new plan for it unless it names one."""
    # Counted by task, so that a flood of what-ifs cannot shut reschedules out.
    waiting = select(func.count()).where(JobRow.status == "queued", JobRow.task == job.task)
    if session.scalars(waiting).one() >= max_queued:
        raise BusyError("queue_full", f"The queue is at its limit of {max_queued:,} waiting `{job.task}` jobs.")
    if job.plan_id is None:
        job.plan_id = new_id("plan")
        options = first_options(job.shown.get("options", {}))
        session.add(PlanRow(id=job.plan_id, kind=job.kind, label=job.label, origin=inputs.origin, options=options))
        session.flush()
    elif job.label is None and job.task != "evaluate":
        job.label = session.get_one(PlanRow, job.plan_id).label
    job.id = inputs.job_id = new_id("job")
    session.add(job)
    session.flush()
    session.add(inputs)


def list_jobs(session: Session, limit: int, before: int | None, **filters: str | None) -> JobPage:
    query = select(JobRow).filter_by(**{name: value for name, value in filters.items() if value is not None})
    if filters.get("task") is None:
        query = query.where(JobRow.study_id.is_(None))
    if before is not None:
        query = query.where(JobRow.serial < before)
    rows = session.scalars(query.order_by(JobRow.serial.desc()).limit(limit + 1)).all()
    cursor = str(rows[limit - 1].serial) if len(rows) > limit else None
    return JobPage(items=[view_job(row) for row in rows[:limit]], next_cursor=cursor)


def jobs_among(session: Session, job_ids: list[str]) -> list[Job]:
    query = select(JobRow).where(JobRow.id.in_(list(filter(could_be_id, job_ids))))
    return [view_job(row) for row in session.scalars(query)]


def ended_among(session: Session, job_ids: list[str]) -> list[Job]:
    ended = select(JobRow).where(JobRow.id.in_(job_ids), JobRow.status.not_in(UNENDED))
    return [view_job(row) for row in session.scalars(ended)]


def progress_of(session: Session, job_id: str, skip: int = 0) -> list[ProgressPoint]:
    query = select(ProgressRow).where(ProgressRow.job_id == job_id).order_by(ProgressRow.serial).offset(skip)
    return [ProgressPoint.model_validate(row, from_attributes=True) for row in session.scalars(query)]


def count_by_status(session: Session) -> dict[str, int]:
    return dict(session.execute(select(JobRow.status, func.count()).group_by(JobRow.status)).all())


def longest_wait_s(session: Session) -> float:
    """A study is meant to wait for all else, so it does not count."""
    waiting = select(JobRow.created_at).where(JobRow.status == "queued", JobRow.task.not_in(("study", "variation")))
    oldest = session.scalar(waiting.order_by(JobRow.serial).limit(1))
    return (utc_now() - oldest).total_seconds() if oldest else 0.0


def cancel_job(session: Session, job_id: str, *, at_once: bool = False) -> JobRow:
    """A running job is only asked to stop, so that its worker can save its latest schedule, unless `at_once`."""
    if could_be_id(job_id):
        unended = select(JobRow.id).where(JobRow.study_id == job_id, JobRow.status.in_(UNENDED))
        for variation in session.scalars(unended.order_by(JobRow.serial)).all():
            cancel_job(session, variation, at_once=True)
    job = find_job(session, job_id, lock=True)
    if job.status in UNENDED:
        job.cancel_asked = True
        if at_once or job.status == "queued" or job.task == "study":
            end_job(job, "cancelled")
    return job


def view_job(row: JobRow) -> Job:
    fields: dict[str, Any] = {name: getattr(row, name) for name in _AS_STORED} | row.shown
    best: dict[str, Any] = {"objective": row.objective, "lower_bound": row.lower_bound, "schedule_id": row.schedule_id}
    best["complete"] = fields.pop("complete", True if row.task == "solve" else None)
    best |= {name: fields.pop(name, None) for name in ("solves", "solves_ended")}
    fields["progress"] = best | {"elapsed_s": round(row.elapsed_s, 3)}
    fields["schedule_id"] = None if row.status in UNENDED else row.schedule_id
    fields["error"] = row.error_code and {"code": row.error_code, "detail": row.error_detail}
    fields["callback"] = row.callback_status and {"status": row.callback_status, "tries": row.callback_tries}
    return Job(**fields, attempts=row.attempt)


_AS_STORED = (Job.model_fields.keys() & JobRow.__table__.columns.keys()) - {"schedule_id"}
