"""A worker's side of a job: claim it, keep the lease, and store what it finds.

Every write starts from `held_job`, which fences off a worker whose job has gone to another or has ended.
"""

from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from app.domain.resources.job import ProgressPoint
from app.store.database import Clock
from app.store.endings import count_crash, end_job
from app.store.plans import add_revision, lock_plan
from app.store.replans import Waiting, load_waiting
from app.store.schedules import copy_of, find_schedule, known_complete
from app.store.tables import InputRow, JobRow, ProgressRow, ReportRow, ScheduleRow, new_id, utc_now

# An idle worker takes a job well within this time.
_UNATTENDED = timedelta(seconds=0.3)
_LEAST_RESUMED_S = 1.0


class LeaseLostError(Exception):
    """The job is no longer this attempt's."""


@dataclass(frozen=True)
class Assignment:
    """All that an attempt needs from the database. The documents are packed."""

    job_id: str
    attempt: int
    request_id: str | None
    task: str
    size: int
    time_limit_s: float
    elapsed_s: float
    problem: bytes
    options: bytes
    cause: bytes | None
    # The body of the schedule that the job starts from, and of the best that an earlier attempt saved.
    parent: bytes | None
    saved: bytes | None
    saved_bound: float
    # For a replan that has not been posed yet, in place of `problem`, `options` and `cause`.
    waiting: Waiting | None = None
    carried: bytes | None = None
    parent_summary: dict[str, Any] | None = None
    # For a variation that has not been applied yet. `problem`, `options` and `cause` are then its study's.
    variation: dict[str, Any] | None = None

    @property
    def left_s(self) -> float:
        """The time for this attempt. With nothing saved, the work starts over and so does the clock."""
        if self.saved is None:
            return self.time_limit_s
        return max(self.time_limit_s - self.elapsed_s, min(self.time_limit_s, _LEAST_RESUMED_S))


@dataclass(frozen=True)
class Found:
    """A schedule that has passed the checker, ready to store."""

    method: str
    solve_s: float
    objective: float
    lower_bound: float
    body: bytes
    changes: dict[str, int] | None
    points: list[ProgressPoint] = field(default_factory=list)
    summary: dict[str, Any] | None = None
    orders: list[Any] | None = None


def claim(session: Session, job_id: str, lease_s: float) -> Assignment | None:
    """Nothing if the job is not waiting: the queue may name a job twice, or one that was cancelled."""
    waiting = select(JobRow).where(JobRow.id == job_id, JobRow.status == "queued").with_for_update(key_share=True)
    if (job := session.scalar(waiting)) is None:
        return None
    job.status = "running"
    job.attempt = job.attempt + 1
    job.started_at = job.started_at or utc_now()
    renew(job, lease_s, job.elapsed_s)
    if job.task == "preview":
        # Under the lock, no revision takes in a report between the reading of the one and of the other.
        job.parent_id = lock_plan(session, job.plan_id).schedule_id
    if job.study_id is not None:
        study = update(JobRow).filter_by(id=job.study_id, status="queued")
        session.execute(study.values(status="running", started_at=job.started_at))
    own = _documents(session, job.id)
    problem, options, cause, carried = own or _documents(session, job.study_id) or (b"", b"", None, None)
    parent = find_schedule(session, job.parent_id) if job.parent_id else None
    return Assignment(
        job_id=job.id,
        attempt=job.attempt,
        request_id=job.request_id,
        task=job.task,
        size=job.size,
        time_limit_s=job.time_limit_s,
        elapsed_s=job.elapsed_s,
        problem=problem,
        options=options,
        cause=cause,
        parent=parent.body if parent and problem else None,
        saved=find_schedule(session, job.schedule_id).body if job.schedule_id else None,
        saved_bound=job.lower_bound or 0.0,
        waiting=None if problem else load_waiting(session, job),
        carried=carried,
        variation=None if own else job.shown.get("variation"),
        parent_summary=parent.summary if parent else None,
    )


def _documents(session: Session, job_id: str | None) -> Any:
    documents = select(InputRow.problem, InputRow.options, InputRow.cause, InputRow.carried)
    return job_id and session.execute(documents.filter_by(job_id=job_id)).one_or_none()


def held_job(session: Session, assignment: Assignment, *, lock: bool = True) -> JobRow:
    held = select(JobRow).filter_by(id=assignment.job_id, attempt=assignment.attempt, status="running")
    if (job := session.scalar(held.with_for_update(key_share=True) if lock else held)) is None:
        raise LeaseLostError
    return job


def renew(job: JobRow, lease_s: float, elapsed_s: float) -> None:
    job.lease_until = Clock() + lease_s
    job.elapsed_s = elapsed_s


def save_inputs(session: Session, job: JobRow, size: int, inputs: InputRow) -> None:
    """From here on, a replan is an ordinary reschedule."""
    job.size = size
    inputs.job_id = job.id
    session.merge(inputs)


def save_draft(session: Session, job: JobRow, found: Found) -> None:
    session.add(_record(session, job, found))


def succeed(session: Session, job: JobRow, found: Found) -> None:
    _finish_with(session, job, _record(session, job, found))


def succeed_with_saved(session: Session, job: JobRow) -> None:
    assert job.schedule_id is not None
    _finish_with(session, job, copy_of(find_schedule(session, job.schedule_id)))


def succeed_with_report(session: Session, job: JobRow, report: bytes) -> None:
    session.add(ReportRow(job_id=job.id, body=report))
    end_job(job, "succeeded")


def succeed_with_preview(session: Session, job: JobRow, found: Found, preview: bytes) -> None:
    session.add(ReportRow(job_id=job.id, body=preview))
    succeed(session, job, found)


def unattended_reschedule(session: Session, *, or_preview: bool = False) -> str | None:
    """A reschedule that waits because every worker is busy."""
    tasks = ("reschedule", "preview") if or_preview else ("reschedule",)
    waiting = select(JobRow.id).filter_by(status="queued", room_made=False).where(JobRow.task.in_(tasks))
    return session.scalar(waiting.where(JobRow.created_at < utc_now() - _UNATTENDED).limit(1))


def offer_room(session: Session, job_id: str) -> bool:
    """True for one worker only, which then puts its own job aside."""
    offer = update(JobRow).filter_by(id=job_id, status="queued", room_made=False).values(room_made=True)
    return session.scalar(offer.returning(JobRow.id)) is not None


def lapsed_jobs(session: Session) -> list[JobRow]:
    lapsed = select(JobRow).where(JobRow.status == "running", JobRow.lease_until < Clock())
    return list(session.scalars(lapsed))


def take_back(session: Session, job_id: str, max_tries: int) -> JobRow | None:
    """End an attempt whose lease has run out, unless it was renewed or taken back in the meantime."""
    lapsed = select(JobRow).where(JobRow.id == job_id, JobRow.status == "running", JobRow.lease_until < Clock())
    if job := session.scalar(lapsed.with_for_update(key_share=True, skip_locked=True)):
        count_crash(job, max_tries, "its worker stopped answering")
    return job


def _record(session: Session, job: JobRow, found: Found) -> ScheduleRow:
    session.add_all(ProgressRow(job_id=job.id, **point.model_dump()) for point in found.points)
    of_job = {name: getattr(job, name) for name in ("plan_id", "parent_id", "kind", "asked_by")}
    figures = {name: value for name, value in vars(found).items() if name != "points"}
    schedule = ScheduleRow(id=new_id("sch"), job_id=job.id, **of_job, **figures)
    job.schedule_id = schedule.id
    job.objective = found.objective
    job.lower_bound = found.lower_bound
    job.elapsed_s = max(job.elapsed_s, found.solve_s)
    job.shown = job.shown | {"complete": known_complete(found.body)}
    return schedule


def _finish_with(session: Session, job: JobRow, schedule: ScheduleRow) -> None:
    job.schedule_id = schedule.id
    end_job(job, "cancelled" if job.cancel_asked else "succeeded")
    if job.cancel_asked or job.task not in ("solve", "reschedule"):
        session.add(schedule)
    else:
        add_revision(session, schedule)
